import { ChangeDetectionStrategy, Component, computed, input, output } from '@angular/core';
import { MatButton } from '@angular/material/button';
import { describeError } from '../network/describe-error';
import { Icon } from './icon';

@Component({
  selector: 'app-error-banner',
  imports: [Icon, MatButton],
  template: `
    <app-icon name="alert" />
    <p>
      <strong><ng-content /></strong> {{ description() }}
    </p>
    <button matButton (click)="retry.emit()">Try again</button>
  `,
  styles: `
    :host {
      --mat-button-text-label-text-color: currentColor;

      display: flex;
      align-items: center;
      gap: 12px;
      margin-bottom: 16px;
      padding: 8px 8px 8px 16px;
      border-radius: 12px;
      background: var(--mat-sys-error-container);
      color: var(--mat-sys-on-error-container);
    }

    p {
      flex: 1;
      margin: 0;
    }
  `,
  host: { role: 'alert' },
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class ErrorBanner {
  readonly error = input.required<unknown>();
  readonly retry = output();
  protected readonly description = computed(() => describeError(this.error()));
}
