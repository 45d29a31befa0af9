import {
  type CommandOptions,
  EntityConflictError,
  type ɵCollection,
  type ɵId,
  type ɵIntent,
  type ɵRow,
  type ɵWrite,
} from 'ngrx-signal-service/entities';
import type { Database } from './database';
import { failureOf, retryOf } from './failures';
import { type Ending, isObject, storable, type StoredId, type StoredWrite } from './format';
import type { Status } from './status';
import { randomKey } from './tabs';

/** Any other header may be a credential. */
const STORED_HEADER = /^(accept|content-|if-|prefer$)/i;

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
  /** The collection took it back, but it is to stay stored. */
  isKept?: boolean;
}

/** For the new writes of all collections: when the job is asked for, and then when it is done. */
const storing = /* @__PURE__ */ new WeakMap<object, Promise<{ done?: Promise<void> }>>();

/** What is stored of a write as it is now. References and conflicts may have changed it. */
export function fieldsOf({ intent, request: { options } }: ɵWrite): ɵIntent & Partial<StoredWrite> {
  const { command, optimistic, id, body, preview, address } = intent as ɵIntent;
  const headers = Object.entries(options.headers ?? {}).filter(([name]) =>
    STORED_HEADER.test(name),
  );
  return {
    ...storable({ command, optimistic, id, address, params: options.params }),
    body: storable(body),
    preview: storable(preview),
    headers: Object.fromEntries(headers),
  };
}

/**
 * Keeps the collection's pending writes and the stored ones the same, in the same order. Every tab
 * has all of them; those that another tab sends are held until its news ends them.
 */
export class StoredWrites {
  readonly byWrite = new Map<ɵWrite, Pending>();
  readonly #byKey = new Map<string, Pending>();
  /** The writes that have ended here, until their job has run. */
  readonly #ending = new Set<string>();
  readonly #realIds = new Map<string, ɵRow>();
  readonly #unstored = new Set<Promise<unknown>>();
  /** For each write that a transaction holds: ends the wait for its commit. */
  readonly #uncommitted = new Map<ɵWrite, (isCommitted: boolean) => void>();
  #isOpen = true;

  constructor(
    readonly collection: ɵCollection,
    readonly database: Database,
    readonly status: Status,
  ) {}

  /** From now on nothing that happens to the collection changes what is stored. */
  close(): Promise<unknown> {
    this.#isOpen = false;
    for (const pending of this.byWrite.values()) pending.isKept = true;
    for (const end of this.#uncommitted.values()) end(false);
    return Promise.all(this.#unstored);
  }

  /** Holds a new write until it is stored. */
  add(write: ɵWrite): void {
    const { ledger, writes } = this.collection;
    const { transaction } = write;
    const intent = write.intent as ɵIntent;
    if (transaction?.hasSend) return;
    writes.hold(write, this);
    if (write.isResumed) return;
    const pending = this.#track(randomKey(), write);
    let before = ledger.writeBefore(intent);
    while (writes.writeOf(before)?.transaction?.hasSend)
      before = ledger.writeBefore(before as ɵIntent);
    const earlier = writes.writeOf(before);
    const committed =
      !transaction?.isHeld() ||
      new Promise<boolean>((resolve) => {
        this.#uncommitted.set(write, resolve);
        transaction.committed.subscribe(() => resolve(true));
      });

    // It is stored after all that it builds on, so that a crash leaves no write without those.
    const store = async (): Promise<{ done?: Promise<void> }> => {
      const isCommitted = await committed;
      this.#uncommitted.delete(write);
      await storing.get(earlier as object);
      for (const reason of [...(write.holds ?? [])])
        await (
          await storing.get(reason as object)
        )?.done;
      return isCommitted ? { done: this.database.run(() => this.#store(pending)) } : {};
    };
    const asked = store();
    storing.set(write, asked);
    this.#unstored.add(asked);
    void asked.then(() => this.#unstored.delete(asked));
    // A reference may have ended it already.
    if (write.state === 'ended') this.end(write);
  }

  /** Stores the ending of a write, within its change. */
  end(write: ɵWrite): void {
    const pending = this.byWrite.get(write);
    if (!pending) {
      // It was never stored, but its row is to show in the other tabs.
      const news =
        write.transaction?.hasSend && write.ending === 'saved' && this.#endingOf(write, '', false);
      if (news && this.#isOpen) void this.database.run(() => this.database.tell(news));
      return;
    }
    this.#untrack(pending);
    const { database, collection } = this;
    const { destroyRef } = collection;
    const { key } = pending;
    const { ending, result } = write;
    const intent = write.intent as ɵIntent;
    const isOwn = (database.writes.get(key)?.owner ?? database.tab) === database.tab;
    const isCanceled = !result && ending !== 'dropped';
    const uncommitted = this.#uncommitted.get(write);
    if (uncommitted) uncommitted(false);
    // The tab that sends a write decides on it, and only a cancel counts from any other.
    if (!this.#isOpen || !(isOwn || isCanceled)) return;

    if (isCanceled && destroyRef.destroyed && !intent.optimistic) {
      pending.isKept = true;
      if (isOwn) this.#afterStoring(write, () => database.edit(key, { owner: '' }));
      return;
    }

    const isSaved = result?.ending === 'saved';
    const isPointless = ending === 'dropped' && intent.command === 'delete' && !!intent.base;
    const error =
      result && !isSaved ? result.error : new Error('Its row, or one that it refers to, has gone.');
    const failure =
      isSaved || isCanceled || isPointless
        ? undefined
        : failureOf(result?.ending ?? 'dropped', error);
    const base = error instanceof EntityConflictError ? (error.base as ɵRow) : intent.base;
    const failed = failure && { ...fieldsOf(write), base: storable(base), failure };
    const isDoubtful = pending.isDoubtful || write.isDoubtful || !!failure?.theirs;
    const news = this.#endingOf(write, key, isDoubtful);
    if (isSaved && pending.isDoubtful) void Promise.resolve().then(() => this.#reread(news));

    const stored = database.writes.get(key);
    if (stored) this.status.show(key, failed && { ...stored, ...failed }, error);
    const temporaryId = isSaved ? this.#noteRealId(write) : undefined;
    const bases = collection.config.version ? this.#basesAfter(write) : [];
    this.#ending.add(key);
    this.#afterStoring(write, () => {
      this.#ending.delete(key);
      if (!failed) database.set('writes', key);
      else if (database.writes.has(key)) database.edit(key, failed);
      else if (!pending.order && !uncommitted) this.#insert(pending, failed);
      if (temporaryId)
        database.set<StoredId>('ids', temporaryId, { row: this.#realIds.get(temporaryId) ?? {} });
      for (const [other, base] of bases) database.edit(other, { base });
      if (isSaved || isDoubtful) database.tell(news);
    });
  }

  /** What the other tabs need to know of a write that has ended. */
  #endingOf(write: ɵWrite, key: string, isDoubtful: boolean): Omit<Ending, 'version'> {
    const { ledger } = this.collection;
    const { id, address, command } = write.intent as ɵIntent;
    const { result } = write;
    const hasId = id !== undefined && !ledger.isRetired(id);
    const row = hasId && command !== 'delete' ? (ledger.confirmed(id) ?? write.value) : undefined;
    const saved = result?.ending === 'saved' ? result.saved : undefined;
    return {
      key,
      id: command === 'add' && !row ? undefined : id,
      address,
      isDoubtful,
      row: storable(row),
      // Fields that were laid over the row come with the body that they were laid over.
      saved: saved && {
        ...saved,
        fields: storable(saved.isWhole || !saved.fields ? saved.fields : row),
      },
    };
  }

  /** Takes in another tab's ending, within a change. */
  hear(given: Ending): void {
    const { ledger, writes, source } = this.collection;
    const ending = this.database.read<Ending>('results', given, () => true);
    const { key, id, address, row, saved, isDoubtful } = ending ?? { ...given, saved: undefined };
    const pending = this.#byKey.get(key);
    if (saved && pending) {
      this.#untrack(pending);
      writes.finishNow([[pending.write, { ending: 'saved', saved }]]);
      this.#noteRealId(pending.write);
    } else if (saved && id !== undefined && address?.key === source.addressKey()) {
      ledger.push(id, row);
    }
    if (isDoubtful) this.#reread(given);
  }

  restoreIds(stored: readonly unknown[]): void {
    const { selectId } = this.collection.ledger.idFields;
    for (const { key, row } of stored as StoredId[])
      if (isObject(row) && selectId(row) !== undefined) this.#setRealId(key, row);
  }

  /** Brings the collection in line with a stored write, within a change. */
  follow(key: string): void {
    const { database } = this;
    const { ledger, writes, destroyRef } = this.collection;
    if (!this.#isOpen || this.#ending.has(key)) return;
    const stored = database.writes.get(key);
    const isWaiting = stored && !stored.failure;
    let pending = this.#byKey.get(key);
    if (pending && (!isWaiting || pending.order !== stored.order)) {
      this.#untrack(pending);
      writes.cancel(pending.write);
      pending = undefined;
    }
    if (!isWaiting || (!pending && destroyRef.destroyed)) return;
    pending ??= this.#resume(stored);
    const { write } = pending;
    // A list may bring the row of an add that was sent, and must not show it twice.
    if (stored.sent) ledger.send(write.intent as ɵIntent);
    if (write.state === 'ended') this.end(write);
    else if (stored.owner === database.tab) writes.release(write, this);
  }

  /** In a job: takes over a write whose tab has closed. */
  adopt({ key }: StoredWrite): void {
    const canSend = this.#byKey.has(key) || !this.collection.destroyRef.destroyed;
    if (!this.#isOpen || !canSend) return;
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
    const place = { order: ++database.lastOrder, owner: database.tab };
    database.edit(key, { ...retryOf(stored, database.options.idempotent), ...place });
    this.follow(key);
  }

  /** Takes back all writes, and leaves it to the caller what becomes of the stored ones. */
  cancelAll(isMeant: (pending: Pending) => boolean): void {
    for (const pending of [...this.byWrite.values()].filter(isMeant).reverse()) {
      this.#untrack(pending);
      this.#uncommitted.get(pending.write)?.(false);
      this.collection.writes.cancel(pending.write);
    }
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

  #afterStoring(write: ɵWrite, job: () => void): void {
    const run = (): void => void this.database.run(job);
    const asked = storing.get(write);
    // At once if it can be, so that the ending shares a transaction with its row.
    if (asked && this.#unstored.has(asked)) void asked.then(run);
    else run();
  }

  #store(pending: Pending): void {
    const { write, isKept } = pending;
    if (write.state === 'ended' && !isKept) return;
    const base = this.collection.ledger.baseOf(write.intent as ɵIntent) ?? write.intent?.base;
    try {
      this.#insert(pending, { ...fieldsOf(write), base: storable(base) });
    } finally {
      this.collection.writes.release(write, this);
    }
  }

  #insert(pending: Pending, fields: ɵIntent & Partial<StoredWrite>): void {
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
    const { key, order, command, optimistic, preview, base, address, params, headers } = stored;
    let { id, body } = stored;
    const real = preview ? undefined : this.#realIds.get(`${id}`);
    if (real) {
      if (command !== 'delete') body = ledger.idFields.withIdOf(body, real, id);
      id = ledger.idFields.selectId(real) as ɵId;
    }
    const intent = {
      command,
      optimistic,
      id,
      body,
      preview,
      base,
      address: address && { ...address },
    };
    const write = writes.resume(intent, { params, headers } as CommandOptions);

    // This tab's writes that are not stored yet will be stored after it.
    const overtaken: ɵIntent[] = [];
    for (let other = ledger.writeBefore(intent); other; other = ledger.writeBefore(other)) {
      const own = this.byWrite.get(writes.writeOf(other) as ɵWrite);
      if (!own || own.order) break;
      overtaken.unshift(other);
    }
    overtaken.forEach(ledger.requeue);
    return this.#track(key, write, order);
  }

  /** Gives the temporary id of a saved add, if it had one. */
  #noteRealId({ intent, value }: ɵWrite): string | undefined {
    const { selectId, isIdField } = this.collection.ledger.idFields;
    const temporaryId = intent?.preview && selectId(intent.preview);
    if (temporaryId === undefined || temporaryId === intent?.id || !value) return undefined;
    const idFields = Object.entries(value).filter(([name]) => isIdField(value, name));
    this.#setRealId(`${temporaryId}`, storable(Object.fromEntries(idFields)));
    return `${temporaryId}`;
  }

  #setRealId(temporaryId: string, idFields: ɵRow): void {
    const { ledger } = this.collection;
    this.#realIds.set(temporaryId, idFields);
    ledger.alias(temporaryId, ledger.idFields.selectId(idFields) as ɵId);
  }

  /** After a reload, what a write has set must not pass for someone else's change. */
  #basesAfter({ intent, value }: ɵWrite): (readonly [key: string, base?: ɵRow])[] {
    const { ledger, writes } = this.collection;
    const { id, command, body } = intent as ɵIntent;
    const fields = new Set(Object.keys((command !== 'update' && value) || body));
    const bases = [];
    // The next write of each field hands it on in turn.
    for (
      let next = ledger.firstWriteOf(id as ɵId);
      next && fields.size;
      next = ledger.writeAfter(next)
    ) {
      const key = this.byWrite.get(writes.writeOf(next) as ɵWrite)?.key;
      const shared = Object.keys(next.body).filter(
        (name) => fields.delete(name) && !ledger.idFields.isIdField(body, name),
      );
      if (key && shared.length) bases.push([key, storable(ledger.baseOf(next))] as const);
    }
    return bases;
  }

  #reread({ id, address }: Pick<Ending, 'id' | 'address'>): void {
    const { rereads } = this.collection;
    if (this.#isOpen)
      void rereads.clearUp({ id, address, mayHaveAdded: id === undefined, options: {} });
  }
}
