import type { ɵCollection } from 'ngrx-signal-service/entities';
import type { OfflineStorageOptions } from './api';
import { Database } from './database';
import type { DataStore, News } from './format';
import { createSender } from './sender';
import { Status } from './status';
import { StoredResults } from './stored-results';
import { StoredRows } from './stored-rows';
import { StoredWrites } from './stored-writes';

/** One user's storage, joined to a collection for as long as that user is the present one. */
export class Session {
  readonly status = new Status();
  readonly database: Database;
  readonly rows: StoredRows;
  readonly results: StoredResults;
  readonly writes: StoredWrites;
  readonly send: ReturnType<typeof createSender>;
  isOpen = true;

  constructor(
    readonly collection: ɵCollection,
    options: OfflineStorageOptions,
    nameOf: () => string | undefined,
  ) {
    const { status } = this;
    this.database = new Database(nameOf, options, {
      load: (data) => this.#change(() => this.#restore(data)),
      hear: (news) => this.#change(() => this.#hear(news)),
      adopt: (writes) => this.#change(() => writes.forEach((write) => this.writes.adopt(write))),
      commit: (keys) => {
        this.writes.show(keys);
        status.restored.set(true);
      },
      fail: (what, cause) => {
        const why = (cause as Error | undefined)?.message || cause;
        status.storageError.set(
          new Error(`offlineStorage "${options.name}": ${what}: ${why}`, { cause }),
        );
      },
    });
    this.rows = new StoredRows(collection, this.database);
    this.results = new StoredResults(this.database, this.rows);
    this.writes = new StoredWrites(collection, this.database, status, this.rows);
    this.send = createSender(collection, this.database, status);
    void this.database.run();
  }

  /** Leaves all that is stored as it is, and stores the writes that were just made. */
  close(): void {
    if (!this.isOpen) return;
    this.isOpen = false;
    this.rows.close();
    void this.writes.close().then(() => this.database.close());
  }

  retry(key?: string): void {
    const { database } = this;
    void database.run(() =>
      this.#change(() => {
        if (key) return this.writes.retry(key);
        for (const write of database.writes.values())
          if (write.isPaused) database.edit(write.key, { isPaused: false });
        database.tell();
        this.status.wakes.next();
      }),
    );
  }

  discard(key: string): void {
    const { database } = this;
    void database.run(() => database.writes.get(key)?.failure && database.set('writes', key));
  }

  clear(): Promise<void> {
    const { database, writes } = this;
    this.#change(() => writes.cancelAll(() => true));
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

  #restore({ rows, ids, results, writes }: Record<DataStore, unknown[]>): void {
    this.rows.restore(rows, () => {
      this.results.restore(results);
      this.writes.realIds.restore(ids);
      for (const { key } of writes as { key: string }[]) this.writes.follow(key);
    });
  }

  #forget(): void {
    this.writes.cancelAll(({ order }) => !!order);
    this.results.forget();
  }

  #hear({ isCleared, isRetried, endings, writes }: News): void {
    if (isCleared) this.#forget();
    for (const ending of endings) this.writes.hear(ending);
    for (const [key] of writes) this.writes.follow(key);
    if (isRetried) this.status.wakes.next();
  }
}
