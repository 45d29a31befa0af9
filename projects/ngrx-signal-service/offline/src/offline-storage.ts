import { computed, effect, PLATFORM_ID, signal, type Signal, untracked } from '@angular/core';
import type { OfflineStorage, ɵCollection } from 'ngrx-signal-service/entities';
import { fromEvent, noop, Subscription } from 'rxjs';
import type { OfflineStorageOptions } from './api';
import { databaseName } from './format';
import { Session } from './session';
import { randomNumber } from './tabs';

/** Set while a collection takes its writes back for the back-forward cache. Others hear of that. */
let isPageLeaving = false;

/** The present user's session of each collection that has `offline`. */
export const sessions = /* @__PURE__ */ new WeakMap<ɵCollection, Signal<Session>>();

/**
 * Keeps a collection's rows and waiting writes in IndexedDB, and sends those until they arrive.
 *
 * ```ts
 * withEntityService({ source, optimistic: true, offline: offlineStorage({ name: 'issues' }) });
 * ```
 */
export function offlineStorage(options: OfflineStorageOptions): OfflineStorage {
  const { name, user, version = 1, migrate, idempotent = false, isCredential } = options ?? {};
  const need = (key: keyof OfflineStorageOptions, allowed: string, holds: boolean): void => {
    if (!holds)
      throw new Error(
        `offlineStorage: \`${key}\` must be ${allowed}, but is ${String(options?.[key])}.`,
      );
  };
  need('name', 'a text that is not empty', typeof name === 'string' && !!name);
  need('user', 'a function', user === undefined || typeof user === 'function');
  need('version', 'a whole number from 0', Number.isInteger(version) && version >= 0);
  need('migrate', 'a function', migrate === undefined || typeof migrate === 'function');
  need('idempotent', 'a boolean', typeof idempotent === 'boolean');
  need('isCredential', 'a function', ['undefined', 'function'].includes(typeof isCredential));
  return { ɵ: (collection) => attach(collection as ɵCollection, options) };
}

/** Gives a collection a session for each user in turn. */
function attach(collection: ɵCollection, options: OfflineStorageOptions): void {
  const { host, injector, ledger, state, reads, writes } = collection;
  const isServer = injector.get(PLATFORM_ID, null) === 'server';
  /** By database: the writes in memory alone, which wait for their user's return as stored ones do. */
  const unstored = new Map<unknown, Session['unstored']>();
  let user = findUser();
  let session = open();
  let isSwitching = false;
  const present = signal(session);
  sessions.set(collection, present);

  /** The name of the user's database, `null` for nobody, or what went wrong. */
  function findUser(): string | null | Error {
    if (!options.user) return databaseName(options.name, undefined);
    try {
      const id = host.run(options.user) ?? null;
      if (id === null) return id;
      // All objects read the same as text, so their users would share a storage.
      if (typeof id === 'string' || Number.isFinite(id)) return databaseName(options.name, `${id}`);
      throw new Error(`it must give a string, a number or null, but gave ${String(id)}`);
    } catch (cause) {
      return new Error(`\`user\` failed: ${(cause as Error)?.message}`, { cause });
    }
  }

  function open(former?: Session): Session {
    const nameOf = (): string | undefined => {
      if (user instanceof Error) throw user;
      if (isServer || !globalThis.indexedDB) throw new Error('there is no IndexedDB here');
      return user ?? undefined;
    };
    const left = unstored.get(user);
    unstored.delete(user);
    return host.outsideZone(() => new Session(collection, options, nameOf, former, left));
  }

  function reopen(clearUp: () => void, former?: Session): void {
    session.close();
    isSwitching = true;
    clearUp();
    isSwitching = false;
    // A store that has ended serves no further user.
    if (!collection.destroyRef.destroyed) present.set((session = open(former)));
  }

  /** For a page that is back from the back-forward cache, or that writes on its way there. */
  function wake(): void {
    if (!session.isOpen && !host.application?.destroyed) reopen(noop, session);
  }

  /** An effect would be too late for a command on the statement after a sign-in. */
  function followUser(): void {
    if (host.application?.destroyed || isPageLeaving) return session.close();
    const now = isSwitching ? user : findUser();
    if (`${now}` === `${user}`) return;
    const former = user;
    user = now;
    session.close();
    if (typeof former === 'string') unstored.set(former, session.unstored);
    reopen(collection.reset);
  }

  ledger.numberBy(randomNumber);
  state.onChange(followUser);
  state.onCommit((commit) => session.rows.hear(commit));
  reads.lists.subscribe(
    ({
      request: {
        command,
        options: { params, headers, context },
      },
    }) => session.rows.hearList(command === 'getAll' && !(params ?? headers ?? context)),
  );
  collection.resets.subscribe(() => isSwitching || void session.clear());
  writes.ended.subscribe((write) => session.end(write));
  writes.intercept = (write, call, send) => {
    const pending = session.pendings.of(write);
    return pending ? session.send(pending, call, send) : send(call);
  };
  writes.catchUp = () => state.change(() => session.database.run());
  collection.storedResults = {
    restored: computed(() => present().status.restored()),
    get: (key) => session.results.get(key),
    set: (key, result) => session.isOpen && session.results.set(key, result),
    recall: (id) => session.rows.recall(id),
  };
  if (options.user) {
    effect(
      () => {
        findUser();
        untracked(() => state.change(noop));
      },
      { injector },
    );
  }

  const listeners = new Subscription(host.onApplicationEnd(() => end()));
  const end = (): void => {
    session.close();
    listeners.unsubscribe();
  };
  const on = (type: string, listener: (event: PageTransitionEvent) => void): void =>
    listeners.add(
      host.outsideZone(() => fromEvent<PageTransitionEvent>(window, type).subscribe(listener)),
    );
  if (!isServer && typeof window !== 'undefined') {
    on('online', () => session.status.wakes.next());
    // A page in the back-forward cache would keep its lock, and so its writes from the other tabs.
    on('pagehide', ({ persisted }) => {
      if (!persisted) return;
      isPageLeaving = true;
      try {
        state.change(() => session.pendings.cancelAll());
      } finally {
        isPageLeaving = false;
      }
    });
    on('pageshow', ({ persisted }) => persisted && state.change(wake));
  }
  // It completes once the store has ended and its last write has too.
  writes.issued.subscribe({
    next: (write) => {
      wake();
      session.add(write);
    },
    complete: end,
  });
}
