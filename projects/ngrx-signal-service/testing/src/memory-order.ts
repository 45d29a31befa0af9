export type Fields = Readonly<Record<string, unknown>>;

/** The fields that a query sorts by, the first one deciding first. */
export type Order = readonly { readonly field: string; readonly descending: boolean }[];

/** Reads `_sort` and `_order`, each a value, an array or a list with commas. */
export function readOrder(sort: unknown, order: unknown): Order {
  if (sort == null) return [];
  const directions = String(order).split(',');
  return String(sort)
    .split(',')
    .map((field, index) => ({ field, descending: directions[index] === 'desc' }));
}

export function compareRows(a: Fields, b: Fields, order: Order): number {
  for (const { field, descending } of order) {
    const result = compareValues(a[field], b[field]);
    if (result !== 0) return descending ? -result : result;
  }
  return 0;
}

export function compareValues(a: unknown, b: unknown): number {
  if (a == null || b == null) return Number(a == null) - Number(b == null);
  return a < b ? -1 : Number(a > b);
}
