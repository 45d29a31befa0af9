import type { Row } from '../ledger/rows';
import type { Entry, Listing } from './listing';

/** What a resource knows of how the server answers its query. */
export interface Rules {
  readonly where?: (row: Row) => boolean;
  readonly orderBy?: (a: Row, b: Row) => number;
  /** Stands in for a missing `orderBy`, to place a row until the server has. */
  readonly guessOrder: (a: Row, b: Row) => number;
  readonly range?: { readonly offset: number; readonly limit: number };
  /** Set for an infinite list. */
  readonly hasMore?: boolean;
}

/** An answer, brought up to date. */
export interface Arrangement {
  readonly rows: Row[];
  readonly total: number;
  /** A row has entered, left or moved, on this page or another. */
  readonly isShifted: boolean;
  /** It cannot be told how some change bears on the answer. */
  readonly isDoubtful: boolean;
  /** The server would answer just this. */
  readonly isExact: boolean;
}

const BEFORE = -1;
const WITHIN = 0;
const AFTER = 1;

/**
 * An answer is an unbroken stretch of all the rows that match. Between its first and last row the
 * client knows every row, and of the rest it counts those that have come or gone ahead of it.
 */
export function arrange(
  { pages, listed, unlisted }: Listing,
  { where, orderBy, guessOrder, range, hasMore }: Rules,
  version: 'shown' | 'confirmed',
): Arrangement {
  const { total: counted, next } = pages[0];
  const size = listed.length;
  const { offset, limit } = range ?? { offset: 0, limit: Infinity };
  const isInfinite = hasMore !== undefined;
  const isLast = counted === undefined ? size < limit && !next : offset + size >= counted;
  const reachesEnd = isInfinite ? !hasMore : isLast;
  const reachesStart = range ? !offset : isInfinite || isLast;
  const isWhole = reachesStart && reachesEnd;
  const hasTwoTotals = pages.some((page) => page.total !== counted);
  const [first, last] = [listed[0]?.base as Row, listed[size - 1]?.base as Row];

  const rows: Row[] = [];
  const placed = new Set<Row>();
  let total = counted ?? offset + size;
  let shift = 0;
  let isShifted = false;
  let isDoubtful = false;

  /** How the server breaks a tie is not known. */
  function compare(a: Row, b: Row): number {
    const order = orderBy?.(a, b) ?? 0;
    isDoubtful ||= !order;
    return order;
  }

  function sideOf(row: Row): number {
    if (isWhole) return WITHIN;
    if (!size || (!reachesStart && compare(row, first) <= 0)) return orderBy ? BEFORE : AFTER;
    return !reachesEnd && compare(row, last) >= 0 ? AFTER : WITHIN;
  }

  function take(entry: Entry): void {
    const { [version]: now, base, versions, crossing, isListed, hasNews, isRaced } = entry;
    const matches = (row?: Row): boolean => !!row && !!(where ? where(row) : isListed);
    // Where `where` and the server disagree on a row, the server is right.
    const is = matches(now) || (!!isListed && !!now && !matches(base));
    const was = isListed || matches(base);
    const differs = (row?: Row): boolean =>
      row !== base &&
      (matches(row) !== matches(base) || (matches(row) && !!orderBy?.(row as Row, base as Row)));
    const isMoved = was !== is || (is && differs(now));

    // One reply tells for sure of the rows that it lists, and a whole one of all rows.
    const isOpen = (isRaced || hasNews) && (pages.length > 1 || !(isListed || isWhole));
    const inFlight = crossing && !crossing.write.ending ? [crossing.row] : [];
    const isAmbiguous = isOpen && (!where || !versions || [...versions, ...inFlight].some(differs));
    // A read may have brought a push's row ahead of it, and so have hidden what the answer counted.
    const mayBeAhead = isOpen && entry.isPushed && (isListed ? hasTwoTotals : base);
    if (isAmbiguous || mayBeAhead) isDoubtful = true;
    if (hasNews)
      isDoubtful ||= !where || (!orderBy && (was || is)) || !(entry.confirmed ?? entry.isRemoved);

    // The answer may lack a row only because it saw a change that a later one has undone.
    const mayBeBack = is && !isListed && (hasNews || inFlight.some(differs));
    if (!isMoved && !mayBeBack) {
      if (isListed) rows.push(now as Row);
      return;
    }
    const from = isListed ? WITHIN : was ? sideOf(base as Row) : undefined;
    const to = is ? sideOf(now as Row) : undefined;
    if (to === WITHIN) placed.add(now as Row);
    isShifted ||= isMoved || to === WITHIN;
    // The answer would have listed the row, had it been as the client believed.
    const wasMissed = !isListed && from === WITHIN;
    isDoubtful ||= wasMissed && !isWhole;
    // A change that the answer may include is not counted again.
    if (!isListed && !isWhole && (!versions || (isRaced && isAmbiguous && to !== WITHIN))) return;
    total += +is - +(was && !wasMissed);
    shift += +(to === BEFORE) - +(from === BEFORE);
  }

  listed.forEach(take);
  unlisted.forEach(take);
  if (orderBy) {
    rows.push(...placed);
    rows.sort(orderBy);
    for (let at = 1; placed.size && at < rows.length; at++)
      if (placed.has(rows[at - 1]) || placed.has(rows[at])) compare(rows[at - 1], rows[at]);
  } else {
    const direction = size && guessOrder(first, last) > 0 ? -1 : 1;
    for (const row of placed) {
      const at = rows.findIndex((other) => guessOrder(other, row) * direction > 0);
      rows.splice(at < 0 ? rows.length : at, 0, row);
    }
  }

  const least = rows.length && rows.length + (range ? Math.max(0, offset + shift) : 0);
  // A row was taken off the total that the server had not counted, so the cache was behind.
  isDoubtful ||= total < Math.min(least, counted ?? 0);
  total = Math.max(total, least);
  const page = range ? rows.slice(Math.max(0, -shift), Math.max(0, limit - shift)) : rows;
  const endsEarly =
    !reachesEnd && page.length < size && (counted === undefined || offset + page.length < total);
  const hasGap = range ? (shift > 0 && total > offset) || endsEarly : !reachesStart && isShifted;
  return { rows: page, total, isShifted, isDoubtful, isExact: !isDoubtful && !hasGap };
}
