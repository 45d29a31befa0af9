import type { Details } from './details';
import { agrees, doubt } from './late-words';
import type { RowRecord } from './row-record';
import { type Row, setLatest } from './rows';
import type { Table } from './table';
import { isSameAddress, type SavedWrite } from './terms';
import type { PendingWrite } from './write-queue';

// A feed may be late by any time, and may skip the user's own writes. So a push that would undo a
// write has its row read again, until a read or a version shows that the server has moved on.

/** The rows of the latest writes are guarded, up to this many. */
const MOST_GUARDS = 1000;
/** A feed whose rows never agree with the reads would cost a read for each push. */
const MOST_CHECKS = 100;

/** What the user's writes have left of a row. */
export interface Guard extends SavedWrite {
  readonly tick: number;
  /** None after a delete, or an unknown ending. */
  row?: Row;
  /** The fields that they have set. */
  readonly names: readonly string[];
  /** They may have made the row, so a removal may be older than they are. */
  makesRow: boolean;
  /** The server has told `row`. Otherwise the next read does. */
  isSure: boolean;
  checks: number;
}

function guardOf(table: Table, { id, address }: RowRecord): Guard | undefined {
  const guard = table.guards.get(`${id}`);
  return isSameAddress(guard?.intent.address, address) ? guard : undefined;
}

function keeps(details: Details, { row, names, makesRow }: Guard, word?: Row): boolean {
  return word ? !!row && agrees(details, word, row, names) : !makesRow;
}

/** To be called once a write is saved, or has an unknown ending. `row` is what it leaves. */
export function guard(
  table: Table,
  record: RowRecord,
  { intent: { command, body, preview, address }, sent, sentOn, setsAll }: PendingWrite,
  { row, isSure, options }: Pick<Guard, 'row' | 'isSure' | 'options'>,
): void {
  const { id } = record;
  if (!isSameAddress(address, record.address)) return;
  const former = guardOf(table, record);
  // No push is older than the write that gave a row its id, which a deleted row may have had.
  if (command === 'add' && (preview || !table.idFields.isWhole(body)))
    return void (former && former.tick < sent && table.guards.delete(`${id}`));
  const set = { ...((setsAll || command === 'upsert') && sentOn), ...body };
  const names = [...new Set([...(former?.names ?? []), ...Object.keys(set)])];
  const isDeleted = command === 'delete' && isSure;
  const makesRow = command === 'add' || command === 'upsert' || (!!former?.makesRow && !isDeleted);
  const tick = table.tick();
  const next = { intent: { id, address }, options, tick, row, names, makesRow, isSure, checks: 0 };
  setLatest(table.guards, `${id}`, next, MOST_GUARDS);
}

/** A re-read that finds a later change ends the guard, since the feed has yet to tell of that. */
export function reviewGuard(
  table: Table,
  details: Details,
  record: RowRecord,
  word: Row | undefined,
  tick: number,
): void {
  const guard = guardOf(table, record);
  if (!guard || guard.tick > tick) return;
  if (!guard.isSure) {
    guard.row = word && details.carryOver(word, guard.row);
    guard.makesRow &&= !!word;
    guard.isSure = true;
  } else if (word ? !keeps(details, guard, word) : guard.row) table.guards.delete(`${record.id}`);
}

/** Weighs a push that the ledger has taken. `isNewer` if its version says so. True if in doubt. */
export function weighPush(
  table: Table,
  details: Details,
  record: RowRecord,
  word: Row | undefined,
  isNewer: boolean,
): boolean {
  const guard = guardOf(table, record);
  // One that holds the write in flight is later than those before it.
  const isEcho = record.queue?.first?.told?.showsWrite;
  if (!guard || (!isNewer && (isEcho || keeps(details, guard, word)))) return false;
  if (isNewer || ++guard.checks > MOST_CHECKS) return !table.guards.delete(`${record.id}`);
  doubt(table, record, guard);
  return true;
}
