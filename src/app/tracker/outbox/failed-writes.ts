import { ChangeDetectionStrategy, Component, inject } from '@angular/core';
import { MatButton } from '@angular/material/button';
import { MatDialog } from '@angular/material/dialog';
import { EntityConflictError } from 'ngrx-signal-service/entities';
import type { Issue } from '../../../api/tracker';
import { describeError } from '../../network/describe-error';
import { ConflictDialog, type Choice } from './conflict-dialog';
import { TrackerOutbox, type Failure } from './tracker-outbox';

@Component({
  selector: 'app-failed-writes',
  imports: [MatButton],
  template: `
    <h2>Not saved</h2>
    <ul aria-live="polite">
      @for (failure of outbox.failed(); track failure.key) {
        <li>
          <strong>{{ failure.label }}</strong>
          <p class="muted">{{ describeError(failure.error) }}</p>
          @if (conflictOf(failure); as conflict) {
            <button matButton (click)="compare(failure, conflict)">Compare</button>
          } @else {
            <button matButton (click)="failure.retry()">Retry</button>
          }
          <button matButton (click)="failure.discard()">Discard</button>
        </li>
      }
    </ul>
  `,
  styles: `
    :host {
      display: block;
      overflow: hidden;
      overflow-wrap: anywhere;
    }

    h2 {
      padding: 12px 16px;
      background: var(--mat-sys-error-container);
      color: var(--mat-sys-on-error-container);
    }

    ul {
      max-height: 340px;
      margin: 0;
      padding: 0;
      overflow-y: auto;
      list-style: none;
    }

    li {
      padding: 12px 16px 6px;
    }

    li + li {
      border-top: 1px solid var(--line);
    }

    strong {
      font-weight: 500;
    }

    p {
      margin: 2px 0;
    }

    p + button {
      margin-left: -12px;
    }
  `,
  host: { class: 'card', role: 'region', 'aria-label': 'Not saved' },
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class FailedWrites {
  private readonly dialog = inject(MatDialog);
  protected readonly outbox = inject(TrackerOutbox);
  protected readonly describeError = describeError;

  protected conflictOf({ error }: Failure): EntityConflictError<Issue> | undefined {
    return error instanceof EntityConflictError ? error : undefined;
  }

  protected compare(failure: Failure, conflict: EntityConflictError<Issue>): void {
    this.dialog
      .open<ConflictDialog, unknown, Choice>(ConflictDialog, { data: conflict, width: '560px' })
      .afterClosed()
      .subscribe((choice) => {
        if (choice === 'mine') failure.retry();
        else if (choice === 'theirs') failure.keepTheirs();
      });
  }
}
