import type { ResponseHead } from '../api/source';
import type { Ledger } from '../ledger/ledger';
import { findId, type Id, isId, isSameId, type Row } from '../ledger/rows';

/** The draft under the id with which a `Location` header ends. */
export function locatedRow(ledger: Ledger, draft: Row, head?: ResponseHead): Row | undefined {
  const { selectId, fill } = ledger.idFields;
  const last = /([^/?#]+)\/?([?#].*)?$/.exec(head?.headers?.get('Location') ?? '')?.[1];
  if (!last) return undefined;
  const known = ledger.ids().find((id) => ledger.confirmed(id));
  const isNumber = /^(0|[1-9]\d*)$/.test(last) && isId(+last);
  // Among numeric ids, a word is the name of some other resource.
  if (typeof known === 'number' && !isNumber) return undefined;
  const id: Id = isNumber && typeof known !== 'string' ? +last : decode(last);
  const row = fill(draft, id);
  return isSameId(findId(selectId, row), id) ? row : undefined;
}

function decode(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}
