import type { Slot } from './slot';

/**
 * Sorts a list in which only the misplaced slots can be out of order, so that one changed row
 * costs a binary search. Ties keep their order.
 */
export function resort(
  slots: readonly Slot[],
  isMisplaced: (slot: Slot) => boolean,
  compare: (a: Slot, b: Slot) => number,
): Slot[] {
  const placed: Slot[] = [];
  const misplaced: Slot[] = [];
  slots.forEach((slot, rank) => {
    slot.rank = rank;
    (isMisplaced(slot) ? misplaced : placed).push(slot);
  });
  const order = (a: Slot, b: Slot): number => compare(a, b) || a.rank - b.rank;

  const sorted: Slot[] = [];
  let next = 0;
  for (const slot of misplaced.sort(order)) {
    let low = next;
    for (let high = placed.length; low < high;) {
      const middle = (low + high) >> 1;
      if (order(placed[middle], slot) < 0) low = middle + 1;
      else high = middle;
    }
    while (next < low) sorted.push(placed[next++]);
    sorted.push(slot);
  }
  while (next < placed.length) sorted.push(placed[next++]);
  return sorted;
}
