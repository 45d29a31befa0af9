import type { ɵId, ɵIntent, ɵWrite } from 'ngrx-signal-service/entities';
import type { Parts } from './parts';
import type { Pending } from './pending';

/**
 * The row of an add that was sent may be saved already, and then shows under two ids until the reply
 * links them. So no row that may be that one is written to past a write under the temporary id.
 */
export class UnlinkedRows {
  readonly #adds = new Map<ɵWrite, Pending>();

  constructor(readonly parts: Pick<Parts, 'collection' | 'database' | 'pendings' | 'rows'>) {}

  readonly expectsRow = (): boolean => this.#adds.size > 0;

  /** Takes note of a write, if it adds a row under a temporary id. */
  watch(add: Pending): void {
    if (!add.write.intent?.preview || add.write.state === 'ended') return;
    this.#adds.set(add.write, add);
  }

  forget(write: ɵWrite): void {
    this.#adds.delete(write);
  }

  /** Holds a stored write until the replies that may put earlier writes ahead of it. */
  check({ write, order = 0 }: Pending): void {
    const { collection, database, pendings, rows } = this.parts;
    const { ledger, writes } = collection;
    const { command, id } = write.intent as ɵIntent;
    if (command === 'add' || ledger.firstWriteOf(id as ɵId)?.preview) return;
    for (const add of this.#adds.values()) {
      const { sent, isRetried, time = 0 } = database.writes.get(add.key) ?? {};
      // The row of a retried add may have come at any time while that stood as failed.
      if (!sent || !(isRetried || rows.mayBeNew(id as ɵId, time))) continue;
      const behind = ledger.writesOf(add.write.intent?.id as ɵId).slice(1);
      if (!behind.some((intent) => (pendings.ofIntent(intent)?.order ?? order) < order)) continue;
      writes.hold(write, add);
      add.write.followers.push(() => writes.release(write, add));
    }
  }
}
