import type { EntityId } from '@ngrx/signals/entities';
import type { EntityPage } from 'ngrx-signal-service/entities';
import { MemoryCursors } from './memory-cursors';
import { compareRows, readOrder, type Fields } from './memory-order';
import { statusError } from './status-error';

const DEFAULT_PAGE_SIZE = 10;

interface Paging {
  readonly cursor?: string;
  readonly pageSize?: number;
}

/** The default query: filters, searches, sorts and pages rows, by json-server's parameter names. */
export function createDefaultQuery<Entity>(
  selectId: (row: Entity) => EntityId,
  { cursor: cursorName, pageSize }: Paging,
): (rows: Entity[], query: unknown) => EntityPage<Entity> {
  if (pageSize !== undefined) wholeNumber('pageSize', pageSize, 1);
  const cursors = new MemoryCursors(selectId);

  return (rows, query) => {
    if (typeof query !== 'object') {
      throw statusError(400, `a ${typeof query} query needs the \`query\` option`);
    }
    const { q, _sort, _order, _page, _start, _limit, ...rest } = { ...query } as Fields;
    const filters = Object.entries(rest).filter(([name]) => name !== cursorName);
    const found = rows.filter(
      (row) => matches(row as Fields, filters) && contains(row as Fields, q),
    );
    const total = found.length;
    const order = readOrder(_sort, _order);

    const isPaged = _page != null || cursorName !== undefined;
    const limit = wholeNumber(
      '_limit',
      _limit ?? pageSize ?? (isPaged ? DEFAULT_PAGE_SIZE : total || 1),
      1,
    );
    const start =
      wholeNumber('_start', _start ?? 0, 0) + (wholeNumber('_page', _page ?? 1, 1) - 1) * limit;
    const end = start + limit;

    if (cursorName === undefined) {
      found.sort((a, b) => compareRows(a as Fields, b as Fields, order));
      return { entities: found.slice(start, end), total };
    }
    found.sort((a, b) => cursors.compare(a, b, order));
    const cursor = rest[cursorName];
    const ahead = cursor == null ? found : cursors.rowsAfter(cursor, found, order);
    const next = end < ahead.length ? cursors.after(ahead[end - 1], order) : null;
    return { entities: ahead.slice(start, end), total, next };
  };
}

function matches(row: Fields, filters: [string, unknown][]): boolean {
  return filters.every(([field, filter]) => {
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

function wholeNumber(name: string, value: unknown, least: number): number {
  const number = Number(value);
  if (Number.isInteger(number) && number >= least) return number;
  throw statusError(400, `\`${name}\` must be a whole number from ${least}, not ${String(value)}`);
}
