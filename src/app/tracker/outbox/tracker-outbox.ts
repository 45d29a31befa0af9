import { computed, inject, Injectable } from '@angular/core';
import { outbox, type FailedWrite, type Outbox } from 'ngrx-signal-service/offline';
import type { Issue } from '../../../api/tracker';
import { CommentsStore } from '../data/comments-store';
import { IssuesStore } from '../data/issues-store';

/** A failed write of either collection, ready for the screen. */
export interface Failure {
  readonly key: string;
  readonly label: string;
  readonly error: unknown;
  readonly retry: () => void;
  readonly keepTheirs: () => void;
  readonly discard: () => void;
}

/** The outboxes of issues and comments, as one. */
@Injectable()
export class TrackerOutbox {
  private readonly store = inject(IssuesStore);
  private readonly issues = outbox(this.store);
  private readonly comments = outbox(inject(CommentsStore));

  readonly waiting = computed(() => this.issues.waiting() + this.comments.waiting());
  readonly storageError = computed(
    () => this.issues.storageError() ?? this.comments.storageError(),
  );
  readonly failed = computed(() => [
    ...failuresOf(this.issues, (write) => this.labelOf(write)),
    ...failuresOf(this.comments, ({ body }) => `Comment “${body.text}”`),
  ]);

  private labelOf({ command, id = 0, body }: FailedWrite<Issue>): string {
    const title = this.store.entityMap()[id]?.title;
    const issue = title ? `“${title}”` : `issue ${id}`;

    if (command === 'add') return `Add “${body.title}”`;
    if (command === 'delete') return `Delete ${issue}`;
    if (body.status) return `${body.status === 'open' ? 'Reopen' : 'Close'} ${issue}`;
    const values = Object.entries(body)
      .filter(([field]) => field !== 'id')
      .map(([field, value]) => `${field} “${value ?? 'Nobody'}”`);
    return `Give ${issue} the ${values.join(', ')}`;
  }
}

function failuresOf<Entity>(
  { failed, retry, keepTheirs, discard }: Outbox<Entity>,
  labelOf: (write: FailedWrite<Entity>) => string,
): Failure[] {
  return failed().map((write) => ({
    key: write.key,
    label: labelOf(write),
    error: write.error,
    retry: () => retry(write),
    keepTheirs: () => keepTheirs(write),
    discard: () => discard(write),
  }));
}
