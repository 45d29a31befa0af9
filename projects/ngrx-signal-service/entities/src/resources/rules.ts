import type { Ledger } from '../ledger/ledger';
import { type Id, type Row, sample } from '../ledger/rows';
import { callbackError } from '../store/errors';
import type { Arrangement, Rules } from './arrange';
import type { Listing, Page } from './listing';
import type { InfiniteResourceOptions, QueryResourceOptions } from './resource-types';

export type ListOptions = QueryResourceOptions<Row, unknown> &
  Partial<InfiniteResourceOptions<Row, unknown>>;

export interface ListView extends Arrangement {
  readonly hasMore?: boolean;
  /** What one of the resource's functions threw. */
  readonly error?: unknown;
}

/** Above any id that a server counts up to. */
const NEWEST_ID = 2 ** 52;

function call<Value>(name: string, code: () => Value): Value {
  try {
    return code();
  } catch (cause) {
    throw callbackError(name, cause);
  }
}

/** The query of the page after this one, if there is one. Throws what `next` throws. */
export function queryAfter({ query, ...page }: Page, { next }: ListOptions): unknown {
  return call('next', () => next?.(page, query)) ?? undefined;
}

/** A listing by one resource's functions. If one of them throws, it is as if there were none. */
export function viewOf(
  ledger: Ledger,
  listing: Listing,
  options: ListOptions,
  query: unknown,
  arrange: (rules: Rules) => Arrangement,
): ListView {
  const { where, orderBy, range, next } = options;
  const { selectId, fill, withIdOf } = ledger.idFields;

  /** A temporary id is no number, but the real one will be the highest so far. */
  function asSaved(row: Row): Row {
    if (!ledger.firstWriteOf(selectId(row) as Id)?.preview) return row;
    const age = [...listing.unlisted].findIndex(({ shown }) => shown === row);
    return withIdOf(row, fill({}, NEWEST_ID + age));
  }

  function compare(a: Row, b: Row): number {
    const order = orderBy?.(a, b, query);
    return (Number.isNaN(order) ? orderBy?.(asSaved(a), asSaved(b), query) : order) || 0;
  }

  function rangeOf(): Rules['range'] {
    const given = range?.(query);
    if (given && !(given.offset >= 0 && given.limit >= 0))
      throw new Error(`it must give an offset and a limit from 0, but gave ${sample(given)}`);
    return given;
  }

  const guessOrder: Rules['guessOrder'] = (a, b) =>
    (selectId(asSaved(a)) as Id) > (selectId(asSaved(b)) as Id) ? 1 : -1;
  let hasMore = next && false;
  try {
    const lastPage = listing.pages.at(-1);
    hasMore = next && lastPage?.query !== undefined && queryAfter(lastPage, options) !== undefined;
    hasMore ||= next && listing.isCut;
    const rules: Rules = {
      where: where && ((row) => call('where', () => where(row, query))),
      orderBy: orderBy && ((a, b) => call('orderBy', () => compare(a, b))),
      range: call('range', rangeOf),
      guessOrder,
      hasMore,
    };
    return { ...arrange(rules), hasMore };
  } catch (error) {
    return { ...arrange({ guessOrder, hasMore }), hasMore, error };
  }
}
