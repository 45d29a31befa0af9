import {
  ChangeDetectionStrategy,
  Component,
  DestroyRef,
  ElementRef,
  inject,
  output,
} from '@angular/core';

/** Marks the end of a list, and tells when that comes near the screen. */
@Component({
  selector: 'app-scroll-end',
  template: '',
  styles: ':host { display: block; height: 1px; }',
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class ScrollEnd {
  readonly reached = output();

  constructor() {
    const observer = new IntersectionObserver(
      (entries) => entries.some((entry) => entry.isIntersecting) && this.reached.emit(),
      // No limit above: a jump to the foot of the page may pass the mark.
      { rootMargin: '100000px 0px 200px' },
    );
    observer.observe(inject(ElementRef).nativeElement);
    inject(DestroyRef).onDestroy(() => observer.disconnect());
  }
}
