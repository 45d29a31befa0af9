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

  constructor(readonly parts: Pick<Parts, 'collection' | 'database' | 'pendings' | 'realIds'>) {}

  /** In a transaction: holds or releases all writes, after other tabs have changed something. */
  review(): void {
    const { database, pendings } = this.parts;
    if (this.#mayHold || database.foreign.size) pendings.all().forEach((one) => this.check(one));
    this.#mayHold &&= database.foreign.size > 0;
  }

  /** In a transaction: holds a stored write of this tab if its turn has not come. */
  check({ key, write }: Pending): void {
    const { collection, database } = this.parts;
    const own = database.writes.get(key);
    if (own?.owner !== database.tab) return;
    const ahead = [...database.foreign.values()].filter((other) => this.#isAhead(other, own));
    if (ahead.every((other) => database.isOrphan(other))) {
      ahead.forEach((other) => this.#pass(other));
      collection.writes.release(write, this);
    } else {
      this.#mayHold = true;
      collection.writes.hold(write, this);
    }
  }

  #isAhead(other: StoredWrite, own: StoredWrite): boolean {
    const { database, realIds } = this.parts;
    const address = other.address && database.credentials.renew(other.address);
    return (
      other.order < own.order &&
      own.id !== undefined &&
      `${realIds.idOf(other)}` === `${realIds.idOf(own)}` &&
      address?.key === own.address?.key
    );
  }

  /** Its release may never be back. If it is, it must not undo the later write unasked. */
  #pass(write: StoredWrite): void {
    const { collection, database } = this.parts;
    if (write.sent && write.id !== undefined) collection.ledger.doubt(write.id);
    database.failForeign(write, passedFailure(write, 'release'));
  }
}
