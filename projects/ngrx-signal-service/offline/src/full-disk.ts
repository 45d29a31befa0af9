import type { IDBPDatabase } from 'idb';
import { noop } from 'rxjs';
import type { Changes } from './changes';
import type { DataStore } from './format';

type IsKept = (store: DataStore, key: string) => boolean;

/** Erases stored rows and results, which the server can give again. True if there were any. */
async function evictCache(disk: IDBPDatabase, isKept: IsKept): Promise<boolean> {
  const stores = ['rows', 'results'] as const;
  const transaction = disk.transaction(stores, 'readwrite');
  transaction.done.catch(noop);
  let hasErased = false;
  for (const name of stores) {
    const store = transaction.objectStore(name);
    for (const key of (await store.getAllKeys()) as string[]) {
      if (isKept(name, key)) continue;
      store.delete(key).catch(noop);
      hasErased = true;
    }
  }
  await transaction.done;
  return hasErased;
}

/**
 * The disk has refused a transaction. Gives up what matters least, and is true if the rest is worth
 * another try: first the rows that are due, then those on disk, then the new writes.
 */
export async function makeRoom(
  disk: IDBPDatabase,
  changes: Changes,
  cause: unknown,
  isKept: IsKept,
): Promise<boolean> {
  const isFull = (cause as Error | undefined)?.name === 'QuotaExceededError';
  return (
    (await changes.dropCache(disk)) ||
    (isFull && changes.needsRoom && (await evictCache(disk, isKept).catch(() => false))) ||
    changes.withdrawOffers() ||
    changes.keepInMemory()
  );
}
