import { type IDBPDatabase, openDB, type OpenDBCallbacks } from 'idb';
import { ɵbackOff } from 'ngrx-signal-service';
import { noop, type Unsubscribable } from 'rxjs';
import type { OfflineStorageOptions } from './api';
import { Changes, STRICT, type Transaction } from './changes';
import type { Credentials } from './credentials';
import {
  DATA,
  type DataStore,
  type Ending,
  type Failure,
  FORMAT,
  isWrite,
  type News,
  type Stored,
  type StoredTab,
  type StoredWrite,
} from './format';
import { makeRoom } from './full-disk';
import { spareLaterWrites } from './late-clear';
import { PassedWrites } from './passed-writes';
import { Pings } from './pings';
import type { WriteFields } from './records';
import { joinTabs, randomKey, randomNumber, type Tabs } from './tabs';
import { upgrade } from './upgrade';

export interface DatabaseListener {
  /** Gets the data once, ahead of all jobs. In memory there is none. */
  readonly load: (data: Record<DataStore, unknown[]>) => void;
  /** Gets what another tab did, which `writes` shows by then. After missed news, all `ids` too. */
  readonly hear: (news: News, ids?: unknown[]) => void;
  /** Is offered the waiting writes that no open tab sends. */
  readonly adopt: (writes: readonly StoredWrite[]) => void;
  /** The id that a write's row has by now. */
  readonly idOf: (write: StoredWrite) => StoredWrite['id'];
  /** These writes have changed, and that is on disk or cannot be. */
  readonly commit: (keys: Iterable<string>) => void;
  readonly fail: (what: string, cause: unknown) => void;
  /** A timer that leaves the application stable. */
  readonly later: (code: () => void, delay: number) => Unsubscribable;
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
  /** The waiting writes that only another release can read, as they are stored. */
  readonly foreign = new Map<string, StoredWrite>();
  readonly passed = new PassedWrites(this.tab);
  /** The highest `order` so far. */
  lastOrder = 0;
  /** Nothing while no one is signed in. */
  name?: string;

  #disk?: IDBPDatabase;
  /** Set while a connection that the browser has closed is being replaced. */
  #reopening?: Promise<void>;
  /** How often in a row it could not be opened, while that is worth another try. */
  #failures = 0;
  #nextTry?: Unsubscribable;
  /** Until it has first read the disk. */
  #isBlind = true;
  #tabs?: Tabs;
  #pings?: Pings;
  #seen = 0;
  #clearedAt = 0;
  #isLoaded = false;
  #isClosed = false;
  #jobs: (() => void)[] = [];
  /** The last transaction that was asked for, and the one that still takes jobs. */
  #last: Promise<void>;
  #next?: Promise<void>;
  /** The owners of writes that are known to have closed. A write that was left has none. */
  readonly #closedTabs = new Set(['']);
  #mayHaveOrphans = false;
  #inherited: StoredWrite[] = [];

  readonly #changes = new Changes();
  readonly #touched = new Set<string>();
  readonly #unreadable = new Set<string>();

  /**
   * `open` gives the name of the database, or nothing to work in memory. `unstored` gives the writes
   * that this page had in memory alone when it last closed that database.
   */
  constructor(
    open: () => string | undefined,
    readonly options: OfflineStorageOptions,
    readonly credentials: Credentials,
    readonly listener: DatabaseListener,
    unstored?: Promise<StoredWrite[]>,
  ) {
    this.#last = this.#open(open)
      .catch((cause) => this.#giveUp(cause))
      .then(async () => void (this.#inherited = (await unstored) ?? []));
  }

  get hasDisk(): boolean {
    return !!this.#disk;
  }

  /** It has failed to open from the start, and may hold writes that this tab does not know. */
  get isUnread(): boolean {
    return this.#isBlind && this.#failures > 0;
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
    const stamp = store === 'writes' && { stamp: randomNumber() };
    const stored = record && { ...record, ...stamp, key, version: this.options.version ?? 1 };
    if (stamp) this.#note(key, stored as StoredWrite | undefined);
    if (!this.#unreadable.has(store + key))
      this.#changes.set(store, key, stored && this.credentials.strip(stored));
  }

  /** In a job: stores a write of this tab behind all others, and gives its `order`. */
  insert(key: string, fields: WriteFields): number {
    const [order, time] = [++this.lastOrder, Date.now()];
    this.noteWriteTo(fields.id);
    this.set<StoredWrite>('writes', key, { ...fields, order, time, owner: this.tab, calls: 0 });
    return order;
  }

  /** In a job: this tab writes to a row, perhaps past stored writes that it could not read. */
  noteWriteTo(id: StoredWrite['id']): void {
    if (this.isUnread && id !== undefined) this.passed.noteRow(id);
  }

  /** In a job: removes a write, if it stands as failed. */
  discard(key: string): void {
    if (this.writes.get(key)?.failure) this.set('writes', key);
  }

  /** In a job: has a `foreign` write stand as failed, and leaves the rest of it as it is. */
  failForeign(write: StoredWrite, failure: Failure): void {
    const failed: StoredWrite = { ...write, failure, stamp: randomNumber() };
    this.foreign.delete(write.key);
    this.#changes.set('writes', write.key, failed);
  }

  isOrphan({ owner }: StoredWrite): boolean {
    return this.#closedTabs.has(owner);
  }

  /** In a job: keeps a removed write on a disk that has no room for the rest of the job. */
  spare(key: string): void {
    this.#changes.spared.add(key);
  }

  /** In a job: changes a write, unless it has been removed. */
  edit(key: string, fields: Partial<StoredWrite>): void {
    const write = this.writes.get(key);
    if (write) this.set<StoredWrite>('writes', key, { ...write, ...fields });
  }

  /** In a job: tells the other tabs of an ending, or else of a `retry()`. */
  tell(ending?: Omit<Ending, 'version'>): void {
    const { news } = this.#changes;
    const version = this.options.version ?? 1;
    if (ending) news.endings.push({ ...this.credentials.strip(ending), version });
    else news.isRetried = true;
  }

  /** In a job: erases everything. */
  clear(): void {
    this.#forget();
    this.#clearedAt = Date.now();
    this.#changes.news = { endings: [], isCleared: true };
  }

  /** Whether a change to this stored write has yet to reach the disk. */
  isBehind(key: string): boolean {
    return this.#changes.isBehind(key);
  }

  /** Whether a write to this row has failed, and the disk has yet to learn that. */
  hasUnstoredFailure(id: StoredWrite['id']): boolean {
    return (
      id !== undefined && this.#changes.unstoredFailures().some((one) => `${one.id}` === `${id}`)
    );
  }

  isOnDisk(key: string): boolean {
    return this.#changes.onDisk.has(key);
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
      const { address } = record as Partial<StoredWrite>;
      return address ? { ...record, address: this.credentials.renew(address) } : record;
    } catch (cause) {
      this.#unreadable.add(store + key);
      this.listener.fail(`"${key}" in ${store} was not restored, and is left as it is`, cause);
      return undefined;
    }
  }

  /** Writes what is due, and leaves the stored writes to other tabs. Gives the unstored ones. */
  async close(): Promise<StoredWrite[]> {
    this.#isClosed = true;
    this.#nextTry?.unsubscribe();
    // A last try, for the writes that have ended meanwhile.
    if (this.#failures) void this.run();
    for (let last; last !== this.#last;) await (last = this.#last);
    this.#disconnect();
    return this.#inOrder().filter(({ key }) => !this.isOnDisk(key));
  }

  async #open(nameOf: () => string | undefined): Promise<void> {
    const name = (this.name = nameOf());
    if (!name) return;
    const look = (job?: () => void): void => void (this.#isClosed || this.run(job));
    this.#pings = new Pings(name, this.tab, (endings) =>
      look(() => endings.length && this.listener.hear({ at: this.#seen, writes: [], endings })),
    );
    await this.#connect(name);
    this.passed.join(name);
    this.#tabs = await joinTabs(this.tab, async (tab) => {
      await this.passed.refresh();
      this.#closedTabs.add(tab);
      this.#mayHaveOrphans = true;
      look();
    });
  }

  async #connect(name: string): Promise<void> {
    let isErased = false;
    const callbacks: OpenDBCallbacks<unknown> = {
      upgrade: (disk, _from, _to, transaction) => {
        transaction.done.catch(noop);
        // The browser has erased it. In an empty one, the waiting writes would pass for ended.
        isErased = !this.#isBlind;
        if (isErased) return transaction.abort();
        for (const store of [...DATA, 'tabs']) disk.createObjectStore(store, { keyPath: 'key' });
        disk.createObjectStore('news', { keyPath: 'at', autoIncrement: true });
      },
      // The lock is kept, since this tab goes on sending its writes.
      blocking: () => this.#giveUp('another page is upgrading or deleting it'),
      // Writes that end from now on must leave the disk, or a later page would make them again.
      terminated: () => {
        this.#reopening = this.#connect(name).finally(() => (this.#reopening = undefined));
        void this.run();
      },
    };
    try {
      this.#disk = await openDB(name, FORMAT, callbacks);
    } catch (cause) {
      if (isErased) this.#giveUp('the browser has closed it');
      else this.#giveUp(cause, (cause as Error | undefined)?.name !== 'VersionError');
    }
  }

  /** Goes on in memory. If that is only for now, each job and a timer try to open it again. */
  #giveUp(cause: unknown, isForNow = false): void {
    this.#disk?.close();
    this.#disk = undefined;
    this.#nextTry?.unsubscribe();
    this.#failures = isForNow && !this.#isClosed ? this.#failures + 1 : 0;
    if (this.#failures)
      this.#nextTry = this.listener.later(() => void this.run(), ɵbackOff(this.#failures));
    // A second try follows the first at once, and the later ones tell nothing new.
    if (!this.#failures || this.#failures === 2)
      this.listener.fail('storage cannot be used, so a reload loses waiting writes', cause);
  }

  #disconnect(): void {
    this.#disk?.close();
    this.#tabs?.leave();
    this.passed.leave();
    this.#pings?.close();
    this.#disk = this.#tabs = this.#pings = undefined;
  }

  async #transact(): Promise<void> {
    if (this.#reopening) await this.#reopening;
    if (this.#failures && !this.#disk) await this.#connect(this.name as string);
    let isDone = await this.#attempt(() => this.#runJobs());
    while (!isDone) isDone = await this.#attempt(noop);
    const touched = [...this.#touched];
    this.#touched.clear();
    this.listener.commit(touched);
  }

  /** One transaction. False if the disk has refused it, and a smaller one may fit. */
  async #attempt(change: () => void): Promise<boolean> {
    let transaction: Transaction | undefined;
    let tabs: StoredTab[] | undefined;
    try {
      transaction = this.#disk?.transaction([...DATA, 'tabs', 'news'], 'readwrite', STRICT);
      transaction?.done.catch(noop);
      tabs = transaction && (await this.#catchUp(transaction));
    } catch (cause) {
      this.listener.fail('storage could not be read', cause);
      if (!this.#isLoaded) this.#giveUp(cause, true);
    }
    if (!this.#isLoaded) this.#load([[], [], [], []]);
    change();
    if (transaction && tabs) return this.#write(transaction, tabs);
    if (this.#disk || this.#failures) this.#changes.keepInMemory();
    else this.#changes.dropAll();
    return true;
  }

  #runJobs(): void {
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
  }

  /** Reads what other tabs have done, and gives those that are open. */
  async #catchUp(transaction: Transaction): Promise<StoredTab[]> {
    const all = (store: string, range?: IDBKeyRange): Promise<unknown[]> =>
      transaction.objectStore(store).getAll(range);
    if (this.#changes.news.isCleared)
      await spareLaterWrites(transaction, this.#changes, this.#clearedAt);
    const [known, unseen, ...data] = await Promise.all([
      all('tabs'),
      all('news', IDBKeyRange.lowerBound(this.#seen, true)),
      ...(this.#isLoaded ? [] : DATA.map((store) => all(store))),
    ]);
    for (const news of unseen as News[]) {
      this.#seen = news.at;
      if (!this.#isBlind) this.#hear(news);
    }
    const isKnown = (known as StoredTab[]).some(({ key }) => key === this.tab);
    if (!this.#isLoaded) this.#load(data);
    // What a `clear()` has yet to erase must not come back.
    else if (!isKnown && !this.#changes.news.isCleared)
      this.#compare((await all('writes')) as StoredWrite[], await all('ids'));
    if (this.#isBlind) {
      const stored = this.#inOrder().filter(({ key }) => this.isOnDisk(key));
      this.passed.narrowTo(stored, this.listener.idOf);
    }
    this.#isBlind = false;
    this.#failures = 0;

    const closed = this.#closedTabs;
    if (this.#mayHaveOrphans) {
      this.#mayHaveOrphans = false;
      this.listener.adopt(this.#inOrder().filter((one) => !one.failure && this.isOrphan(one)));
    }
    for (const { key } of known as StoredTab[]) {
      if (closed.has(key)) transaction.objectStore('tabs').delete(key).catch(noop);
      else this.#tabs?.watch(key);
    }
    return (known as StoredTab[]).filter(({ key }) => key !== this.tab && !closed.has(key));
  }

  #inOrder(): StoredWrite[] {
    return [...this.writes.values()].sort((a, b) => a.order - b.order);
  }

  #load([writes, rows, ids, results]: unknown[][]): void {
    this.#isLoaded = true;
    for (const write of writes as StoredWrite[]) this.#take(write.key, write);
    for (const write of this.#inherited.splice(0)) {
      this.lastOrder = Math.max(this.lastOrder, write.order);
      this.set<StoredWrite>('writes', write.key, { ...write, owner: this.tab });
    }
    this.listener.load({ writes: this.#inOrder(), rows, ids, results });
  }

  #hear(news: News, ids?: unknown[]): void {
    if (news.isCleared) this.#forget();
    for (const [key, write] of news.writes) {
      // A write that has ended here stays ended, also if the disk has yet to learn that.
      if (this.isBehind(key) && !this.writes.has(key)) continue;
      this.#take(key, write);
    }
    this.listener.hear(news, ids);
  }

  /** No news is kept for a tab whose entry a full disk has refused or erased. */
  #compare(stored: StoredWrite[], ids: unknown[]): void {
    const { onDisk } = this.#changes;
    const keys = new Set(stored.map(({ key }) => key));
    const removed = [...onDisk.keys()].filter((key) => !keys.has(key));
    const changed = stored
      .filter(({ key, stamp }) => !onDisk.has(key) || onDisk.get(key) !== stamp)
      .sort((a, b) => a.order - b.order);
    // How they ended is not known, so their rows are read again.
    const endings = removed
      .flatMap((key) => this.writes.get(key) ?? this.foreign.get(key) ?? [])
      .map(({ key, version, command, id, address }) => ({
        ...{ key, version, address, isDoubtful: true },
        id: command === 'add' ? undefined : id,
      }));
    const writes = [
      ...removed.map((key) => [key] as const),
      ...changed.map((one) => [one.key, one] as const),
    ];
    this.#hear({ at: this.#seen, writes, endings }, ids);
  }

  #take(key: string, stored: StoredWrite | undefined): void {
    if (stored && Number.isFinite(stored.order))
      this.lastOrder = Math.max(this.lastOrder, stored.order);
    this.#changes.giveWay(key, stored);
    // Each state of a write is judged anew, since tabs of two releases may store it in turn.
    this.#unreadable.delete(`writes${key}`);
    // Only its lock tells whether a tab is open.
    if (stored && this.isOrphan(stored)) this.#mayHaveOrphans = true;
    else if (stored && !stored.failure) this.#tabs?.watch(stored.owner);
    // A tab with a newer `version` has edited it, and yet leaves the sending to this one.
    const own = stored?.owner === this.tab && this.writes.get(key);
    if (own && stored.version > own.version) this.#note(key, { ...own, isPaused: stored.isPaused });
    else this.#note(key, stored && this.read('writes', stored, isWrite));
    // No release will send one that is damaged.
    if (stored && !stored.failure && !this.writes.has(key) && isWrite(stored))
      this.foreign.set(key, stored);
    else this.foreign.delete(key);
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
    this.foreign.clear();
  }

  async #write(transaction: Transaction, others: readonly StoredTab[]): Promise<boolean> {
    const changes = this.#changes;
    const { hasNews, news } = changes;
    let seen = this.#seen;
    try {
      changes.put(transaction, this.listener.fail);
      if (hasNews && others.length) seen = (await changes.addNews(transaction)) as number;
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
      return this.#recover(transaction.error ?? cause);
    }
    this.#seen = seen;
    changes.markWritten();
    if (hasNews) this.#pings?.send(news.endings, others);
    return true;
  }

  async #recover(cause: unknown): Promise<boolean> {
    const disk = this.#disk;
    this.listener.fail('changes could not be stored, so a reload loses them', cause);
    if (!disk) return false;
    // A waiting write shows only over its row.
    const written = new Set([...this.writes.values()].map(({ id }) => `${id}`));
    const isKept = (store: DataStore, key: string): boolean =>
      written.has(key) || this.#unreadable.has(store + key);
    if (await makeRoom(disk, this.#changes, cause, isKept)) return false;
    // A write that has ended must go all the same, or a later page would make it again.
    if (await this.#changes.eraseOnly(disk).catch(() => false)) this.#pings?.send();
    return true;
  }
}
