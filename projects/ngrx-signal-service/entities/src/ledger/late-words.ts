import type { Details } from './details';
import type { RowRecord } from './row-record';
import { changesOf, fieldNames, has, isSameValue, merge, pick, type Row, setLatest } from './rows';
import type { Table } from './table';
import { type Intent, isSameAddress, type SavedWrite } from './terms';

// A read or a push that lands after a write's reply may be older than the write, or newer. Where
// the two disagree and no version decides, the row is read again.

/** A row's saves are remembered up to this many. To forget one costs a read at most. */
const MOST_SAVES = 8;
/** The latest deletes are remembered up to this many. */
const MOST_DELETES = 1000;
/** For this many milliseconds after a write's reply, a push may still be older than the write. */
const LATEST_PUSH = 5000;

export interface TimedWrite extends SavedWrite {
  readonly time: number;
}

/** A saved write, with the confirmed row on either side of it. */
export interface Save extends TimedWrite {
  readonly intent: Intent;
  readonly before?: Row;
  readonly after?: Row;
  /** Its reply told the whole row. */
  readonly isWhole?: boolean;
  readonly tick: number;
}

const isRecent = ({ time }: TimedWrite): boolean => Date.now() - time < LATEST_PUSH;

export function noteSave(
  table: Table,
  record: RowRecord,
  write: Omit<Save, 'after' | 'tick' | 'time'>,
): void {
  const { id, value: after, saves = [] } = record;
  const needed = saves.filter((save) => isRecent(save) || save.tick > table.oldestWatch);
  const save = { ...write, after, tick: (table.lastSave = table.tick()), time: Date.now() };
  record.saves = after && [...needed, save].slice(-MOST_SAVES);
  const { intent, options, time } = save;
  if (intent.command !== 'delete' || after) return void table.deletes.delete(`${id}`);
  // A deleted row's record is let go, and its fields with it.
  const deleted = { intent: { id, address: intent.address }, options, time };
  setLatest(table.deletes, `${id}`, deleted, MOST_DELETES);
}

/** The fields that a push has to hold to be no older than this save. */
function marksOf({ intent, before, after = {} }: Save): Row {
  // No push of a row is older than the write that made it.
  if (intent.command === 'add') return {};
  const edit = pick(changesOf(after, before), (name) => name in intent.body);
  // A write that seemed to change nothing may have set back a change of others.
  return fieldNames(edit).length ? edit : after;
}

/** Whether `word` has these fields as `row` has them. A detail that one of the two lacks is no news. */
function agrees(details: Details, word: Row, row: Row, names: readonly string[]): boolean {
  const mayLack = (name: string): boolean =>
    has(word, name) !== has(row, name) && details.isDetail(name);
  return names.every((name) => isSameValue(word[name], row[name]) || mayLack(name));
}

const isSame = (details: Details, word: Row, row: Row | undefined): boolean =>
  !!row && agrees(details, word, row, Object.keys({ ...word, ...row }));

/** Whether `word` is of a version that a terse reply has passed over, without telling its changes. */
function wasSkipped({ compareVersions }: Table, word: Row, saves: readonly Save[]): boolean {
  return saves.some(
    ({ before, after, isWhole }) =>
      !isWhole && compareVersions(word, before) > 0 && compareVersions(word, after) < 0,
  );
}

function doubt(table: Table, record: RowRecord, saves: readonly SavedWrite[]): void {
  if (!saves.length || !record.confirmed) return;
  table.touch(record);
  record.doubted = table.tick();
  table.doubtedWrites.push(saves[saves.length - 1]);
}

/** Weighs what a read that began at `tick` said of a row, once the ledger has taken its part of it. */
export function weighRead(
  table: Table,
  details: Details,
  record: RowRecord,
  word: Row | undefined,
  tick: number,
): void {
  // A later read has told, or is about to.
  if (!record.saves || record.doubted > tick || (record.read?.tick ?? 0) > tick) return;
  const saves = record.saves.filter((save) => save.tick > tick);
  const rows = [record.value, ...saves.flatMap(({ before, after }) => [before, after])];
  const isExplained = !word
    ? record.appeared > tick && saves.some(({ before }) => !before)
    : table.compareVersions(word, record.value) < 0
      ? !wasSkipped(table, word, saves)
      : rows.some((row) => isSame(details, word, row));
  if (!isExplained) doubt(table, record, saves);
}

/** Weighs a pushed row that the ledger has passed over for its lower version. */
export function weighOldPush(table: Table, record: RowRecord, word: Row): void {
  const saves = record.saves?.filter((save) => save.tick > (record.read?.tick ?? 0)) ?? [];
  if (wasSkipped(table, word, saves)) doubt(table, record, saves);
}

/** Weighs a push that the ledger has taken. `isNewer` if its version says so. */
export function weighPush(
  table: Table,
  details: Details,
  record: RowRecord,
  word: Row | undefined,
  isNewer: boolean,
): void {
  const deleted = table.deletes.get(`${record.id}`);
  if (!word) table.deletes.delete(`${record.id}`);
  else if (deleted && isRecent(deleted) && isSameAddress(deleted.intent.address, record.address))
    return doubt(table, record, [deleted]);

  if (!record.saves) return;
  const saves = record.saves.filter(isRecent);
  const isEcho = !!word && isSame(details, word, saves.at(-1)?.after);
  if (!word || isNewer || isEcho || !saves.length) return void (record.saves = undefined);
  const written = saves.map(marksOf).reduce((all, marks) => merge(all, marks), {});
  if (!agrees(details, word, written, fieldNames(written))) doubt(table, record, saves);
}
