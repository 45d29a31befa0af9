import { computed, type Signal, untracked } from '@angular/core';
import { ɵcollectionOf } from 'ngrx-signal-service/entities';
import type { FailedWrite, Outbox } from './api';
import { sessions } from './offline-storage';
import type { Session } from './session';

/**
 * The waiting and failed writes of a collection that has `offline`. It needs no injection context.
 *
 * ```ts
 * readonly outbox = outbox(inject(IssueStore));
 * ```
 */
export function outbox<Entity>(store: {
  readonly entities: Signal<Entity[]>;
  readonly trackKey: (entity: NoInfer<Entity>) => string;
}): Outbox<Entity> {
  const collection = ɵcollectionOf(store, 'outbox');
  const session = sessions.get(collection);
  if (!session) {
    throw new Error(
      'outbox: the collection has no storage. Give it `offline: offlineStorage({ name })`.',
    );
  }
  // The change finds out who the user is by now.
  const present = (): Session => untracked(() => collection.state.change(session));
  const keyOf = (write: FailedWrite<Entity>, method: string): string => {
    if (typeof write?.key === 'string' && write.reason) return write.key;
    throw new Error(`outbox: ${method} takes one of the writes in failed().`);
  };

  return {
    restored: computed(() => session().status.restored()),
    waiting: computed(() => session().status.waiting()),
    paused: computed(() => session().status.paused()),
    failed: computed(() => session().status.failed() as FailedWrite<Entity>[]),
    storageError: computed(() => session().status.storageError()),
    retry: (write) => present().retry(write && keyOf(write, 'retry')),
    keepTheirs: (write) => {
      const key = keyOf(write, 'keepTheirs');
      if (write.reason !== 'conflict')
        throw new Error(
          `outbox: keepTheirs takes a conflict, but the reason is "${write.reason}".`,
        );
      present().retry(key, true);
    },
    discard: (write) => {
      present().discard(keyOf(write, 'discard'));
      collection.errors.clear(write.id);
    },
    clear: () => present().clear(),
  };
}
