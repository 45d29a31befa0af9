import { ChangeDetectionStrategy, Component, input, output } from '@angular/core';
import { MatButton } from '@angular/material/button';
import { MatProgressSpinner } from '@angular/material/progress-spinner';
import { Icon } from './icon';

@Component({
  selector: 'app-reload-button',
  imports: [Icon, MatButton, MatProgressSpinner],
  template: `
    <button matButton="outlined" aria-label="Reload" (click)="reload.emit()">
      <span>
        @if (loading()) {
          <mat-spinner diameter="20" aria-label="Loading" />
        } @else {
          <app-icon name="reload" />
        }
        Reload
      </span>
    </button>
  `,
  styles: `
    span {
      display: flex;
      gap: 6px;
      align-items: center;
      margin-left: -6px;
    }
  `,
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class ReloadButton {
  readonly loading = input.required<boolean>();
  readonly reload = output();
}
