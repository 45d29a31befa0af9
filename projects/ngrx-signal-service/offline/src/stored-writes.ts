import {
  type CommandOptions,
  EntityConflictError,
  type ɵCollection,
  type ɵIntent,
  type ɵRow,
  type ɵWrite,
} from 'ngrx-signal-service/entities';
import { Admission } from './admission';
import type { Database } from './database';
import { failureOf, retryOf } from './failures';
import { type Ending, storable, type StoredWrite } from './format';
import { RealIds } from './real-ids';
import { endingOf, fieldsOf, intentOf, successorsOf, type WriteFields } from './records';
import type { Status } from './status';
import type { StoredRows } from './stored-rows';
import { randomKey } from './tabs';

/** A write of the collection that is stored, or is about to be. This tab or another sends it. */
export interface Pending {
  readonly key: string;
  readonly write: ɵWrite;
  /** Its place among the stored writes, once it has one. */
  order?: number;
  /** The server has decided on its last call, so a further one is a new one. */
  isAnswered?: boolean;
  /** Its reply may tell of an older row than the server has. */
  isDoubtful?: boolean;
  /** The collection may take it back, but it is to be stored all the same. */
  isKept?: boolean;
}

/**
 * Keeps the collection's pending writes and the stored ones the same, in the same order. Every tab
 * has all of them; those that another tab sends are held until its news ends them.
 */
export class StoredWrites {
  readonly byWrite = new Map<ɵWrite | undefined, Pending>();
  readonly realIds: RealIds;
  readonly #byKey = new Map<string, Pending>();
  /** The writes that have ended here, until their job has run. */
  readonly #ending = new Set<string>();
  readonly #admission: Admission;
  #isOpen = true;

  constructor(
    readonly collection: ɵCollection,
    readonly database: Database,
    readonly status: Status,
    readonly rows: StoredRows,
  ) {
    this.realIds = new RealIds(collection.ledger, database);
    this.#admission = new Admission(collection);
  }

  /** From now on nothing that happens to the collection changes what is stored. */
  close(): Promise<unknown> {
    this.#isOpen = false;
    for (const pending of this.byWrite.values()) pending.isKept = true;
    return this.#admission.close();
  }

  /** Holds a write until it is stored, and this tab is the one to send it. */
  add(write: ɵWrite): void {
    if (write.transaction?.hasSend) return;
    this.collection.writes.hold(write, this);
    if (write.isResumed) return;
    const pending = this.#track(randomKey(), write);
    this.realIds.mark(write);
    this.#admission.admit(write, () => this.database.run(() => this.#store(pending)));
    const storeAgain = (): void =>
      this.#afterStoring(write, () => this.database.edit(pending.key, fieldsOf(write)));
    for (const add of this.#admission.unstoredAddsOf(write)) add.followers.push(storeAgain);
    // A reference may have ended it already.
    if (write.state === 'ended') this.end(write);
  }

  /** Stores the ending of a write, within its change. */
  end(write: ɵWrite): void {
    const { database, collection } = this;
    const pending = this.byWrite.get(write);
    if (pending) this.#untrack(pending);
    if (this.#admission.abandon(write) || !this.#isOpen) return;
    if (!pending) {
      // One that is made to a temporary row which has gone ends ahead of `add`.
      const { id, preview } = write.intent ?? {};
      const isTooLate = id !== undefined && !preview && collection.ledger.isRetired(id);
      if (isTooLate && write.ending === 'dropped' && !write.isResumed)
        queueMicrotask(() => write.transaction ?? this.add(write));
      // It was never stored, but its row is to show in the other tabs.
      const isNews = write.transaction?.hasSend && write.ending === 'saved';
      const ending = isNews && endingOf(collection.ledger, write, '', write.isDoubtful);
      if (ending) void database.run(() => database.tell(ending));
      return;
    }

    const { key } = pending;
    const isOwn = (database.writes.get(key)?.owner ?? database.tab) === database.tab;
    const isCanceled = !write.result && write.ending !== 'dropped';
    if (isCanceled && collection.destroyRef.destroyed && !write.intent?.optimistic) {
      // The store's end has stopped it, so it is left to whoever opens the storage.
      pending.isKept = true;
      if (isOwn) this.#afterStoring(write, () => database.edit(key, { owner: '' }));
    } else if (isOwn || isCanceled) {
      // The tab that sends a write decides on it. Only a cancel counts from any other.
      this.#conclude(pending, isCanceled);
    }
  }

  /** Takes in another tab's ending, within a change. */
  hear(given: Ending): void {
    const { ledger, writes, source } = this.collection;
    const { id, address, row, saved } =
      this.database.read<Ending>('results', given, () => true) ?? {};
    const pending = this.#byKey.get(given.key);
    if (saved && pending) {
      this.#untrack(pending);
      writes.finishNow([[pending.write, { ending: 'saved', saved }]]);
      this.realIds.note(pending.write);
    } else if (saved && id !== undefined && address?.key === source.addressKey()) {
      ledger.push(id, row);
    }
    if (given.isDoubtful) this.#reread(given);
  }

  /** Brings the collection in line with a stored write, within a change. */
  follow(key: string): void {
    const { database } = this;
    const { ledger, writes, destroyRef } = this.collection;
    if (this.#ending.has(key)) return;
    const stored = database.writes.get(key);
    const isWaiting = stored && !stored.failure;
    let pending = this.#byKey.get(key);
    if (pending && (!isWaiting || pending.order !== stored.order)) {
      this.#cancel(pending);
      pending = undefined;
    }
    if (!isWaiting || (!pending && destroyRef.destroyed)) return;
    const { write } = pending ?? this.#resume(stored);
    // A list may bring the row of an add that was sent, and must not show it twice.
    if (stored.sent) ledger.send(write.intent as ɵIntent);
    if (write.state === 'held') write.isRepeat = !!stored.sent && !stored.sent.isKeyless;
    if (write.state === 'ended') this.end(write);
    else if (stored.owner === database.tab) writes.release(write, this);
  }

  /** In a job: takes over a write whose tab has closed. */
  adopt({ key }: StoredWrite): void {
    if (!this.#byKey.has(key) && this.collection.destroyRef.destroyed) return;
    // The user may have signed in again since the 401.
    this.database.edit(key, { owner: this.database.tab, isPaused: false });
    this.follow(key);
  }

  /** In a job: makes a failed write again, behind those that wait. */
  retry(key: string): void {
    const { database } = this;
    const stored = database.writes.get(key);
    // Another tab may have been faster.
    if (!stored?.failure) return;
    const owner = this.collection.destroyRef.destroyed ? '' : database.tab;
    database.edit(key, {
      ...retryOf(stored, database.options.idempotent),
      order: ++database.lastOrder,
      owner,
    });
    this.follow(key);
  }

  /** Takes writes back, and leaves it to the caller what becomes of the stored ones. */
  cancelAll(isMeant: (pending: Pending) => boolean): void {
    for (const pending of [...this.byWrite.values()].filter(isMeant).reverse())
      this.#cancel(pending);
  }

  /** Shows the writes that a transaction has changed. */
  show(keys: Iterable<string>): void {
    for (const key of keys)
      if (!this.#ending.has(key)) this.status.show(key, this.database.writes.get(key));
  }

  #track(key: string, write: ɵWrite, order?: number): Pending {
    const pending: Pending = { key, write, order };
    this.byWrite.set(write, pending);
    this.#byKey.set(key, pending);
    return pending;
  }

  #untrack({ key, write }: Pending): void {
    this.byWrite.delete(write);
    this.#byKey.delete(key);
  }

  #cancel(pending: Pending): void {
    this.#untrack(pending);
    this.collection.writes.cancel(pending.write);
  }

  #afterStoring(write: ɵWrite, job: () => void): void {
    this.#admission.after(write, () => this.database.run(job));
  }

  #store(pending: Pending): void {
    const { ledger, writes, host } = this.collection;
    const { write, isKept } = pending;
    if (write.state === 'ended' && !isKept) return;
    const base = ledger.baseOf(write.intent as ɵIntent) ?? write.intent?.base;
    try {
      this.#insert(pending, { ...fieldsOf(write), base: storable(base) });
      if (!isKept && this.#wouldOvertake(write)) {
        this.database.edit(pending.key, { owner: '' });
        host.insideZone(() => this.#cancel(pending));
      }
    } finally {
      host.insideZone(() => writes.release(write, this));
    }
  }

  /** A store that has ended takes in no stored writes, so it leaves their rows to the next one. */
  #wouldOvertake({ intent }: ɵWrite): boolean {
    if (!this.collection.destroyRef.destroyed || intent?.id === undefined) return false;
    const isAhead = (stored: StoredWrite): boolean =>
      !stored.failure &&
      !this.#byKey.has(stored.key) &&
      !this.#ending.has(stored.key) &&
      `${this.realIds.resolve(stored).id}` === `${intent.id}`;
    return [...this.database.writes.values()].some(isAhead);
  }

  #insert(pending: Pending, fields: WriteFields): void {
    const { database } = this;
    const order = (pending.order = ++database.lastOrder);
    database.set<StoredWrite>('writes', pending.key, {
      ...fields,
      order,
      owner: database.tab,
      calls: 0,
    });
  }

  #resume(stored: StoredWrite): Pending {
    const { ledger, writes } = this.collection;
    const { key, order, params, headers, temporaryIds } = stored;
    const intent = { ...intentOf(stored), ...this.realIds.resolve(stored) };
    if (intent.id !== undefined) this.rows.recall(intent.id);
    const write = writes.resume(intent, { params, headers } as CommandOptions, temporaryIds);
    if (write.state !== 'ended' && this.realIds.isStranded(stored)) writes.drop(write);

    // This tab's writes that are not stored yet will be stored after it.
    const overtaken: ɵIntent[] = [];
    for (let other = ledger.writeBefore(intent); other; other = ledger.writeBefore(other)) {
      const own = this.byWrite.get(writes.writeOf(other));
      if (!own || own.order) break;
      overtaken.unshift(other);
    }
    overtaken.forEach(ledger.requeue);
    return this.#track(key, write, order);
  }

  /** Removes a write that has ended, or keeps it as failed. */
  #conclude(pending: Pending, isCanceled: boolean): void {
    const { database } = this;
    const { ledger, writes, config } = this.collection;
    const { key, write } = pending;
    const { result, intent } = write;
    const isSaved = result?.ending === 'saved';
    // Its row has gone, which is all that it asked for.
    const isNeedless = !result && intent?.command === 'delete' && !!intent.base;
    const error =
      result && !isSaved ? result.error : new Error('Its row, or one that it refers to, has gone.');
    const failure =
      isSaved || isCanceled || isNeedless
        ? undefined
        : failureOf(result?.ending ?? 'dropped', error);
    const base = error instanceof EntityConflictError ? (error.base as ɵRow) : intent?.base;
    const failed = failure && { ...fieldsOf(write), base: storable(base), failure };
    const isDoubtful = pending.isDoubtful || write.isDoubtful || !!failure?.theirs;
    const ending = endingOf(ledger, write, key, isDoubtful);
    if (isSaved && pending.isDoubtful) queueMicrotask(() => this.#reread(ending));

    const stored = database.writes.get(key);
    if (stored) this.status.show(key, failed && { ...stored, ...failed }, error);
    const storeRealId = isSaved ? this.realIds.note(write) : undefined;
    const bases = (config.version ? successorsOf(ledger, write) : []).map(
      (next) =>
        [this.byWrite.get(writes.writeOf(next))?.key ?? '', storable(ledger.baseOf(next))] as const,
    );
    this.#ending.add(key);
    this.#afterStoring(write, () => {
      this.#ending.delete(key);
      if (!failed) database.set('writes', key);
      else if (pending.order) database.edit(key, failed);
      else this.#insert(pending, failed);
      storeRealId?.();
      for (const [next, base] of bases) database.edit(next, { base });
      if (isSaved || isDoubtful) database.tell(ending);
    });
  }

  #reread({ id, address }: Pick<Ending, 'id' | 'address'>): void {
    const doubt = { id, address, mayHaveAdded: id === undefined, options: {} };
    if (this.#isOpen) void this.collection.rereads.clearUp(doubt);
  }
}
