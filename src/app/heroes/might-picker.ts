import { ChangeDetectionStrategy, Component, input, output } from '@angular/core';

@Component({
  selector: 'app-might-picker',
  template: `
    @for (level of levels; track level) {
      <button
        [class.reached]="level <= might()"
        [attr.aria-label]="'Might ' + level"
        [attr.aria-pressed]="level === might()"
        (click)="pick.emit(level)"
      >
        <svg viewBox="0 0 24 24" aria-hidden="true">
          <path d="M12 3l2.7 6 6.3.7-4.7 4.4 1.3 6.4-5.6-3.3-5.6 3.3 1.3-6.4L3 9.7 9.3 9z" />
        </svg>
      </button>
    }
  `,
  styles: `
    :host {
      display: inline-flex;
    }

    button {
      display: flex;
      padding: 2px;
      border: 0;
      background: none;
      color: #d5d9e3;
      cursor: pointer;
      transition: color 0.2s;
    }

    button:hover {
      scale: 1.15;
    }

    .reached {
      color: #e59a00;
    }

    svg {
      width: 22px;
      fill: currentColor;
    }

    @media (width < 500px) {
      svg {
        width: 20px;
      }
    }
  `,
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class MightPicker {
  readonly might = input.required<number>();
  readonly pick = output<number>();
  protected readonly levels = [1, 2, 3, 4, 5];
}
