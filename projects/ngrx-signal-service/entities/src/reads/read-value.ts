import type { Ledger } from '../ledger/ledger';
import { type Id, isRow, type Row } from '../ledger/rows';
import { isWholeList } from './question';
import type { ReadCall } from './read-call';

/**
 * The rows that a read resolves with: those of its call, as they show now. A read of the whole list
 * that `isLate`, having come after its call began, also gets the rows gained and lost since.
 */
export function rowsOf(ledger: Ledger, call: ReadCall, isLate: boolean): Row[] {
  const { tick, options, address, page } = call;
  const ids = call.answer?.ids ?? [];
  const rows = page && ledger.rowsFor(page.entities);
  if (rows) return [...rows];
  const shown = (id: Id): Row | undefined => ledger.row(id, address);
  if (!isLate || !isWholeList(call))
    return ids.map((id, index) => shown(id) ?? page?.entities[index]).filter(isRow);

  const listed = new Set(ids.map(String));
  const isGained = (id: Id): boolean => {
    const { touched = Infinity, read } = ledger.provenance(id) ?? {};
    return touched > tick && (read?.options ?? options) === options;
  };
  // A remembered list stands in the collection's order, and one that has just come in the server's.
  const visible = ledger.visibleIds();
  if (!page)
    return visible.flatMap<Row>((id) => ((listed.has(`${id}`) || isGained(id)) && shown(id)) || []);
  return [
    ...rowsOf(ledger, call, false).filter((_, index) => !ledger.isRemovedSince(ids[index], tick)),
    ...visible.flatMap<Row>((id) => (!listed.has(`${id}`) && isGained(id) && shown(id)) || []),
  ];
}
