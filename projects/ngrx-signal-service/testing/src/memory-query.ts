import type { EntityPage } from 'ngrx-signal-service/entities';
import { statusError } from './status-error';

type Fields = Readonly<Record<string, unknown>>;

/** Filters, searches, sorts and pages rows, by the parameter names of json-server. */
export function queryRows<Entity>(rows: Entity[], query: unknown): EntityPage<Entity> {
  if (typeof query !== 'object') {
    throw statusError(400, `a ${typeof query} query needs the \`query\` option`);
  }
  const { q, _sort, _order, _page, _limit, ...filters } = { ...query } as Fields;
  const found = rows.filter((row) => matches(row as Fields, filters) && contains(row as Fields, q));

  if (_sort != null) {
    const field = String(_sort);
    const direction = _order === 'desc' ? -1 : 1;
    found.sort((a, b) => direction * compare((a as Fields)[field], (b as Fields)[field]));
  }
  const page = wholeNumber('_page', _page ?? 1);
  const limit = wholeNumber('_limit', _limit ?? (_page == null ? found.length || 1 : 10));
  return { entities: found.slice((page - 1) * limit, page * limit), total: found.length };
}

function matches(row: Fields, filters: Fields): boolean {
  return Object.entries(filters).every(([field, filter]) => {
    const wanted = [filter].flat().filter((value) => value != null);
    return wanted.length === 0 || wanted.map(String).includes(String(row[field]));
  });
}

function contains(row: Fields, text: unknown): boolean {
  const wanted = String(text ?? '').toLowerCase();
  return Object.values(row).some(
    (value) =>
      (typeof value === 'string' || typeof value === 'number') &&
      String(value).toLowerCase().includes(wanted),
  );
}

function compare(a: unknown, b: unknown): number {
  if (a == null || b == null) return Number(a == null) - Number(b == null);
  return a < b ? -1 : Number(a > b);
}

function wholeNumber(name: string, value: unknown): number {
  const number = Number(value);
  if (Number.isInteger(number) && number >= 1) return number;
  throw statusError(400, `\`${name}\` must be a whole number from 1, not ${String(value)}`);
}
