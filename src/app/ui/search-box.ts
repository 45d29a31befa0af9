import { ChangeDetectionStrategy, Component, input, output } from '@angular/core';
import { MatProgressSpinner } from '@angular/material/progress-spinner';
import { Icon } from './icon';

@Component({
  selector: 'app-search-box',
  imports: [Icon, MatProgressSpinner],
  template: `
    @if (busy()) {
      <mat-spinner diameter="20" aria-label="Searching" />
    } @else {
      <app-icon name="search" />
    }
    <input
      #box
      type="search"
      [value]="term()"
      [placeholder]="label()"
      [attr.aria-label]="label()"
      (input)="termChange.emit(box.value)"
    />
  `,
  styles: `
    :host {
      display: flex;
      flex: 0 1 280px;
      align-items: center;
      gap: 8px;
      height: 40px;
      padding-inline: 12px;
      border: 1px solid var(--mat-sys-outline-variant);
      border-radius: 20px;
      background: #fff;
      color: var(--muted);
    }

    :host(:focus-within) {
      outline: 2px solid var(--mat-sys-primary);
      outline-offset: -1px;
    }

    input {
      flex: 1;
      min-width: 0;
      border: 0;
      outline: 0;
      font: inherit;
    }
  `,
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class SearchBox {
  readonly label = input.required<string>();
  readonly busy = input(false);
  readonly term = input('');
  readonly termChange = output<string>();
}
