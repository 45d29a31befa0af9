import { ChangeDetectionStrategy, Component, computed, input } from '@angular/core';
import { MatProgressSpinner } from '@angular/material/progress-spinner';
import { MatTooltip } from '@angular/material/tooltip';
import { describeError } from '../network/describe-error';
import { Icon } from './icon';

/** A spinner while a row is being saved, a mark if that failed; it takes the same room either way. */
@Component({
  selector: 'app-row-status',
  imports: [Icon, MatProgressSpinner, MatTooltip],
  template: `
    @if (pending()) {
      <mat-spinner diameter="18" aria-label="Saving" />
    } @else if (error()) {
      <app-icon name="alert" role="img" aria-label="Not saved" [matTooltip]="description()" />
    }
  `,
  styles: `
    :host {
      display: inline-grid;
      flex: none;
      place-items: center;
      width: 24px;
      height: 24px;
      color: var(--mat-sys-error);
    }
  `,
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class RowStatus {
  readonly pending = input.required<boolean>();
  readonly error = input.required<unknown>();
  protected readonly description = computed(() => describeError(this.error()));
}
