import { type IDBPDatabase, openDB, type OpenDBCallbacks } from 'idb';
import { noop } from 'rxjs';
import { DATA, FORMAT } from './format';

/** The connection to one IndexedDB database, which is opened again if that may help. */
export class Connection {
  disk?: IDBPDatabase;
  /** How often in a row it could not be opened, while that is worth another try. */
  failures = 0;
  /** Until the disk has first been read. */
  isBlind = true;

  #name = '';
  /** Set while a connection that the browser has closed is being replaced. */
  #reopening?: Promise<void>;

  constructor(
    readonly fail: (what: string, cause: unknown) => void,
    readonly onReopen: () => void,
  ) {}

  async open(name = this.#name): Promise<void> {
    this.#name = name;
    let isErased = false;
    const callbacks: OpenDBCallbacks<unknown> = {
      upgrade: (disk, _from, _to, transaction) => {
        transaction.done.catch(noop);
        // The browser has erased it. In an empty one, the waiting writes would pass for ended.
        isErased = !this.isBlind;
        if (isErased) return transaction.abort();
        for (const store of [...DATA, 'tabs']) disk.createObjectStore(store, { keyPath: 'key' });
        disk.createObjectStore('news', { keyPath: 'at', autoIncrement: true });
      },
      // The lock is kept, since this tab goes on sending its writes.
      blocking: () => this.giveUp('another page is upgrading or deleting it'),
      // Writes that end from now on must leave the disk, or a later page would make them again.
      terminated: () => {
        this.#reopening = this.open().finally(() => (this.#reopening = undefined));
        this.onReopen();
      },
    };
    try {
      this.disk = await openDB(name, FORMAT, callbacks);
    } catch (cause) {
      if (isErased) this.giveUp('the browser has closed it');
      else this.giveUp(cause, (cause as Error | undefined)?.name !== 'VersionError');
    }
  }

  /** Ahead of a transaction: opens it again if need be. Nothing if there is no such need. */
  mend(): Promise<void> | undefined {
    const retry = (): Promise<void> | undefined =>
      this.failures && !this.disk ? this.open() : undefined;
    return this.#reopening?.then(retry) ?? retry();
  }

  /** Goes on in memory. If that is only for now, each transaction tries to open it again. */
  giveUp(cause: unknown, isForNow = false): void {
    this.close();
    this.failures = isForNow ? this.failures + 1 : 0;
    // A second try follows the first at once, and the later ones tell nothing new.
    if (!this.failures || this.failures === 2)
      this.fail('storage cannot be used, so a reload loses waiting writes', cause);
  }

  close(): void {
    this.disk?.close();
    this.disk = undefined;
  }
}
