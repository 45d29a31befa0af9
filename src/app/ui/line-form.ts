import { ChangeDetectionStrategy, Component, input, output } from '@angular/core';
import { MatButton } from '@angular/material/button';
import { Icon, type IconName } from './icon';

/** One line of text and a button. It empties itself, and gives nothing for a blank line. */
@Component({
  selector: 'app-line-form',
  imports: [Icon, MatButton],
  template: `
    <form (submit)="$event.preventDefault(); take(box)">
      <input #box [aria-label]="label()" [placeholder]="label()" [attr.maxlength]="maxLength()" />
      <button matButton="tonal">
        @if (icon(); as name) {
          <app-icon matButtonIcon [name]="name" />
        }
        {{ action() }}
      </button>
    </form>
  `,
  styles: `
    :host {
      display: block;
    }

    form {
      display: flex;
      gap: 12px;
    }

    input {
      flex: 1;
      min-width: 0;
      padding-inline: 12px;
      border: 1px solid var(--mat-sys-outline-variant);
      border-radius: 8px;
      outline-color: var(--mat-sys-primary);
      font: inherit;
    }
  `,
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class LineForm {
  readonly label = input.required<string>();
  readonly action = input.required<string>();
  readonly icon = input<IconName>();
  readonly maxLength = input<number>();
  readonly enter = output<string>();

  protected take(box: HTMLInputElement): void {
    const text = box.value.trim();
    if (text) this.enter.emit(text);
    box.value = '';
  }
}
