import type { RowRecord } from './row-record';

/**
 * Sorts a list in which only the misplaced records can be out of order, so that one changed row
 * costs a binary search. Ties go by rank.
 */
export function resort(
  records: readonly RowRecord[],
  sortAll: boolean,
  compare: (a: RowRecord, b: RowRecord) => number,
): RowRecord[] {
  const placed: RowRecord[] = [];
  const misplaced: RowRecord[] = [];
  for (const record of records) {
    (sortAll || record.misplaced ? misplaced : placed).push(record);
    record.misplaced = false;
  }
  const order = (a: RowRecord, b: RowRecord): number => compare(a, b) || a.rank - b.rank;

  const sorted: RowRecord[] = [];
  let next = 0;
  for (const record of misplaced.sort(order)) {
    let low = next;
    for (let high = placed.length; low < high;) {
      const middle = (low + high) >> 1;
      if (order(placed[middle], record) < 0) low = middle + 1;
      else high = middle;
    }
    while (next < low) sorted.push(placed[next++]);
    sorted.push(record);
  }
  while (next < placed.length) sorted.push(placed[next++]);
  return sorted;
}
