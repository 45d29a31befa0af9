import { ɵbackOff } from 'ngrx-signal-service';
import { noop, type Unsubscribable } from 'rxjs';
import type { OfflineStorageOptions } from './api';
import { STRICT, type Transaction } from './changes';
import { Connection } from './connection';
import { Contents } from './contents';
import type { Credentials } from './credentials';
import {
  DATA,
  type DataStore,
  type Ending,
  type News,
  type StoredTab,
  type StoredWrite,
} from './format';
import { makeRoom } from './full-disk';
import { spareLaterWrites } from './late-clear';
import { PassedWrites } from './passed-writes';
import { Pings } from './pings';
import type { WriteFields } from './records';
import { joinTabs, type Tabs } from './tabs';
import { UnstoredWrites } from './unstored-writes';

export interface DatabaseListener {
  /** Gets the data once, ahead of all jobs. In memory there is none. */
  readonly load: (data: Record<DataStore, unknown[]>) => void;
  /** Gets what another tab did, which `writes` shows by then. After missed news, all `ids` too. */
  readonly hear: (news: Omit<News, 'at'>, ids?: unknown[]) => void;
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
 * Keeps one user's storage for one collection in step with the disk, and so with the other tabs.
 *
 * All changes are jobs. A transaction first reads the other tabs' news, then runs the jobs, then
 * writes what they changed along with its own news. So all tabs see one history, a job acts on the
 * latest of it, and a crash leaves all of a job or nothing. Without a disk the jobs run all the same.
 */
export class Database extends Contents {
  readonly passed = new PassedWrites(this.tab);
  readonly unstored = new UnstoredWrites(this.tab);
  /** Nothing while no one is signed in. */
  name?: string;

  readonly #connection = new Connection(this.fail, () => void this.run());
  #tabs?: Tabs;
  #pings?: Pings;
  #seen = 0;
  #clearedAt = 0;
  /** Up to here, `order` was given out without the disk, and says nothing to other tabs. */
  #lastBlindOrder = 0;
  #isLoaded = false;
  #isClosed = false;
  #jobs: (() => void)[] = [];
  /** The last transaction that was asked for, and the one that still takes jobs. */
  #last: Promise<void>;
  #next?: Promise<void>;
  /** How many transactions in a row have left the disk behind. */
  #setbacks = 0;
  #nextTry?: Unsubscribable;
  /** The rows that did not fit join the next transaction. In each one, they would slow the writes. */
  #offersRows = false;
  #isSignedOut = false;
  /** The owners of writes that are known to have closed. A write that was left has none. */
  readonly #closedTabs = new Set(['']);
  #mayHaveOrphans = false;
  #inherited: StoredWrite[] = [];

  /**
   * `open` gives the name of the database, or nothing to work in memory. `unstored` gives the writes
   * that this page had in memory alone when it last closed that database.
   */
  constructor(
    open: () => string | undefined,
    options: OfflineStorageOptions,
    credentials: Credentials,
    readonly listener: DatabaseListener,
    unstored?: Promise<StoredWrite[]>,
  ) {
    super(options, credentials, listener.fail);
    this.#last = this.#open(open)
      .catch((cause) => this.#connection.giveUp(cause))
      .then(async () => void (this.#inherited = (await unstored) ?? []));
  }

  get hasDisk(): boolean {
    return !!this.#connection.disk;
  }

  /** Some writes are in memory alone, though there is a disk. */
  get hasUnstored(): boolean {
    return this.hasDisk && this.changes.memoryOnly.size > 0;
  }

  /** It has failed to open from the start, and may hold writes that this tab does not know. */
  get isUnread(): boolean {
    return this.#connection.isBlind && this.#connection.failures > 0;
  }

  /** Runs `job` in the next transaction. Resolves when that has ended, however it did. */
  run(job: () => void = noop): Promise<void> {
    this.#jobs.push(job);
    return (this.#next ??= this.#last = this.#last.then(() => this.#transact()));
  }

  override insert(key: string, fields: WriteFields): number {
    if (this.#isSignedOut)
      this.fail('a write is in memory alone', new Error('no one is signed in'));
    this.noteWriteTo(fields.id);
    const order = super.insert(key, fields);
    if (this.isUnread) this.#lastBlindOrder = order;
    return order;
  }

  /** In a job: this tab writes to a row, perhaps past stored writes that it could not read. */
  noteWriteTo(id: StoredWrite['id']): void {
    if (this.isUnread && id !== undefined) this.passed.noteRow(id);
  }

  isOrphan({ owner }: StoredWrite): boolean {
    return this.#closedTabs.has(owner);
  }

  /** In a job: erases everything. */
  clear(): void {
    this.forget();
    this.#clearedAt = Date.now();
    this.changes.news = { endings: [], isCleared: true };
  }

  /** Writes what is due, and leaves the stored writes to other tabs. Gives the unstored ones. */
  async close(): Promise<StoredWrite[]> {
    this.#isClosed = true;
    this.#nextTry?.unsubscribe();
    // A last try, for the writes that have ended meanwhile.
    if (this.#setbacks) this.#tryAgain();
    for (let last; last !== this.#last;) await (last = this.#last);
    this.#connection.close();
    this.#connection.failures = 0;
    this.#tabs?.leave();
    for (const { marks } of [this.passed, this.unstored]) marks.keep();
    this.#pings?.close();
    this.#tabs = this.#pings = undefined;
    return this.inOrder().filter(({ key }) => !this.isOnDisk(key));
  }

  protected override take(key: string, stored: StoredWrite | undefined): void {
    // Only its lock tells whether a tab is open.
    if (stored && this.isOrphan(stored)) this.#mayHaveOrphans = true;
    else if (stored && !stored.failure) this.#tabs?.watch(stored.owner);
    super.take(key, stored);
  }

  async #open(nameOf: () => string | undefined): Promise<void> {
    const name = (this.name = nameOf());
    this.#isSignedOut = !name;
    if (!name) return;
    const look = (job?: () => void): void => void (this.#isClosed || this.run(job));
    this.#pings = new Pings(
      name,
      this.tab,
      () => look(() => this.#hearPings()),
      () => void this.#readMarks(),
    );
    await this.#connection.open(name);
    for (const { marks } of [this.passed, this.unstored]) marks.join(name);
    this.#tabs = await joinTabs(this.tab, async (tab) => {
      await this.passed.marks.refresh();
      this.#closedTabs.add(tab);
      this.#mayHaveOrphans = true;
      look();
    });
    await this.#readMarks();
  }

  /** This tab's next write comes after those that the others have in memory alone. */
  async #readMarks(): Promise<void> {
    await this.unstored.marks.refresh();
    this.lastOrder = Math.max(this.lastOrder, this.unstored.lastOrder);
  }

  #showUnstored(): void {
    if (!this.#tabs) return;
    const writes = [...this.changes.memoryOnly]
      .flatMap((key) => this.writes.get(key) ?? [])
      .filter(({ id, failure, preview }) => id !== undefined && !failure && !preview)
      .filter(({ order }) => order > this.#lastBlindOrder)
      .map((write) => ({ ...write, id: this.listener.idOf(write) }));
    void this.unstored.show(writes).then((isNews) => isNews && this.#pings?.sendMarks());
  }

  async #transact(): Promise<void> {
    const mending = this.#connection.mend();
    if (mending) await mending;
    let isDone = await this.#attempt(() => this.#runJobs());
    while (!isDone) isDone = await this.#attempt(noop);
    this.#planNextTry();
    this.#showUnstored();
    const touched = [...this.touched];
    this.touched.clear();
    this.listener.commit(touched);
  }

  /** No further change may come that would take along what is due. */
  #planNextTry(): void {
    const { disk, failures } = this.#connection;
    const { hasNews, needsRoom, unfitRows } = this.changes;
    const isBehind = failures || (disk && (hasNews || needsRoom || unfitRows.size));
    this.#setbacks = isBehind ? this.#setbacks + 1 : 0;
    this.#nextTry?.unsubscribe();
    if (isBehind && !this.#isClosed)
      this.#nextTry = this.listener.later(() => this.#tryAgain(), ɵbackOff(this.#setbacks));
  }

  #tryAgain(): void {
    this.#offersRows = this.changes.unfitRows.size > 0;
    void this.run();
  }

  /** One transaction. False if the disk has refused it, and a smaller one may fit. */
  async #attempt(change: () => void): Promise<boolean> {
    const connection = this.#connection;
    let transaction: Transaction | undefined;
    let tabs: StoredTab[] | undefined;
    try {
      transaction = connection.disk?.transaction([...DATA, 'tabs', 'news'], 'readwrite', STRICT);
      transaction?.done.catch(noop);
      tabs = transaction && (await this.#catchUp(transaction));
    } catch (cause) {
      this.fail('storage could not be read', cause);
      if (!this.#isLoaded) connection.giveUp(cause, true);
    }
    if (!this.#isLoaded) this.#load([[], [], [], []]);
    change();
    if (transaction && tabs) return this.#write(transaction, tabs);
    this.#pings?.sendUnstored(this.changes.news);
    if (connection.disk || connection.failures) this.changes.keepInMemory();
    else this.changes.dropAll();
    return true;
  }

  #runJobs(): void {
    // A job may ask for more, which then share its transaction.
    for (const job of this.#jobs) {
      try {
        job();
      } catch (cause) {
        this.fail('a change could not be stored', cause);
      }
    }
    this.#jobs = [];
    this.#next = undefined;
  }

  /** Reads what other tabs have done, and gives those that are open. */
  async #catchUp(transaction: Transaction): Promise<StoredTab[]> {
    const connection = this.#connection;
    const all = (store: string, range?: IDBKeyRange): Promise<unknown[]> =>
      transaction.objectStore(store).getAll(range);
    if (this.changes.news.isCleared)
      await spareLaterWrites(transaction, this.changes, this.#clearedAt);
    const [known, unseen, ...data] = await Promise.all([
      all('tabs'),
      all('news', IDBKeyRange.lowerBound(this.#seen, true)),
      ...(this.#isLoaded ? [] : DATA.map((store) => all(store))),
    ]);
    for (const news of unseen as News[]) {
      this.#seen = news.at;
      if (!connection.isBlind) this.#hear(news);
    }
    // No news is kept for a tab whose entry a full disk has refused or erased.
    const isKnown = (known as StoredTab[]).some(({ key }) => key === this.tab);
    if (!this.#isLoaded) this.#load(data);
    // What a `clear()` has yet to erase must not come back.
    else if (!isKnown && !this.changes.news.isCleared) {
      const [writes, ids] = [await all('writes'), await all('ids')];
      // The comparison would find these writes gone, and not know how they ended.
      this.#hearPings(({ key, stamp }) => !!stamp && this.writes.has(key));
      this.#hear(this.differences(writes as StoredWrite[]), ids);
    }
    if (connection.isBlind) {
      const stored = this.inOrder().filter(({ key }) => this.isOnDisk(key));
      this.passed.narrowTo(stored, this.listener.idOf);
    }
    connection.isBlind = false;
    connection.failures = 0;
    if (this.#offersRows) {
      this.#offersRows = false;
      await this.changes.offerRows(transaction);
    }

    const closed = this.#closedTabs;
    if (this.#mayHaveOrphans) {
      this.#mayHaveOrphans = false;
      this.listener.adopt(this.inOrder().filter((one) => !one.failure && this.isOrphan(one)));
    }
    for (const { key } of known as StoredTab[]) {
      if (closed.has(key)) transaction.objectStore('tabs').delete(key).catch(noop);
      else this.#tabs?.watch(key);
    }
    return (known as StoredTab[]).filter(({ key }) => key !== this.tab && !closed.has(key));
  }

  #load([writes, rows, ids, results]: unknown[][]): void {
    this.#isLoaded = true;
    for (const write of writes as StoredWrite[]) this.take(write.key, write);
    for (const write of this.#inherited.splice(0)) {
      this.lastOrder = Math.max(this.lastOrder, write.order);
      this.set<StoredWrite>('writes', write.key, { ...write, owner: this.tab });
    }
    this.listener.load({ writes: this.inOrder(), rows, ids, results });
  }

  #hear(news: Omit<News, 'at'>, ids?: unknown[]): void {
    if (news.isCleared) this.forget();
    // Another tab has written to these rows since.
    for (const { id } of news.endings) this.changes.unfitRows.delete(`${id}`);
    for (const [key, write] of news.writes) {
      // A write that has ended here stays ended, also if the disk has yet to learn that.
      if (this.isBehind(key) && !this.writes.has(key)) continue;
      this.take(key, write);
    }
    this.listener.hear({ ...news, endings: this.#pings?.unheard(news.endings) ?? [] }, ids);
  }

  #hearPings(isMeant?: (ending: Ending) => boolean): void {
    const endings = this.#pings?.take(isMeant);
    if (endings?.length) this.#hear({ writes: [], endings });
  }

  async #write(transaction: Transaction, others: readonly StoredTab[]): Promise<boolean> {
    const { changes } = this;
    const { hasNews, news } = changes;
    let seen = this.#seen;
    try {
      changes.put(transaction, this.fail);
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
    const { disk } = this.#connection;
    this.fail('changes could not be stored, so a reload loses them', cause);
    if (!disk || (await makeRoom(disk, this.changes, cause, this.keptOnes()))) return false;
    this.#pings?.sendUnstored(this.changes.news);
    // A write that has ended must go all the same, or a later page would make it again.
    if (await this.changes.eraseOnly(disk).catch(() => false)) this.#pings?.send();
    return true;
  }
}
