import type { RowRecord } from './row-record';
import { changesOf, fieldNames, has, isSameValue, merge, pick, type Row } from './rows';
import type { Table } from './table';
import type { Intent } from './terms';

// A read or a push that lands after a write's reply may be older than the write, or newer. Where
// the two disagree and no version decides, the row is read again.

/** A row's saves are remembered up to this many. To forget one costs a read at most. */
const MOST_SAVES = 8;
/** For this many milliseconds after a write's reply, a push may still be older than the write. */
const LATEST_PUSH = 5000;

/** A saved write, with the confirmed row on either side of it. */
export interface Save {
  readonly intent: Intent;
  readonly before?: Row;
  readonly after: Row;
  readonly tick: number;
  readonly time: number;
}

const isRecent = ({ time }: Save): boolean => Date.now() - time < LATEST_PUSH;

/** The fields that a push has to hold to be no older than this save. */
function marksOf({ intent, before, after }: Save): Row {
  // No push of a row is older than the write that made it.
  if (!before) return {};
  const edit = pick(changesOf(after, before), (name) => name in intent.body);
  // A write that seemed to change nothing may have set back a change of others.
  return fieldNames(edit).length ? edit : after;
}

export function noteSave(table: Table, record: RowRecord, intent: Intent, before?: Row): void {
  const { value: after, saves = [] } = record;
  const needed = saves.filter((save) => isRecent(save) || save.tick > table.oldestWatch);
  const tick = (table.lastSave = table.tick());
  const save = after && { intent, before, after, tick, time: Date.now() };
  record.saves = save && [...needed, save].slice(-MOST_SAVES);
}

/** Whether `word` has a value that none of these rows had. A field that they all lack is no news. */
function isNews(word: Row, rows: readonly (Row | undefined)[]): boolean {
  return fieldNames(word).some((name) => {
    const known = rows.filter((row) => has(row, name));
    return known.length > 0 && !known.some((row) => isSameValue(row?.[name], word[name]));
  });
}

function doubt(table: Table, record: RowRecord, saves: readonly Save[]): void {
  if (!saves.length || !record.confirmed) return;
  table.touch(record);
  record.doubted = table.tick();
  table.doubtedWrites.push(saves[saves.length - 1].intent);
}

/** Weighs what a read that began at `tick` said of a row, once the ledger has taken its part of it. */
export function weighRead(
  table: Table,
  record: RowRecord,
  word: Row | undefined,
  tick: number,
): void {
  // A later read has told, or is about to.
  if (!record.saves || record.doubted > tick || (record.read?.tick ?? 0) > tick) return;
  const saves = record.saves.filter((save) => save.tick > tick);
  const rows = saves.flatMap(({ before, after }) => [before, after]);
  const isUnexplained = word
    ? !(table.compareVersions(word, record.value) < 0) && isNews(word, [...rows, record.value])
    : saves.every(({ before }) => before);
  if (isUnexplained) doubt(table, record, saves);
}

/** Weighs a pushed row that the ledger has taken. None stands for a push that is sure to be newer. */
export function weighPush(table: Table, record: RowRecord, word: Row | undefined): void {
  if (!record.saves) return;
  const saves = record.saves.filter(isRecent);
  const written = saves.map(marksOf).reduce((all, marks) => merge(all, marks), {});
  const hasCaughtUp = !word || !isNews(word, [written]);
  if (hasCaughtUp) record.saves = undefined;
  else doubt(table, record, saves);
}
