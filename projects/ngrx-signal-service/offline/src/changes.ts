import type { IDBPTransaction } from 'idb';
import { noop } from 'rxjs';
import { DATA, type DataStore, type Ending, type Stored } from './format';

export type Transaction = IDBPTransaction<unknown, string[], 'readwrite'>;

const records = (): Map<string, Stored | undefined> => new Map();

/** What is yet to be written to one database, and what becomes of it if the disk refuses. */
export class Changes {
  /** What the other tabs are to hear, beside the writes. */
  news: { endings: Ending[]; isRetried?: boolean; isCleared?: boolean } = { endings: [] };
  /** The keys of the writes that the disk holds. */
  readonly onDisk = new Set<string>();

  readonly #due = { writes: records(), rows: records(), ids: records(), results: records() };
  readonly #memoryOnly = new Set<string>();

  get hasWrites(): boolean {
    return this.#due.writes.size > 0;
  }

  get hasNews(): boolean {
    const { endings, isRetried, isCleared } = this.news;
    return !!(this.hasWrites || endings.length || isRetried || isCleared);
  }

  /** Has a record written, or removed. */
  set(store: DataStore, key: string, record: Stored | undefined): void {
    if (!this.#memoryOnly.has(key)) this.#due[store].set(key, record);
    if (!record) this.#memoryOnly.delete(key);
  }

  /** Whether the disk holds an earlier state of this write, which a later page would act on. */
  isBehind(key: string): boolean {
    return this.onDisk.has(key) && this.#due.writes.has(key);
  }

  /** The disk has another tab's word on this write, which counts over what is due here. */
  giveWay(key: string, isStored: boolean): void {
    this.#due.writes.delete(key);
    this.onDisk[isStored ? 'add' : 'delete'](key);
  }

  /** Storage is erased. */
  forget(): void {
    for (const store of DATA) this.#due[store].clear();
    this.onDisk.clear();
  }

  /** Puts the records into a transaction, but for those that IndexedDB cannot hold. */
  put(transaction: Transaction, fail: (what: string, cause: unknown) => void): void {
    for (const name of DATA) {
      const store = transaction.objectStore(name);
      if (this.news.isCleared) store.clear().catch(noop);
      for (const [key, record] of this.#due[name]) {
        try {
          (record ? store.put(record) : store.delete(key)).catch(noop);
        } catch (cause) {
          if ((cause as Error).name !== 'DataCloneError') throw cause;
          this.#due[name].delete(key);
          if (name === 'writes' && !this.onDisk.has(key)) this.#memoryOnly.add(key);
          fail(`"${key}" in ${name} holds a value that cannot be stored`, cause);
        }
      }
    }
  }

  /** Gives the number of the news. */
  addNews(transaction: Transaction): Promise<IDBValidKey> {
    const store = transaction.objectStore('news');
    const news = { ...this.news, writes: [...this.#due.writes] };
    try {
      return store.add(news);
    } catch {
      // A row that cannot be stored is read again by the other tabs.
      const endings = news.endings.map(({ key, version, id, address, saved }) => ({
        ...{ key, version, id, address },
        ...{ saved: saved && {}, isDoubtful: true },
      }));
      return store.add({ ...news, endings });
    }
  }

  /** The transaction has committed. */
  markWritten(): void {
    for (const [key, write] of this.#due.writes) this.onDisk[write ? 'add' : 'delete'](key);
    for (const name of DATA) this.#due[name].clear();
    this.news = { endings: [] };
  }

  /** Gives up storing what is new. Changes to writes that are on disk stay due. True if it gave up any. */
  keepInMemory(hasDisk: boolean): boolean {
    const { writes, rows, ids, results } = this.#due;
    const size = (): number => writes.size + rows.size + results.size;
    const before = size();
    rows.clear();
    results.clear();
    for (const [key, write] of writes) {
      if (this.onDisk.has(key)) continue;
      writes.delete(key);
      if (write) this.#memoryOnly.add(key);
    }
    if (!hasDisk) {
      ids.clear();
      this.news.endings = [];
    }
    return size() < before;
  }
}
