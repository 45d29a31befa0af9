import type { Collection } from './collection';
import type { Remembered } from './freshness';
import type { Id } from './ledger/rows';
import type { Slot } from './ledger/slot';
import type { Rivals } from './rivals';

/** The rows with which a remembered list answers a read, if it can. */
export function idsFromCache(
  { table, slices }: Collection,
  rivals: Rivals,
  { ids, tick }: Remembered,
  { replaces, isEverything }: { readonly replaces: boolean; readonly isEverything: boolean },
): readonly Id[] | undefined {
  if (!replaces && !isEverything) return ids;
  const listed = new Set(ids.map(String));
  if (replaces) {
    // Only the server's list can remove what other reads have brought.
    const others = [...table.slots].filter(([id]) => !listed.has(id));
    const holdsMore = others.some(([, { confirmed, origin }]) => confirmed && origin);
    if (holdsMore || rivals.mayBringOthers(listed, tick)) return undefined;
  }
  const cameLater = (slot?: Slot): boolean => !slot?.confirmed || slot.touched > tick;
  return isEverything
    ? slices.ids().filter((id) => listed.has(`${id}`) || cameLater(table.find(id)))
    : ids;
}
