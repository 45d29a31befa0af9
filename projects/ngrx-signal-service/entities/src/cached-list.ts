import type { Collection } from './collection';
import type { Remembered } from './freshness';
import type { Id, Row } from './ledger/rows';
import type { Slot } from './ledger/slot';
import type { Rivals } from './rivals';

/** How a list is asked for. */
interface ListRead {
  readonly scope: string;
  readonly replaces: boolean;
  readonly isEverything: boolean;
}

/** Whether the row's last read had other `params`, `headers` or `context`. */
function isForeign(slot: Slot | undefined, scope: string): boolean {
  return (slot?.origin?.scope ?? scope) !== scope;
}

/** Whether a row on screen may have come after the read that began at `tick`. */
function cameLater(slot: Slot | undefined, tick: number): boolean {
  return !slot?.confirmed || slot.touched > tick;
}

/** The rows with which a remembered list answers a read, if it can. */
export function idsFromCache(
  { table, slices }: Collection,
  rivals: Rivals,
  { ids, tick }: Remembered,
  { scope, replaces, isEverything }: ListRead,
): readonly Id[] | undefined {
  if (ids.some((id) => isForeign(table.find(id), scope))) return undefined;
  const listed = new Set(ids.map(String));
  if (rivals.foreign(scope, tick).some((read) => read.id === undefined || listed.has(`${read.id}`)))
    return undefined;
  if (replaces) {
    // Only the server's list can remove what other reads have brought.
    const others = [...table.slots].filter(([id]) => !listed.has(id));
    const holdsMore = others.some(([, { confirmed, origin }]) => confirmed && origin);
    if (holdsMore || rivals.mayBringOthers(listed, tick)) return undefined;
  }
  if (!isEverything) return ids;
  const all = slices.ids().filter((id) => listed.has(`${id}`) || cameLater(table.find(id), tick));
  const own = all.filter((id) => !isForeign(table.find(id), scope));
  // A foreign row may be one that the server has gained since.
  return own.length < all.length && table.shifted > tick ? undefined : own;
}

/** The whole list of a read that began at `tick`, with the rows gained and lost since. */
export function caughtUp(
  { table, slices }: Collection,
  rows: readonly Row[],
  { tick, scope }: { readonly tick: number; readonly scope: string },
): Row[] {
  const slotOf = (row: Row): Slot | undefined => table.find(table.selectId(row));
  const listed = new Set(rows.map(slotOf));
  const isLost = (slot?: Slot): boolean =>
    !!slot && slot.learnt > tick && !slot.confirmed && !slot.forgotten;
  const isGained = (slot?: Slot): boolean =>
    !listed.has(slot) && cameLater(slot, tick) && !isForeign(slot, scope);
  return [
    ...rows.filter((row) => !isLost(slotOf(row))),
    ...slices.entities().filter((row) => isGained(slotOf(row))),
  ];
}
