export interface Row {
  id: string | number;
  name: string;
  rank: number;
}

export type IdKind = 'string' | 'numeric';

/** String ids have the shape of a UUID. */
export function idOf(index: number, kind: IdKind): string | number {
  if (kind === 'numeric') return index + 1;
  const head = (Math.imul(index, 0x9e3779b1) >>> 0).toString(16).padStart(8, '0');
  return `${head}-1f4c-4a7e-9b20-${String(index).padStart(12, '0')}`;
}

/** Rows in no order of rank, parsed from JSON as a reply would be. */
export function makeRows(count: number, kind: IdKind): Row[] {
  const rows = Array.from({ length: count }, (_, index) => ({
    id: idOf(index, kind),
    name: `Row ${index}`,
    rank: (index * 7919) % count,
  }));
  return JSON.parse(JSON.stringify(rows)) as Row[];
}

export function byRank(a: Row, b: Row): number {
  return a.rank - b.rank;
}
