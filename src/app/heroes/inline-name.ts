import {
  afterRenderEffect,
  ChangeDetectionStrategy,
  Component,
  input,
  output,
  signal,
  viewChild,
  type ElementRef,
} from '@angular/core';
import { Icon } from '../ui/icon';

/** A name that turns into a text box on a click. Enter or leaving saves; Escape does not. */
@Component({
  selector: 'app-inline-name',
  imports: [Icon],
  template: `
    @if (nameBeforeEdit() === null) {
      <button title="Rename" (click)="nameBeforeEdit.set(name())">
        <span class="ellipsis">{{ name() }}</span>
        <app-icon name="edit" />
      </button>
    } @else {
      <input
        #box
        aria-label="Name"
        maxlength="60"
        [value]="nameBeforeEdit()"
        (blur)="finish(box.value)"
        (keydown.enter)="finish(box.value)"
        (keydown.escape)="nameBeforeEdit.set(null)"
      />
    }
  `,
  styles: `
    button,
    input {
      display: flex;
      align-items: center;
      gap: 8px;
      max-width: 100%;
      padding: 5px 8px;
      border: 0;
      border-radius: 6px;
      outline-color: var(--mat-sys-primary);
      background: none;
      color: inherit;
      font: inherit;
      cursor: text;
    }

    app-icon {
      color: var(--muted);
      opacity: 0;
      scale: 0.8;
    }

    button:is(:hover, :focus-visible) app-icon {
      opacity: 1;
    }

    @media (width < 500px) {
      button,
      input {
        padding-inline: 4px;
      }

      app-icon {
        display: none;
      }
    }
  `,
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class InlineName {
  readonly name = input.required<string>();
  readonly rename = output<string>();

  // The box shows this copy, so a rollback or a pushed change cannot wipe what is being typed.
  protected readonly nameBeforeEdit = signal<string | null>(null);
  private readonly box = viewChild<ElementRef<HTMLInputElement>>('box');

  constructor() {
    afterRenderEffect(() => {
      this.box()?.nativeElement.focus();
      this.box()?.nativeElement.select();
    });
  }

  protected finish(typed: string): void {
    const before = this.nameBeforeEdit();
    // Removing the box blurs it, which calls this once more.
    if (before === null) return;

    this.nameBeforeEdit.set(null);
    const name = typed.trim();
    if (name && name !== before) this.rename.emit(name);
  }
}
