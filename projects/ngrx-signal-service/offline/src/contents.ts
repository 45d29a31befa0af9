import type { OfflineStorageOptions } from './api';
import { Changes } from './changes';
import type { Credentials } from './credentials';
import {
  type DataStore,
  type Ending,
  type Failure,
  isWrite,
  type News,
  type Stored,
  type StoredWrite,
} from './format';
import type { WriteFields } from './records';
import { randomKey, randomNumber } from './tabs';
import { upgrade } from './upgrade';

/** What a database holds as far as this tab knows, and the edits that a job can make to it. */
export class Contents {
  readonly tab = randomKey();
  /** The readable writes of all tabs. */
  readonly writes = new Map<string, StoredWrite>();
  /** The waiting writes that only another release can read, as they are stored. */
  readonly foreign = new Map<string, StoredWrite>();
  /** The highest `order` so far. */
  lastOrder = 0;

  protected readonly changes = new Changes();
  /** The writes that have changed since the last transaction. */
  protected readonly touched = new Set<string>();
  readonly #unreadable = new Set<string>();

  constructor(
    readonly options: OfflineStorageOptions,
    readonly credentials: Credentials,
    readonly fail: (what: string, cause: unknown) => void,
  ) {}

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
      this.changes.set(store, key, stored && this.credentials.strip(stored));
  }

  /** In a job: stores a write of this tab behind all others, and gives its `order`. */
  insert(key: string, fields: WriteFields): number {
    const [order, time] = [++this.lastOrder, Date.now()];
    this.set<StoredWrite>('writes', key, { ...fields, order, time, owner: this.tab, calls: 0 });
    return order;
  }

  /** In a job: removes a write, if it stands as failed. */
  discard(key: string): void {
    if (this.writes.get(key)?.failure) this.set('writes', key);
  }

  /** In a job: has a `foreign` write stand as failed, and leaves the rest of it as it is. */
  failForeign(write: StoredWrite, failure: Failure): void {
    const failed: StoredWrite = { ...write, failure, stamp: randomNumber() };
    this.foreign.delete(write.key);
    this.changes.set('writes', write.key, failed);
  }

  /** In a job: keeps a removed write on a disk that has no room for the rest of the job. */
  spare(key: string): void {
    this.changes.spared.add(key);
  }

  /** In a job: changes a write, unless it has been removed. */
  edit(key: string, fields: Partial<StoredWrite>): void {
    const write = this.writes.get(key);
    if (write) this.set<StoredWrite>('writes', key, { ...write, ...fields });
  }

  /** In a job: ends the pause of writes. */
  unpause(isMeant: (write: StoredWrite) => boolean = () => true): void {
    for (const write of this.writes.values())
      if (write.isPaused && isMeant(write)) this.edit(write.key, { isPaused: false });
  }

  /** In a job: tries again to store a write, if it is in memory alone. False for any other. */
  storeAfterAll(key: string): boolean {
    const isInMemory = this.changes.offerAgain(key);
    if (isInMemory) this.edit(key, {});
    return isInMemory;
  }

  /** In a job: tells the other tabs of an ending, or else of a `retry()`. */
  tell(ending?: Omit<Ending, 'version'>): void {
    const { news } = this.changes;
    const version = this.options.version ?? 1;
    if (ending) news.endings.push({ ...this.credentials.strip(ending), version });
    else news.isRetried = true;
  }

  /** Whether a change to this stored write has yet to reach the disk. */
  isBehind(key: string): boolean {
    return this.changes.isBehind(key);
  }

  /** The writes that have failed, while the disk has yet to learn that. */
  unstoredFailures(): StoredWrite[] {
    return this.changes.unstoredFailures();
  }

  isOnDisk(key: string): boolean {
    return this.changes.onDisk.has(key);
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
      this.fail(`"${key}" in ${store} was not restored, and is left as it is`, cause);
      return undefined;
    }
  }

  protected inOrder(): StoredWrite[] {
    return [...this.writes.values()].sort((a, b) => a.order - b.order);
  }

  /** The news that would lead from what this tab knows of the disk to `stored`. */
  protected differences(stored: StoredWrite[]): Omit<News, 'at'> {
    const { onDisk } = this.changes;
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
    return { writes, endings };
  }

  protected take(key: string, stored: StoredWrite | undefined): void {
    if (stored && Number.isFinite(stored.order))
      this.lastOrder = Math.max(this.lastOrder, stored.order);
    this.changes.giveWay(key, stored);
    // Each state of a write is judged anew, since tabs of two releases may store it in turn.
    this.#unreadable.delete(`writes${key}`);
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
    this.touched.add(key);
    if (write) this.writes.set(key, write);
    else this.writes.delete(key);
  }

  protected forget(): void {
    for (const key of this.writes.keys()) this.#note(key, undefined);
    this.changes.forget();
    this.#unreadable.clear();
    this.foreign.clear();
  }

  /** Tells the rows and results that must stay on a full disk. */
  protected keptOnes(): (store: DataStore, key: string) => boolean {
    // A waiting write shows only over its row.
    const written = new Set([...this.writes.values()].map(({ id }) => `${id}`));
    return (store, key) => written.has(key) || this.#unreadable.has(store + key);
  }
}
