import type { ResponseHead } from '../api/source';
import type { Ledger } from '../ledger/ledger';
import { findId, type Id, isId, isSameId, type Row } from '../ledger/rows';

/** The draft under the id with which a `Location` header ends. */
export function locatedRow(ledger: Ledger, draft: Row, head?: ResponseHead): Row | undefined {
  const { selectId, fill } = ledger.idFields;
  const location = head?.headers?.get('Location');
  const last = lastSegmentOf(location);
  // The list's own URL, perhaps with the id in a filter: `/plants?id=eq.5`.
  if (!last || last === lastSegmentOf(head?.url)) return undefined;
  const known = ledger.ids().find((id) => ledger.confirmed(id));
  const isNumber = /^(0|[1-9]\d*)$/.test(last) && isId(+last);
  // Among numeric ids, or ahead of a query, a word is the name of some other resource.
  if (!isNumber && (typeof known === 'number' || location?.includes('?'))) return undefined;
  const id: Id = isNumber && typeof known !== 'string' ? +last : decode(last);
  const row = fill(draft, id);
  return isSameId(findId(selectId, row), id) ? row : undefined;
}

function lastSegmentOf(url: string | null | undefined): string | undefined {
  return /([^/?#]+)\/?([?#].*)?$/.exec(url ?? '')?.[1];
}

function decode(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}
