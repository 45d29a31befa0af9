import { signal, type Signal } from '@angular/core';
import { Subscription } from 'rxjs';
import type { Collection } from '../collection';
import { type Id, isSameId } from '../ledger/rows';
import type { Write } from '../writes/write';
import { hearChanges } from './changes';
import type { Later } from '../store/clock';
import { createRefresher } from './refresher';
import type { Result } from './result';

/** So many results are kept that no resource shows. The oldest goes first. */
const MOST_UNUSED = 20;

/** All results of one collection. */
export interface Results {
  /** Changes with every commit, and with the set of results. */
  readonly version: Signal<number>;
  /** The collection has ended, or the application has. */
  readonly isClosed: Signal<boolean>;
  /** Is unsubscribed at that end. */
  readonly lifetime: Subscription;
  readonly isServer: boolean;
  readonly pending: ReadonlySet<Write>;
  readonly later: Later;
  readonly find: (key: string) => Result | undefined;
  // The rest are called in a change.
  /** Keeps a result until it is left. */
  readonly use: (result: Result) => void;
  readonly leave: (result: Result, gcTime: number) => void;
  /** Has a result read again: soon if a resource asks for it, or else when one does. */
  readonly outdate: (result: Result) => void;
  readonly evict: (result: Result) => void;
}

const registries = new WeakMap<Collection, Results>();

export function resultsOf(collection: Collection): Results {
  if (!registries.has(collection)) registries.set(collection, createResults(collection));
  return registries.get(collection) as Results;
}

function createResults(collection: Collection): Results {
  const { ledger, state, source, destroyRef, isServer, later } = collection;
  const all = new Map<string, Result>();
  /** Oldest first, with the way to stop each one's timer. */
  const unused = new Map<Result, () => void>();
  const version = signal(0);
  const isClosed = signal(destroyRef.destroyed);
  const notify = (): void => version.update((count) => count + 1);
  const isElsewhere = ({ target }: Result): boolean => target.addressKey !== source.addressKey();
  const mayHold = ({ isList, target }: Result, id?: Id): boolean =>
    isList || (id !== undefined && isSameId(ledger.resolve(id), target.argument as Id));

  const pending = hearChanges(collection, (changes, hasNews) => {
    // Another address may have other rows under the same ids.
    for (const result of unused.keys()) if (isElsewhere(result)) drop(result);
    for (const result of all.values()) {
      result.hear(changes);
      if (hasNews) refresh(result);
    }
    notify();
  });
  const { refresh, stop } = createRefresher(later, pending);

  function outdate(result: Result): void {
    result.isStale = true;
    refresh(result);
  }

  function markUsed(result: Result): void {
    unused.get(result)?.();
    unused.delete(result);
  }

  function drop(result: Result): void {
    markUsed(result);
    all.delete(result.target.key);
    result.askers.clear();
    result.rest();
    result.release();
    notify();
  }

  collection.resets.subscribe(() => all.forEach(drop));
  collection.invalidations.subscribe((id) => {
    for (const result of all.values()) if (id === undefined || mayHold(result, id)) outdate(result);
  });
  collection.rereads.register(({ id, mayHaveAdded }) => {
    const reads = [...all.values()].map((result) => {
      const mayBringAdded = mayHaveAdded && (result.isList || result.isMissing);
      // The collection reads the row as well, but tells no one if that fails.
      if (mayBringAdded || mayHold(result, id)) outdate(result);
      const isRead = result.askers.size && !result.target.isTemporary && !isServer;
      return mayBringAdded && isRead
        ? new Promise<void>((resolve) => result.waiting.push(resolve))
        : undefined;
    });
    return Promise.all(reads);
  });
  const lifetime = new Subscription(() =>
    state.change(() => {
      isClosed.set(true);
      stop();
      all.forEach(drop);
    }),
  );
  if (!isClosed()) {
    const close = (): void => lifetime.unsubscribe();
    // Nothing ends a store's own injector with the application.
    lifetime.add(collection.host.onApplicationEnd(close));
    destroyRef.onDestroy(close);
  }

  return {
    version,
    isClosed,
    lifetime,
    isServer,
    pending,
    later,
    outdate,
    evict: drop,
    find: (key) => all.get(key),
    use: (result) => {
      markUsed(result);
      all.set(result.target.key, result);
      result.users++;
      notify();
    },
    leave: (result, gcTime) => {
      if (--result.users || all.get(result.target.key) !== result) return;
      if (!result.hasAnswer() || result.target.isTemporary || isElsewhere(result))
        return drop(result);
      unused.set(
        result,
        later(() => state.change(() => drop(result)), gcTime),
      );
      if (unused.size > MOST_UNUSED) drop(unused.keys().next().value as Result);
    },
  };
}
