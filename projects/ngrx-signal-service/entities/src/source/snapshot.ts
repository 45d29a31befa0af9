import { isPlain, isRow } from '../ledger/rows';

/** Copies plain objects, arrays and dates at any depth, so that the caller may change its own. */
export function snapshot<Value>(value: Value, parents: readonly unknown[] = []): Value {
  const copy = (part: unknown): unknown => snapshot(part, [...parents, value]);
  if (parents.includes(value)) return value;
  if (value instanceof Date) return new Date(value) as Value;
  if (Array.isArray(value)) return value.map(copy) as Value;
  if (!isRow(value) || !isPlain(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, part]) => [name, copy(part)]),
  ) as Value;
}
