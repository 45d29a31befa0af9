import { type ConfirmedRows, createConfirmedRows } from './confirmed-rows';
import { createIdParts } from './id-parts';
import { createPendingWrites, type PendingWrites, type Placeholder } from './pending-writes';
import type { Row, SelectId } from './rows';
import { createScreen, type Screen } from './screen';
import { Table } from './table';
import { createTwins } from './twins';
import { createTakeReply } from './write-replies';

export interface LedgerOptions {
  readonly selectId?: SelectId;
  readonly sortComparer?: (a: Row, b: Row) => number;
  readonly placeholder?: Placeholder;
}

/**
 * Confirmed rows, the pending writes over them, and the view of both. Each change goes:
 * `screen.adopt`, any operations, `screen.render`.
 */
export interface Ledger {
  readonly table: Table;
  readonly screen: Screen;
  readonly confirmed: ConfirmedRows;
  readonly pending: PendingWrites;
}

export function createLedger(
  { selectId, sortComparer, placeholder }: LedgerOptions,
  onSortError: (error: unknown) => void,
): Ledger {
  const table = new Table(createIdParts(selectId));
  const screen = createScreen(table, sortComparer, onSortError);
  const twins = createTwins(table);
  const takeReply = createTakeReply(table, screen, twins);
  const pending = createPendingWrites(table, twins, takeReply, placeholder);
  return { table, screen, pending, confirmed: createConfirmedRows(table, screen, twins) };
}
