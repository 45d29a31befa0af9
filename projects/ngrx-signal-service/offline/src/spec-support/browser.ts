import {
  ApplicationRef,
  ErrorHandler,
  inject,
  InjectionToken,
  signal,
  createEnvironmentInjector,
  runInInjectionContext,
} from '@angular/core';
import { createApplication } from '@angular/platform-browser';
import { forceCloseDatabase, IDBFactory } from 'fake-indexeddb';
import 'fake-indexeddb/auto';
import { openDB } from 'idb';
import { createEntityService } from 'ngrx-signal-service/entities';
import { offlineStorage, outbox } from 'ngrx-signal-service/offline';
import { setImmediate } from 'node:timers/promises';
import { Locks, channelsOf } from './between-tabs';
import { Server } from './server';

const USER = new InjectionToken<() => string | null>('user');

/** One browser profile: IndexedDB, Web Locks and channels, shared by its tabs, and their server. */
export class Browser {
  readonly server = new Server();
  readonly tabs = new Set<Tab>();
  readonly navigator = { onLine: true, locks: new Locks(), userAgent: '' };
  /** What reached an `ErrorHandler`. */
  readonly errors: unknown[] = [];
  /** While set, a transaction that stores a record which passes it aborts, as on a full disk. */
  isTooLarge?: (record) => boolean;
  /** Hears each record that a transaction has put, once that has committed. */
  onStored?: (store: string, record) => void;
  /** The tab whose code is running, so that the connections it opens are known as its own. */
  running?: Tab;
  private readonly transactions = new Set<IDBTransaction>();
  private opening = 0;
  private readonly connections = new Map<IDBDatabase, Tab | undefined>();

  constructor() {
    const factory = new IDBFactory();
    const open = factory.open.bind(factory);
    factory.open = (...given) => {
      const tab = this.running;
      const request = open(...given);
      this.opening++;
      request.addEventListener('error', () => this.opening--);
      request.addEventListener('success', () => {
        this.opening--;
        this.watch(request.result, tab);
      });
      return request;
    };
    vi.stubGlobal('indexedDB', factory);
    vi.stubGlobal('navigator', this.navigator);
    vi.stubGlobal('BroadcastChannel', channelsOf());
    vi.useFakeTimers({
      toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'Date'],
    });
  }

  private watch(connection: IDBDatabase, tab?: Tab) {
    this.connections.set(connection, tab);
    const begin = connection.transaction.bind(connection);
    const own = new Set<IDBTransaction>();
    const abort = (transaction) =>
      transaction._state !== 'finished' &&
      transaction._state !== 'committing' &&
      transaction.abort();
    connection.transaction = (...given) => {
      const transaction = begin(...given);
      for (const set of [own, this.transactions]) {
        set.add(transaction);
        for (const type of ['complete', 'abort'])
          transaction.addEventListener(type, () => set.delete(transaction));
      }
      for (const name of Array.from(transaction.objectStoreNames)) {
        const store = transaction.objectStore(name);
        const put = store.put.bind(store);
        store.put = (record) => {
          if (this.isTooLarge?.(record))
            throw new DOMException('The disk is full.', 'QuotaExceededError');
          transaction.addEventListener('complete', () => this.onStored?.(name, record));
          return put(record);
        };
      }
      return transaction;
    };
    const cut = () => {
      own.forEach(abort);
      connection.close();
    };
    if (tab?.hasCrashed) cut();
    else tab?.cuts.push(cut);
  }

  /** Starts a tab. Its stores come from `Tab.collection`. */
  async start(user: string | null = 'ann') {
    const tab = new Tab(this, user);
    const application = await createApplication({
      providers: [
        { provide: USER, useValue: tab.user },
        { provide: ErrorHandler, useValue: { handleError: (error) => this.errors.push(error) } },
      ],
    });
    tab.application = application;
    this.tabs.add(tab);
    return tab;
  }

  /** Starts a tab with the collection `issues`, and waits until that is restored. */
  async open(config = {}, storage = {}, user: string | null = 'ann') {
    const tab = await this.start(user);
    const issues = tab.collection('issues', config, storage);
    await this.settle();
    return Object.assign(tab, issues);
  }

  /** Starts a tab that has read `rows` from the server. */
  async load(rows, config = {}, storage = {}) {
    this.server.seed(rows);
    const tab = await this.open(config, storage);
    tab.store.load();
    await this.settle();
    return Object.assign(tab, { server: this.server });
  }

  /** Lets storage, locks, channels and the server come to rest. No time passes. */
  async settle() {
    for (let quiet = 0, tasks = 0; quiet < 6; quiet++) {
      if (++tasks > 20_000)
        throw new Error(`No rest, with ${this.transactions.size} transactions open.`);
      await setImmediate();
      if (this.server.answerAll() || this.transactions.size || this.opening) quiet = 0;
    }
  }

  /** Lets time pass, in steps that are as long as the longest back-off at most. */
  async wait(milliseconds = 30_000) {
    await this.settle();
    for (let left = milliseconds; left > 0; left -= 30_000) {
      vi.advanceTimersByTime(Math.min(left, 30_000));
      await this.settle();
    }
  }

  /** The browser closes a tab's connections to IndexedDB, and keeps the data. */
  async closeDatabases(tab: Tab) {
    this.running = tab;
    for (const [connection, owner] of [...this.connections])
      if (owner === tab && !connection['_closePending']) forceCloseDatabase(connection as never);
    await this.settle();
    this.running = undefined;
  }

  disconnect() {
    this.server.isReachable = false;
  }

  async reconnect() {
    this.server.isReachable = this.navigator.onLine = true;
    window.dispatchEvent(new Event('online'));
    await this.settle();
  }

  /** The records of a user's database, by object store. */
  async stored(name = 'issues', user = 'ann') {
    const database = await openDB(`ngrx-signal-service:${JSON.stringify([name, user])}`);
    const stores = Array.from(database.objectStoreNames);
    const records = await Promise.all(stores.map((store) => database.getAll(store)));
    database.close();
    return Object.fromEntries(stores.map((store, at) => [store, records[at]]));
  }

  async end() {
    for (const tab of this.tabs) tab.crash();
    await this.settle();
    vi.useRealTimers();
    vi.unstubAllGlobals();
  }
}

export class Tab {
  application!: ApplicationRef;
  readonly user = signal<string | null>(null);
  readonly cuts: (() => void)[] = [];
  hasCrashed = false;

  constructor(
    readonly browser: Browser,
    user: string | null,
  ) {
    this.user.set(user);
  }

  /** A collection in an injector of its own, as in a route. */
  collection(name: string, config = {}, storage = {}) {
    const injector = createEnvironmentInjector([], this.application.injector);
    const store = this.run(() =>
      runInInjectionContext(injector, () =>
        createEntityService({
          source: this.browser.server.sourceFor(name, this),
          optimistic: true,
          offline: offlineStorage({
            name,
            user: () => inject(USER)(),
            idempotent: true,
            ...storage,
          }),
          ...config,
        }),
      ),
    );
    return {
      store,
      injector,
      get outbox() {
        return outbox(store);
      },
    };
  }

  run<Result>(code: () => Result) {
    this.browser.running = this;
    try {
      return code();
    } finally {
      this.browser.running = undefined;
    }
  }

  signIn(user: string | null) {
    this.user.set(user);
    this.run(() => this.application.tick());
  }

  /** The application ends in good order. */
  close() {
    this.browser.tabs.delete(this);
    this.application.destroy();
  }

  /** Its open transactions are lost, and nothing that it does from now on has any effect. */
  crash() {
    this.hasCrashed = true;
    for (const cut of this.cuts) cut();
    this.close();
  }
}

/** A new browser for each test. */
export function useBrowser() {
  let browser: Browser;
  beforeEach(() => void (browser = new Browser()));
  afterEach(async () => {
    await browser.end();
    expect(browser.errors).toEqual([]);
  });
  return () => browser;
}
