import { TitleCasePipe } from '@angular/common';
import { ChangeDetectionStrategy, Component, input } from '@angular/core';
import type { ChannelStatus } from '../network/open-channel';

@Component({
  selector: 'app-feed-badge',
  imports: [TitleCasePipe],
  template: '{{ status() | titlecase }}',
  styles: `
    :host {
      display: flex;
      align-items: center;
      gap: 7px;
      color: var(--warning);
      font: var(--mat-sys-label-large);
    }

    :host(.live) {
      color: var(--success);
    }

    :host::before {
      content: '';
      padding: 4px;
      border-radius: 50%;
      background: currentColor;
    }
  `,
  host: { role: 'status', 'aria-label': 'Feed', '[class]': 'status()' },
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class FeedBadge {
  readonly status = input.required<ChannelStatus>();
}
