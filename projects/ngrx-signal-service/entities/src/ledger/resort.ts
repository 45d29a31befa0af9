import type { Slot } from './slot';

/**
 * Sorts a list in which only the misplaced slots can be out of order, so that one changed row
 * costs a binary search. Ties go by rank.
 */
export function resort(
  slots: readonly Slot[],
  sortAll: boolean,
  compare: (a: Slot, b: Slot) => number,
): Slot[] {
  const placed: Slot[] = [];
  const misplaced: Slot[] = [];
  for (const slot of slots) {
    (sortAll || slot.misplaced ? misplaced : placed).push(slot);
    slot.misplaced = false;
  }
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
