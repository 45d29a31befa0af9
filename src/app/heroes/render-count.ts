import { Directive, ElementRef, inject, type DoCheck } from '@angular/core';

/** Shows how often Angular has rendered the template that holds it. */
@Directive({ selector: '[appRenderCount]' })
export class RenderCount implements DoCheck {
  private readonly element = inject<ElementRef<HTMLElement>>(ElementRef).nativeElement;
  private count = 0;

  ngDoCheck(): void {
    // Written straight to the DOM: a binding would itself cause a render.
    this.element.textContent = `${++this.count} ${this.count === 1 ? 'render' : 'renders'}`;
  }
}
