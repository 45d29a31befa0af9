import type { ɵId, ɵIntent } from 'ngrx-signal-service/entities';
import type { Parts } from './parts';
import type { Pending } from './pending';

/**
 * The row of a retried add may be saved already, and then shows under two ids until the reply links
 * them. Any row may be that one, so none is written to past a write that waits under the temporary id.
 */
export class UnlinkedRows {
  readonly #adds = new Set<Pending>();

  constructor(readonly parts: Pick<Parts, 'collection' | 'pendings'>) {}

  /** This add repeats a call that may have made its row. */
  watch(add: Pending): void {
    this.#adds.add(add);
    add.write.followers.push(() => this.#adds.delete(add));
  }

  /** Holds a stored write until the replies that may put earlier writes ahead of it. */
  check({ write, order = 0 }: Pending): void {
    const { collection, pendings } = this.parts;
    const { ledger, writes } = collection;
    const { command, id } = write.intent as ɵIntent;
    if (command === 'add' || ledger.firstWriteOf(id as ɵId)?.preview) return;
    for (const add of this.#adds) {
      const behind = ledger.writesOf(add.write.intent?.id as ɵId).slice(1);
      if (!behind.some((intent) => (pendings.ofIntent(intent)?.order ?? order) < order)) continue;
      writes.hold(write, add);
      add.write.followers.push(() => writes.release(write, add));
    }
  }
}
