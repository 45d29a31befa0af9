import type { Ledger } from '../ledger/ledger';
import type { Row } from '../ledger/rows';
import type { Arrangement, Rules } from './arrange';
import type { Entry, Listing } from './listing';

/**
 * What a list shows until its first answer: the rows that this client is writing, or has written
 * meanwhile. They may belong beyond a first page, so that has them only once its read has failed.
 */
export function arrangeOwnRows(
  ledger: Ledger,
  { unlisted }: Listing,
  { where, orderBy, range, hasMore }: Rules,
  hasFailed: boolean,
): Arrangement {
  const isPaged = !!range || hasMore !== undefined;
  const isOwn = ({ shown, isWritten, hold }: Entry): boolean =>
    !!shown && (isWritten || ledger.writesOf(hold.id()).some(({ optimistic }) => optimistic));
  const rows =
    where && (!isPaged || (hasFailed && !range?.offset))
      ? [...unlisted]
          .filter(isOwn)
          .map(({ shown }) => shown as Row)
          .filter(where)
      : [];
  if (orderBy) rows.sort(orderBy);
  const page = rows.slice(0, range?.limit);
  return { rows: page, total: rows.length, isShifted: false, isDoubtful: true, isExact: false };
}
