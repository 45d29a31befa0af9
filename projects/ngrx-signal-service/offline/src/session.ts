import { untracked } from '@angular/core';
import type { ɵCollection, ɵWrite } from 'ngrx-signal-service/entities';
import { timer } from 'rxjs';
import { Admission } from './admission';
import type { OfflineStorageOptions } from './api';
import { Credentials } from './credentials';
import { Database, type DatabaseListener } from './database';
import { EarlierStores } from './earlier-stores';
import { ForeignWrites } from './foreign-writes';
import type { DataStore, News, StoredWrite } from './format';
import { createStoreNew } from './new-writes';
import { OwnSaves } from './own-saves';
import type { Parts } from './parts';
import { PendingWrites } from './pending';
import { RealIds } from './real-ids';
import { Replies } from './replies';
import { ResumedWrites } from './resumed-writes';
import { createSender } from './sender';
import { Status } from './status';
import { StoredResults } from './stored-results';
import { StoredRows } from './stored-rows';
import { UnlinkedRows } from './unlinked-rows';
import { Endings } from './write-endings';

/** One user's storage, joined to a collection for as long as that user is the present one. */
export class Session implements Parts {
  readonly status = new Status();
  readonly database: Database;
  readonly rows: StoredRows;
  readonly results: StoredResults;
  readonly realIds: RealIds;
  readonly pendings: PendingWrites;
  readonly ownSaves = new OwnSaves(this);
  readonly foreign = new ForeignWrites(this);
  readonly unlinked = new UnlinkedRows(this);
  readonly admission: Admission;
  readonly send: ReturnType<typeof createSender>;
  isOpen = true;
  /** Once it is closed: the writes that were in memory alone. */
  unstored?: Promise<StoredWrite[]>;

  readonly #storeNew: (write: ɵWrite) => void;
  readonly #resumed: ResumedWrites;
  readonly #endings: Endings;
  readonly #replies: Replies;
  readonly #earlier: EarlierStores;

  constructor(
    readonly collection: ɵCollection,
    options: OfflineStorageOptions,
    nameOf: () => string | undefined,
    /** The same user's session from before the back-forward cache. */
    former?: Session,
    /** What the same user's last session had in memory alone. */
    unstored = former?.unstored,
  ) {
    const { status } = this;
    const credentials = new Credentials(options, collection.source.address);
    const listener: DatabaseListener = {
      load: (data) => this.#change(() => this.#restore(data)),
      hear: (news, ids) => {
        this.#change(() => this.#hear(news, ids));
        if (!this.isOpen) this.#hearClosed(news);
      },
      adopt: (writes) => this.#change(() => this.#adopt(writes)),
      idOf: (write) => this.realIds.idOf(write),
      commit: (keys) => {
        for (const key of keys)
          if (!this.pendings.ending.has(key)) status.show(key, this.database.writes.get(key));
        status.restored.set(true);
      },
      later: (code, delay) => collection.host.outsideZone(() => timer(delay).subscribe(code)),
      fail: (what, cause) => {
        const why = (cause as Error | undefined)?.message || cause;
        status.storageError.set(
          new Error(`offlineStorage "${options.name}": ${what}: ${why}`, { cause }),
        );
      },
    };
    this.database = new Database(nameOf, options, credentials, listener, unstored);
    // If something could not be stored, the disk may be behind the page.
    const isStored = former && !untracked(former.status.storageError);
    this.rows = new StoredRows(
      collection,
      this.database,
      this.unlinked.expectsRow,
      isStored ? former.rows : undefined,
    );
    this.results = new StoredResults(this.database, this.rows);
    this.realIds = new RealIds(collection.ledger, this.database);
    this.pendings = new PendingWrites(collection);
    this.admission = new Admission(collection);
    this.#storeNew = createStoreNew(this);
    this.#endings = new Endings(this);
    this.#resumed = new ResumedWrites(this, this.#endings);
    this.#replies = new Replies(this);
    this.#earlier = new EarlierStores(this);
    this.send = createSender(this, this.#earlier);
    void this.database.run();
    if (former) this.#doubtAll();
  }

  /** Leaves all that is stored as it is, and stores the writes that were just made. */
  close(): void {
    if (!this.isOpen) return;
    this.isOpen = false;
    this.#earlier.close();
    this.#replies.close();
    this.rows.close();
    this.pendings.close();
    this.foreign.close();
    this.unstored = this.admission.close().then(() => this.database.close());
  }

  /** Holds a write until it is stored, and this tab is the one to send it. */
  add(write: ɵWrite): void {
    if (write.transaction?.hasSend) return this.#awaitStored(write);
    this.collection.writes.hold(write, this.pendings);
    write.route ??= this.#replies.route;
    if (write.isResumed) return;
    this.#storeNew(write);
    // A reference may have ended it already.
    if (write.state === 'ended') this.#endings.store(write);
  }

  /** Stores the ending of a write, within its change. */
  end(write: ɵWrite): void {
    this.foreign.forget(write);
    this.unlinked.forget(write);
    const { id, preview } = write.intent ?? {};
    const isUnknown = this.isOpen && !write.isResumed && !this.pendings.of(write);
    // One that is made to a temporary row which has gone ends ahead of `add`.
    const isTooLate = id !== undefined && !preview && this.collection.ledger.isRetired(id);
    if (isUnknown && isTooLate && write.ending === 'dropped') queueMicrotask(() => this.add(write));
    else this.#endings.store(write);
  }

  retry(key?: string, keepsTheirs = false): void {
    const { database } = this;
    const job = (): void =>
      this.#change(() => {
        if (key && database.writes.get(key)?.isUndone) return database.discard(key);
        if (key) return this.#resumed.retry(key, keepsTheirs);
        this.#wake();
        database.tell();
      });
    // Last in its transaction, so that it knows of the writes that are saved until then.
    void database.run(() => void database.run(job));
  }

  discard(key: string): void {
    const { database } = this;
    void database.run(() => {
      this.ownSaves.handOn(key);
      database.discard(key);
    });
  }

  clear(): Promise<void> {
    const { database, pendings } = this;
    this.#change(() => pendings.cancelAll());
    this.results.forget();
    return database.run(() => {
      database.clear();
      // More may have come since, from other tabs or an earlier page.
      this.#change(() => this.#forget());
    });
  }

  /** The change itself finds out whether the user is still the same. */
  #change(edit: () => void): void {
    const { state, host } = this.collection;
    if (this.isOpen) host.insideZone(() => state.change(() => this.isOpen && edit()));
  }

  /** A write that is never stored must not pass stored ones that the collection does not have. */
  #awaitStored(write: ɵWrite): void {
    const { database, foreign } = this;
    const { host, writes } = this.collection;
    foreign.watch(write);
    if (untracked(this.status.restored) && !database.isUnread && !database.foreign.size) return;
    const looking = database.run(() => {
      database.noteWriteTo(write.intent?.id);
      this.#change(() => foreign.checkUnstored(write));
    });
    writes.hold(write, looking);
    void looking.then(() => host.insideZone(() => writes.release(write, looking)));
  }

  /** A page hears no news while it is away, and storage keeps only what the others have cached. */
  #doubtAll(): void {
    const { ledger, rereads, source } = this.collection;
    ledger.ids().forEach(ledger.doubt);
    void this.database.run().then(() =>
      this.#change(() => {
        const address = source.addressKey() ? source.address() : undefined;
        void rereads.clearUp({ mayHaveAdded: true, options: {}, address });
      }),
    );
  }

  #restore({ rows, ids, results, writes }: Record<DataStore, unknown[]>): void {
    this.rows.restore(rows, () => {
      this.results.restore(results);
      this.realIds.restore(ids);
      for (const { key } of writes as { key: string }[]) this.#resumed.follow(key);
    });
  }

  #adopt(writes: readonly StoredWrite[]): void {
    for (const write of writes) this.#resumed.adopt(write);
    this.foreign.review();
  }

  #forget(): void {
    this.pendings.cancelAll(({ order }) => !!order);
    this.results.forget();
  }

  #hear(
    { isCleared, isRetried, endings, writes }: Omit<News, 'at'>,
    ids: readonly unknown[] = [],
  ): void {
    if (isCleared) this.#forget();
    this.realIds.restore(ids);
    for (const ending of endings) this.#endings.hear(ending);
    for (const [key] of writes) this.#resumed.follow(key);
    this.foreign.review();
    // The other tab did not know of a pause that had no room on the disk.
    if (isRetried) this.#wake(({ owner }) => owner === this.database.tab);
  }

  /** The writes that it has yet to store take their `base` from the add of their row. */
  #hearClosed({ endings }: Omit<News, 'at'>): void {
    for (const { key, version, saved, row } of endings)
      if (saved && version === (this.database.options.version ?? 1))
        for (const intent of this.pendings.behindAdds.get(key) ?? [])
          Object.assign(intent, { base: intent.base ?? row });
  }

  /** In a transaction: ends the pause of writes, and has those that wait sent now. */
  #wake(isMeant?: (write: StoredWrite) => boolean): void {
    this.database.unpause(isMeant);
    this.status.wakes.next();
  }
}
