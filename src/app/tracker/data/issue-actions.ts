import { HttpClient } from '@angular/common/http';
import { inject, Injectable } from '@angular/core';
import { MatSnackBar } from '@angular/material/snack-bar';
import { transaction } from 'ngrx-signal-service/entities';
import { tradeRanks } from '../../../api/issue-query';
import { ME, type Issue } from '../../../api/tracker';
import { injectRetryPrompt } from '../../ui/inject-retry-prompt';
import { injectIssuesPath, IssuesStore } from './issues-store';

const UNDO_TIME = 6000;

/** What a user can do to issues. Each action shows at once. */
@Injectable()
export class IssueActions {
  private readonly issues = inject(IssuesStore);
  private readonly path = injectIssuesPath();
  private readonly http = inject(HttpClient);
  private readonly snackBar = inject(MatSnackBar);
  private readonly offerRetry = injectRetryPrompt();

  create(title: string): void {
    // The newest issue ranks first.
    const rank = -Date.now();
    this.issues.add({ title, rank, status: 'open', assignee: ME, description: '' });
  }

  toggle({ id, status }: Issue): void {
    this.issues.update({ id, status: status === 'open' ? 'closed' : 'open' });
  }

  closeAll(issues: readonly Issue[]): void {
    this.inOneCall('close', 'Closing the issues was not confirmed.', () => {
      for (const { id } of issues) this.issues.update({ id, status: 'closed' });
    });
  }

  /** Puts the issues in this order. */
  reorder(issues: readonly Issue[]): void {
    this.inOneCall('reorder', 'The new order was not confirmed.', () => {
      for (const { id, rank } of tradeRanks(issues)) this.issues.update({ id, rank });
    });
  }

  delete({ id, title }: Issue): void {
    // The snack bar decides. A timed hold also commits if the user leaves the Tracker before that.
    const deletion = transaction(() => this.issues.delete(id), { hold: 2 * UNDO_TIME });
    this.snackBar
      .open(`Deleted “${title}”.`, 'Undo', { duration: UNDO_TIME })
      .afterDismissed()
      .subscribe(({ dismissedByAction }) =>
        dismissedByAction ? deletion.rollback() : deletion.commit(),
      );
  }

  /** One POST stands for all the writes, so all are saved or all are taken back. */
  private inOneCall(action: string, failure: string, write: () => void): void {
    const url = `/api/${this.path()}/${action}`;
    const attempt = async (): Promise<void> => {
      const outcome = await transaction(write, {
        send: (writes) => this.http.post<Issue[]>(url, { ids: writes.map(({ id }) => id) }),
      }).outcome;
      if (outcome.status === 'error') this.offerRetry(failure, outcome.error, attempt);
    };
    void attempt();
  }
}
