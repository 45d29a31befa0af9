import type { ɵIntent, ɵWrite } from 'ngrx-signal-service/entities';
import { passedFailure } from './failures';
import type { StoredWrite } from './format';
import type { Parts } from './parts';
import type { Pending } from './pending';

/**
 * Keeps a row's order behind the writes that only another release can read. They are not in the
 * collection's queues, so this tab's later writes are held until they have ended.
 */
export class ForeignWrites {
  #mayHold = false;
  /** The writes of transactions with `send`, which are never stored. A held one has its release. */
  readonly #unstored = new Map<ɵWrite, (() => void) | undefined>();

  constructor(readonly parts: Pick<Parts, 'collection' | 'database' | 'pendings' | 'realIds'>) {}

  /** In a transaction: holds or releases all writes, after other tabs have changed something. */
  review(): void {
    const { database, pendings } = this.parts;
    if (this.#mayHold || database.foreign.size) pendings.all().forEach((one) => this.check(one));
    for (const write of this.#unstored.keys()) this.checkUnstored(write);
    this.#mayHold &&= database.foreign.size > 0;
  }

  /** In a transaction: holds a stored write of this tab if its turn has not come. */
  check({ key, write }: Pending): void {
    const { collection, database } = this.parts;
    const own = database.writes.get(key);
    if (own?.owner !== database.tab) return;
    if (this.#goAhead(this.parts.realIds.idOf(own), own, own.order)) {
      collection.writes.release(write, this);
    } else {
      this.#mayHold = true;
      collection.writes.hold(write, this);
    }
  }

  /** From now on, a write that is never stored is checked along with the others. */
  watch(write: ɵWrite): void {
    this.#unstored.set(write, undefined);
  }

  forget(write: ɵWrite): void {
    this.#unstored.get(write)?.();
    this.#unstored.delete(write);
  }

  /** In a transaction: holds such a write behind all stored ones to its row, until it starts. */
  checkUnstored(write: ɵWrite): void {
    const { writes } = this.parts.collection;
    const intent = write.intent as ɵIntent;
    if (write.state !== 'held' || !this.#unstored.has(write)) return;
    const release = this.#unstored.get(write);
    if (this.#goAhead(intent.id, intent, Infinity)) {
      this.watch(write);
      release?.();
    } else if (!release) {
      // Its transaction waits only for the holds that are promises.
      const turn: Promise<void> = new Promise((resolve) =>
        this.#unstored.set(write, () => {
          writes.release(write, turn);
          resolve();
        }),
      );
      writes.hold(write, turn);
    }
  }

  /** No news will come that could release the held ones, so their transactions roll back. */
  close(): void {
    for (const [write, release] of this.#unstored)
      if (release) this.parts.collection.writes.cancel(write);
  }

  /** Passes the earlier writes to a row, unless an open tab is to send one of them. */
  #goAhead(id: ɵIntent['id'], { address }: Pick<ɵIntent, 'address'>, order: number): boolean {
    const { database, realIds } = this.parts;
    const isAhead = (other: StoredWrite): boolean =>
      other.order < order &&
      `${realIds.idOf(other)}` === `${id}` &&
      (other.address && database.credentials.renew(other.address))?.key === address?.key;
    const ahead = id === undefined ? [] : [...database.foreign.values()].filter(isAhead);
    if (!ahead.every((other) => database.isOrphan(other))) return false;
    ahead.forEach((other) => this.#pass(other));
    return true;
  }

  /** Its release may never be back. If it is, it must not undo the later write unasked. */
  #pass(write: StoredWrite): void {
    const { collection, database, pendings } = this.parts;
    const copy = pendings.get(write.key);
    if (copy) collection.host.insideZone(() => pendings.cancel(copy));
    if (write.sent && write.id !== undefined) collection.ledger.doubt(write.id);
    database.failForeign(write, passedFailure(write, 'release'));
  }
}
