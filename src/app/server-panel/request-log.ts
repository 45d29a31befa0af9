import { ChangeDetectionStrategy, Component, input } from '@angular/core';
import type { LoggedRequest } from '../../api/server-status';

@Component({
  selector: 'app-request-log',
  template: `
    @for (request of requests(); track request.id) {
      <div role="listitem">
        <b>{{ request.method }}</b>
        <span class="url">{{ request.url }}</span>
        <span [class]="toneOf(request)">{{ request.outcome }}</span>
      </div>
    } @empty {
      <p class="muted">None yet.</p>
    }
  `,
  styles: `
    :host {
      overflow-y: auto;
    }

    div {
      display: grid;
      grid-template-columns: 46px 1fr auto;
      gap: 6px;
      padding-block: 7px;
      border-top: 1px solid var(--line);
      font: 12px var(--mono);
    }

    p {
      margin: 0;
    }

    .url {
      word-break: break-all;
    }

    .pending {
      color: var(--mat-sys-primary);
    }

    .aborted {
      color: var(--warning);
    }

    .succeeded {
      color: var(--success);
    }

    .failed {
      color: var(--mat-sys-error);
    }
  `,
  host: { role: 'list' },
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class RequestLog {
  readonly requests = input.required<readonly LoggedRequest[]>();

  protected toneOf({ outcome }: LoggedRequest): string {
    if (typeof outcome === 'string') return outcome;
    return outcome < 400 ? 'succeeded' : 'failed';
  }
}
