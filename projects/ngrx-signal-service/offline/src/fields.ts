import { type ɵCollection, ɵequal, type ɵRow } from 'ngrx-signal-service/entities';
import { storable } from './format';

export type Ledger = ɵCollection['ledger'];

/** One of the rows may have been stored, and the other not. */
export const isSame = (name: string, one: ɵRow, other: ɵRow): boolean =>
  ɵequal(storable(one[name]), storable(other[name]), 1);

export const pick = (row: ɵRow, names: readonly string[]): ɵRow =>
  Object.fromEntries(names.map((name) => [name, row[name]]));

export const omit = (row: ɵRow, names: readonly string[]): ɵRow =>
  Object.fromEntries(Object.entries(row).filter(([name]) => !names.includes(name)));

/** `row` with these fields as `source` has them, or lacks them. */
export const taking = (row: ɵRow, names: readonly string[], source: ɵRow): ɵRow => ({
  ...omit(row, names),
  ...Object.fromEntries(Object.entries(source).filter(([name]) => names.includes(name))),
});

/** The fields of these rows that hold neither the id nor the version. */
export function dataFields(ledger: Ledger, ...rows: ɵRow[]): string[] {
  const all = Object.assign({}, ...rows) as ɵRow;
  return Object.keys(all).filter(
    (name) => !ledger.isVersionField(all, name) && !ledger.idFields.isIdField(all, name),
  );
}
