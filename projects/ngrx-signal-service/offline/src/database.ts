import { type IDBPDatabase, openDB } from 'idb';
import { noop } from 'rxjs';
import type { OfflineStorageOptions } from './api';
import { Changes, type Transaction } from './changes';
import {
  DATA,
  type DataStore,
  type Ending,
  FORMAT,
  isWrite,
  type News,
  type Stored,
  type StoredTab,
  type StoredWrite,
  upgrade,
} from './format';
import { joinTabs, randomKey, type Tabs } from './tabs';

export interface DatabaseListener {
  /** Gets the data once, ahead of all jobs. In memory there is none. */
  readonly load: (data: Record<DataStore, unknown[]>) => void;
  /** Gets what another tab did, which `writes` shows by then. */
  readonly hear: (news: News) => void;
  /** Is offered the waiting writes that no open tab sends. */
  readonly adopt: (writes: readonly StoredWrite[]) => void;
  /** These writes have changed, and that is on disk or cannot be. */
  readonly commit: (keys: Iterable<string>) => void;
  readonly fail: (what: string, cause: unknown) => void;
}

/**
 * One user's storage for one collection, shared with the other tabs.
 *
 * All changes are jobs. A transaction first reads the other tabs' news, then runs the jobs, then
 * writes what they changed along with its own news. So all tabs see one history, a job acts on the
 * latest of it, and a crash leaves all of a job or nothing. Without a disk the jobs run all the same.
 */
export class Database {
  readonly tab = randomKey();
  /** The readable writes of all tabs. */
  readonly writes = new Map<string, StoredWrite>();
  /** The highest `order` so far. */
  lastOrder = 0;

  #disk?: IDBPDatabase;
  #tabs?: Tabs;
  #seen = 0;
  #isLoaded = false;
  #isClosed = false;
  #jobs: (() => void)[] = [];
  /** The last transaction that was asked for, and the one that still takes jobs. */
  #last: Promise<void>;
  #next?: Promise<void>;
  readonly #closedTabs = new Set<string>();
  #mayHaveOrphans = true;

  readonly #changes = new Changes();
  readonly #touched = new Set<string>();
  readonly #unreadable = new Set<string>();

  /** `open` gives the name of the database, or nothing to work in memory. */
  constructor(
    open: () => string | undefined,
    readonly options: OfflineStorageOptions,
    readonly listener: DatabaseListener,
  ) {
    this.#last = this.#open(open).catch((cause) => this.#giveUp(cause));
  }

  /** Runs `job` in the next transaction. Resolves when that has ended, however it did. */
  run(job: () => void = noop): Promise<void> {
    this.#jobs.push(job);
    return (this.#next ??= this.#last = this.#last.then(() => this.#transact()));
  }

  /** In a job: stores a record, or removes it. */
  set<Record extends Stored>(
    store: DataStore,
    key: string,
    record?: Omit<Record, keyof Stored>,
  ): void {
    const stored = record && { ...record, key, version: this.options.version ?? 1 };
    if (store === 'writes') this.#note(key, stored as StoredWrite | undefined);
    if (!this.#unreadable.has(store + key)) this.#changes.set(store, key, stored);
  }

  /** In a job: changes a write, unless it has been removed. */
  edit(key: string, fields: Partial<StoredWrite>): void {
    const write = this.writes.get(key);
    if (write) this.set<StoredWrite>('writes', key, { ...write, ...fields });
  }

  /** In a job: tells the other tabs of an ending, or else of a `retry()`. */
  tell(ending?: Omit<Ending, 'version'>): void {
    const { news } = this.#changes;
    if (ending) news.endings.push({ ...ending, version: this.options.version ?? 1 });
    else news.isRetried = true;
  }

  /** In a job: erases everything. */
  clear(): void {
    this.#forget();
    this.#changes.news = { endings: [], isCleared: true };
  }

  /** Whether a change to this stored write has yet to reach the disk. */
  isBehind(key: string): boolean {
    return this.#changes.isBehind(key);
  }

  /** A record at the present version. One that cannot be read is reported, and never overwritten. */
  read<Record extends Stored>(
    store: DataStore,
    given: unknown,
    isSound: (record: Record) => boolean,
  ): Record | undefined {
    const { key } = Object(given) as Stored;
    try {
      const record = upgrade(given as Record, this.options);
      if (!isSound(record)) throw new Error('it is damaged');
      return record;
    } catch (cause) {
      this.#unreadable.add(store + key);
      this.listener.fail(`"${key}" in ${store} was not restored, and is left as it is`, cause);
      return undefined;
    }
  }

  /** Writes what is due, and leaves the stored writes to other tabs. */
  async close(): Promise<void> {
    this.#isClosed = true;
    for (let last; last !== this.#last;) await (last = this.#last);
    this.#disconnect();
  }

  async #open(nameOf: () => string | undefined): Promise<void> {
    const name = nameOf();
    if (!name) return;
    const look = (): void => void (this.#isClosed || this.run());
    this.#disk = await openDB(name, FORMAT, {
      upgrade: (disk) => {
        for (const store of [...DATA, 'tabs']) disk.createObjectStore(store, { keyPath: 'key' });
        disk.createObjectStore('news', { keyPath: 'at', autoIncrement: true });
      },
      // The lock is kept, since this tab goes on sending its writes.
      blocking: () => this.#giveUp('another page is upgrading or deleting it'),
      terminated: () => this.#giveUp('the browser has closed it'),
    });
    this.#tabs = await joinTabs(name, this.tab, look, (tab) => {
      this.#closedTabs.add(tab);
      look();
    });
  }

  #giveUp(cause: unknown): void {
    this.#disk?.close();
    this.#disk = undefined;
    this.listener.fail('storage cannot be used, so a reload loses waiting writes', cause);
  }

  #disconnect(): void {
    this.#disk?.close();
    this.#tabs?.leave();
    this.#disk = this.#tabs = undefined;
  }

  async #transact(): Promise<void> {
    let transaction: Transaction | undefined;
    let tabs: StoredTab[] | undefined;
    try {
      transaction = this.#disk?.transaction([...DATA, 'tabs', 'news'], 'readwrite', {
        durability: 'strict',
      });
      transaction?.done.catch(noop);
      tabs = transaction && (await this.#catchUp(transaction));
    } catch (cause) {
      if (this.#isLoaded) this.listener.fail('storage could not be read', cause);
      else this.#giveUp(cause);
    }
    if (!this.#isLoaded) this.#load([[], [], [], []]);

    // A job may ask for more, which then share its transaction.
    for (const job of this.#jobs) {
      try {
        job();
      } catch (cause) {
        this.listener.fail('a change could not be stored', cause);
      }
    }
    this.#jobs = [];
    this.#next = undefined;
    const touched = [...this.#touched];
    this.#touched.clear();

    if (transaction && tabs) await this.#write(transaction, tabs);
    else this.#changes.keepInMemory(!!this.#disk);
    this.listener.commit(touched);
  }

  /** Reads what other tabs have done, and gives those that are open. */
  async #catchUp(transaction: Transaction): Promise<StoredTab[]> {
    const all = (store: string, range?: IDBKeyRange): Promise<unknown[]> =>
      transaction.objectStore(store).getAll(range);
    const [known, unseen, ...data] = await Promise.all([
      all('tabs'),
      all('news', IDBKeyRange.lowerBound(this.#seen, true)),
      ...(this.#isLoaded ? [] : DATA.map((store) => all(store))),
    ]);
    for (const news of unseen as News[]) {
      this.#seen = news.at;
      if (this.#isLoaded) this.#hear(news);
    }
    if (!this.#isLoaded) this.#load(data);
    else if (!(known as StoredTab[]).some(({ key }) => key === this.tab))
      this.#compare((await all('writes')) as StoredWrite[]);

    const tabs = (known as StoredTab[]).filter(({ key }) => !this.#closedTabs.has(key));
    for (const { key } of tabs) this.#tabs?.watch(key);
    if (this.#mayHaveOrphans || this.#closedTabs.size) {
      const owners = new Set([this.tab, ...tabs.map(({ key }) => key)]);
      this.listener.adopt(
        this.#inOrder().filter(({ failure, owner }) => !failure && !owners.has(owner)),
      );
    }
    for (const tab of this.#closedTabs) transaction.objectStore('tabs').delete(tab).catch(noop);
    this.#closedTabs.clear();
    this.#mayHaveOrphans = false;
    return tabs.filter(({ key }) => key !== this.tab);
  }

  #inOrder(): StoredWrite[] {
    return [...this.writes.values()].sort((a, b) => a.order - b.order);
  }

  #load([writes, rows, ids, results]: unknown[][]): void {
    this.#isLoaded = true;
    for (const write of writes as StoredWrite[]) this.#take(write.key, write);
    this.listener.load({ writes: this.#inOrder(), rows, ids, results });
  }

  #hear(news: News): void {
    if (news.isCleared) this.#forget();
    for (const [key, write] of news.writes) {
      // A write that has ended here stays ended, also if the disk has yet to learn that.
      if (this.isBehind(key) && !this.writes.has(key)) continue;
      this.#take(key, write);
      this.#mayHaveOrphans ||= write?.owner === '';
    }
    this.listener.hear(news);
  }

  /** No news is kept for a tab that a full disk has kept from entering itself. */
  #compare(stored: StoredWrite[]): void {
    const keys = new Set(stored.map(({ key }) => key));
    const removed = [...this.#changes.onDisk]
      .filter((key) => !keys.has(key))
      .map((key) => [key] as const);
    const kept = stored.sort((a, b) => a.order - b.order).map((one) => [one.key, one] as const);
    this.#mayHaveOrphans = true;
    this.#hear({ at: this.#seen, writes: [...removed, ...kept], endings: [] });
  }

  #take(key: string, stored: StoredWrite | undefined): void {
    if (stored && Number.isFinite(stored.order))
      this.lastOrder = Math.max(this.lastOrder, stored.order);
    this.#changes.giveWay(key, !!stored);
    // A tab with a newer `version` has edited it, and yet leaves the sending to this one.
    const own = stored?.owner === this.tab && this.writes.get(key);
    if (own && stored.version > own.version) this.#note(key, { ...own, isPaused: stored.isPaused });
    else this.#note(key, stored && this.read('writes', stored, isWrite));
  }

  #note(key: string, write: StoredWrite | undefined): void {
    this.#touched.add(key);
    if (write) this.writes.set(key, write);
    else this.writes.delete(key);
  }

  #forget(): void {
    for (const key of this.writes.keys()) this.#note(key, undefined);
    this.#changes.forget();
    this.#unreadable.clear();
  }

  async #write(transaction: Transaction, others: readonly StoredTab[]): Promise<void> {
    const changes = this.#changes;
    const hasNews = others.length && changes.hasNews;
    let seen = this.#seen;
    try {
      changes.put(transaction, this.listener.fail);
      if (hasNews) seen = (await changes.addNews(transaction)) as number;
      transaction.objectStore('tabs').put({ key: this.tab, seen }).catch(noop);
      const readByAll = Math.min(seen, ...others.map((tab) => tab.seen || 0));
      transaction.objectStore('news').delete(IDBKeyRange.upperBound(readByAll)).catch(noop);
      await transaction.done;
    } catch (cause) {
      try {
        transaction.abort();
      } catch {
        // It has aborted by itself.
      }
      this.listener.fail(
        'changes could not be stored, so a reload loses them',
        transaction.error ?? cause,
      );
      // What is left may fit, such as the removal of a write that has ended.
      if (changes.keepInMemory(!!this.#disk) && changes.hasWrites) void this.run();
      return;
    }
    this.#seen = seen;
    changes.markWritten();
    if (hasNews) this.#tabs?.ping();
  }
}
