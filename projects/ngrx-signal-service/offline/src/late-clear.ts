import type { Changes, Transaction } from './changes';
import type { StoredWrite } from './format';

/**
 * A `clear()` that has had to wait for the disk must spare what other tabs have written since.
 * If there is any such write, the rest is erased record by record.
 */
export async function spareLaterWrites(
  transaction: Transaction,
  changes: Changes,
  clearedAt: number,
): Promise<void> {
  const writes = (await transaction.objectStore('writes').getAll()) as StoredWrite[];
  const isLater = ({ time = 0 }: StoredWrite): boolean => time > clearedAt;
  // A waiting write shows only over its row. The real ids stay too, since it may name one.
  const needed = new Set(writes.filter(isLater).map(({ id }) => `${id}`));
  if (!needed.size) return;
  const [rows, results] = (await Promise.all(
    ['rows', 'results'].map((store) => transaction.objectStore(store).getAllKeys()),
  )) as string[][];

  changes.news.isCleared = false;
  for (const write of writes.filter((one) => !isLater(one))) {
    changes.giveWay(write.key, write);
    changes.set('writes', write.key, undefined);
  }
  for (const key of rows) if (!needed.has(key)) changes.eraseFormer('rows', key);
  for (const key of results) changes.eraseFormer('results', key);
}
