import { type ɵCollection, ɵequal, type ɵRow } from 'ngrx-signal-service/entities';
import { isObject } from './format';

export type Ledger = ɵCollection['ledger'];

/** A value as JSON would carry it. What JSON cannot hold, such as a file or a cycle, stays as it is. */
function jsonFormOf(given: unknown, parents: readonly unknown[] = []): unknown {
  const { toJSON } = Object(given) as { toJSON?: () => unknown };
  const value = typeof toJSON === 'function' ? toJSON.call(given) : given;
  if (typeof value === 'number') return Number.isFinite(value) ? value || 0 : null;
  if (!isObject(value) || parents.includes(given)) return value;
  const formOf = (part: unknown): unknown => jsonFormOf(part, [...parents, given]);
  if (Array.isArray(value)) return Array.from(value, (part) => formOf(part) ?? null);
  if ({}.toString.call(value) !== '[object Object]') return value;
  const entries = Object.entries(value).map(([name, part]) => [name, formOf(part)]);
  return Object.fromEntries(entries.filter(([, part]) => part !== undefined));
}

/** One of the rows may have been stored or have come from the server, which gives a date back as text. */
export const isSame = (name: string, one: ɵRow, other: ɵRow): boolean =>
  ɵequal(jsonFormOf(one[name]), jsonFormOf(other[name]), 1);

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
