import type { IDBPDatabase, IDBPTransaction } from 'idb';
import { ɵequal } from 'ngrx-signal-service/entities';
import { noop } from 'rxjs';
import {
  DATA,
  type DataStore,
  type Ending,
  type Stored,
  type StoredRow,
  type StoredWrite,
} from './format';

export type Transaction = IDBPTransaction<unknown, string[], 'readwrite'>;

export const STRICT = { durability: 'strict' } as const;

const records = (): Map<string, Stored | undefined> => new Map();

async function heldRows(disk: IDBPDatabase, rows: Stored[]): Promise<(StoredRow | undefined)[]> {
  const { store, done } = disk.transaction('rows');
  done.catch(noop);
  return Promise.all(rows.map(({ key }) => store.get(key) as Promise<StoredRow | undefined>));
}

const standsFor = (held: StoredRow, due: StoredRow): boolean =>
  ɵequal(held.row, due.row) &&
  held.address?.key === due.address?.key &&
  (!!held.isInDoubt || !due.isInDoubt);

/** What is yet to be written to one database, and what becomes of it if the disk refuses. */
export class Changes {
  /** What the other tabs are to hear, beside the writes. */
  news: { endings: Ending[]; isRetried?: boolean; isCleared?: boolean } = { endings: [] };
  /** The stamps of the writes that the disk holds, by key. */
  readonly onDisk = new Map<string, StoredWrite['stamp']>();
  /** The writes that are to leave the disk only together with the other changes. */
  readonly spared = new Set<string>();
  /** The rows that did not fit. The disk has none in their place. */
  readonly unfitRows = new Map<string, Stored>();

  readonly #due = { writes: records(), rows: records(), ids: records(), results: records() };
  readonly #memoryOnly = new Set<string>();
  readonly #offeredAgain = new Set<string>();

  /** The keys of the writes that are in memory alone. */
  get memoryOnly(): ReadonlySet<string> {
    return this.#memoryOnly;
  }

  /** Whether anything is due that needs room, and that the server could not give again. */
  get needsRoom(): boolean {
    return [...this.#due.writes.values(), ...this.#due.ids.values()].some(Boolean);
  }

  get hasNews(): boolean {
    const { endings, isRetried, isCleared } = this.news;
    return !!(this.#due.writes.size || endings.length || isRetried || isCleared);
  }

  /** Has a record written, or removed. */
  set(store: DataStore, key: string, record: Stored | undefined): void {
    if (!this.#memoryOnly.has(key)) this.#due[store].set(key, record);
    if (!record) this.#memoryOnly.delete(key);
    if (store === 'rows') this.unfitRows.delete(key);
  }

  /** Lets a write that is in memory alone become due again. False for any other. */
  offerAgain(key: string): boolean {
    return this.#memoryOnly.delete(key) && !!this.#offeredAgain.add(key);
  }

  /** Has a record removed, unless a new one is due in its place. */
  eraseFormer(store: DataStore, key: string): void {
    if (!this.#due[store].has(key)) this.#due[store].set(key, undefined);
  }

  /** Whether the disk holds an earlier state of this write, which a later page would act on. */
  isBehind(key: string): boolean {
    return this.onDisk.has(key) && this.#due.writes.has(key);
  }

  /** The failed writes that the disk still holds as they were before. */
  unstoredFailures(): StoredWrite[] {
    const due = [...this.#due.writes.values()] as (StoredWrite | undefined)[];
    return due.filter(
      (write): write is StoredWrite => !!write?.failure && this.isBehind(write.key),
    );
  }

  /** The disk has another tab's word on this write, which counts over what is due here. */
  giveWay(key: string, stored: StoredWrite | undefined): void {
    this.#due.writes.delete(key);
    if (stored) this.onDisk.set(key, stored.stamp);
    else this.onDisk.delete(key);
  }

  /** Storage is erased. */
  forget(): void {
    for (const store of DATA) this.#due[store].clear();
    this.onDisk.clear();
    this.unfitRows.clear();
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
          if (name === 'rows') {
            // Its former state must not pass for the present one.
            this.#due.rows.set(key, undefined);
            store.delete(key).catch(noop);
          } else this.#due[name].delete(key);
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
      const endings = news.endings.map(({ key, version, id, address, saved, stamp }) => ({
        ...{ key, version, id, address, stamp },
        ...{ saved: saved && {}, isDoubtful: true },
      }));
      return store.add({ ...news, endings });
    }
  }

  /** The transaction has committed. */
  markWritten(): void {
    for (const [key, write] of this.#due.writes) this.giveWay(key, write as StoredWrite);
    this.spared.clear();
    this.#offeredAgain.clear();
    for (const name of DATA) this.#due[name].clear();
    this.news = { endings: [] };
  }

  /**
   * Gives up storing rows and results. True if any were due. A row that the disk holds in a former
   * state is to be erased, or a later page would show that, and a form would save it again.
   */
  async dropCache(disk: IDBPDatabase): Promise<boolean> {
    const { rows, results } = this.#due;
    const dropped = [...rows.values()].filter((row): row is StoredRow => !!row);
    const held = dropped.length ? await heldRows(disk, dropped).catch(() => undefined) : [];
    dropped.forEach((record, at) => {
      const former = held?.[at];
      const isCurrent = !!former && standsFor(former, record);
      if (isCurrent || (held && !former)) rows.delete(record.key);
      else rows.set(record.key, undefined);
      if (!isCurrent) this.unfitRows.set(record.key, record);
    });
    const lost = [...results].filter(([key, record]) => record && results.delete(key));
    return dropped.length + lost.length > 0;
  }

  /** Has the rows that did not fit written after all, but for those that another tab has stored. */
  async offerRows(transaction: Transaction): Promise<void> {
    const held = new Set(await transaction.objectStore('rows').getAllKeys());
    for (const [key, record] of this.unfitRows) {
      // One that is still due to be erased is this tab's former state.
      if (!held.has(key) || this.#due.rows.has(key)) this.#due.rows.set(key, record);
    }
    this.unfitRows.clear();
  }

  /** Gives up the writes that did not fit before, since the new ones may. True if there were any. */
  withdrawOffers(): boolean {
    const offered = this.#offeredAgain;
    const hasAny = this.keepInMemory((key) => offered.has(key));
    offered.clear();
    return hasAny;
  }

  /** Gives up storing new writes. Changes to those on disk stay due. True if it gave up any. */
  keepInMemory(isMeant: (key: string) => boolean = () => true): boolean {
    const { writes } = this.#due;
    const before = writes.size;
    for (const [key, write] of writes) {
      if (this.onDisk.has(key) || !isMeant(key)) continue;
      writes.delete(key);
      if (write) this.#memoryOnly.add(key);
    }
    return writes.size < before;
  }

  /** There is no disk to wait for. */
  dropAll(): void {
    this.keepInMemory();
    for (const name of ['rows', 'ids', 'results'] as const) this.#due[name].clear();
    this.spared.clear();
    this.unfitRows.clear();
    this.news = { endings: [] };
  }

  /**
   * Erases what is due to go, which takes no room. There is none for news either, so the list of
   * tabs goes too: one that misses its entry compares all writes. True if a write has gone.
   */
  async eraseOnly(disk: IDBPDatabase): Promise<boolean> {
    const { isCleared } = this.news;
    const gone = DATA.flatMap((name) =>
      [...this.#due[name]].flatMap(([key, record]) =>
        record || this.spared.has(key) ? [] : [[name, key] as const],
      ),
    );
    const isNews = !!isCleared || gone.some(([name]) => name === 'writes');
    if (!isNews && !gone.length) return false;
    const transaction = disk.transaction([...DATA, 'tabs', 'news'], 'readwrite', STRICT);
    const emptied = isCleared ? [...DATA, 'tabs', 'news'] : isNews ? ['tabs'] : [];
    await Promise.all([
      transaction.done,
      ...emptied.map((name) => transaction.objectStore(name).clear()),
      ...gone.map(([name, key]) => transaction.objectStore(name).delete(key)),
    ]);
    for (const [name, key] of gone) {
      this.#due[name].delete(key);
      if (name === 'writes') this.onDisk.delete(key);
    }
    const isDue = ({ key }: Ending): boolean => this.#due.writes.has(key);
    this.news = { endings: this.news.endings.filter(isDue) };
    return isNews;
  }
}
