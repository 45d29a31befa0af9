import { openDB } from 'idb';
import { DATABASE_PREFIX, FORMAT, type StoredWrite } from './format';

async function writesIn(name: string): Promise<StoredWrite[]> {
  // One that has been deleted meanwhile is not to be made again.
  const disk = await openDB(name, FORMAT, {
    upgrade: (_disk, _from, _to, transaction) => {
      transaction.done.catch(() => undefined);
      transaction.abort();
    },
  });
  return disk.getAll('writes').finally(() => disk.close());
}

/**
 * All that may be an id in the stored writes of the origin, as text. A write of any collection may
 * refer to a row, also while its store is not open. Rejects if some cannot be read.
 */
export async function namedIds(): Promise<Set<string>> {
  const ids = new Set<string>();
  for (const { name } of await indexedDB.databases()) {
    if (!name?.startsWith(DATABASE_PREFIX)) continue;
    for (const { id, temporaryIds, body } of await writesIn(name))
      for (const one of [id, temporaryIds, ...Object.values(Object(body))].flat())
        if (typeof one !== 'object') ids.add(`${one}`);
  }
  return ids;
}
