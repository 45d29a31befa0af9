import type { Details } from './details';
import type { RowRecord } from './row-record';
import { has, isSameValue, type Row } from './rows';
import type { Table } from './table';
import type { SavedWrite } from './terms';

// A read that lands after a write's reply may be older than the write, or newer. Where the two
// disagree and no version decides, the row is read again. So is one whose reply skipped a version.

/** A row's saves are remembered up to this many. To forget one costs a read at most. */
const MOST_SAVES = 8;

/** A saved write, with the confirmed row on either side of it. */
export interface Save extends SavedWrite {
  readonly before?: Row;
  readonly after?: Row;
  /** Its reply told the whole row. */
  readonly isWhole?: boolean;
  readonly tick: number;
}

export function noteSave(
  table: Table,
  record: RowRecord,
  write: Omit<Save, 'after' | 'tick'>,
): void {
  const { value: after, saves = [] } = record;
  const needed = saves.filter(
    (save) =>
      save.tick > table.oldestWatch ||
      (!save.isWhole && table.compareVersions(save.after, save.before) > 0),
  );
  const save = { ...write, after, tick: (table.lastSave = table.tick()) };
  record.saves = after && [...needed, save].slice(-MOST_SAVES);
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

export function doubt(table: Table, record: RowRecord, write: SavedWrite | undefined): void {
  if (!write) return;
  table.touch(record);
  record.doubted = table.tick();
  table.doubtedWrites.set(write, !!record.confirmed);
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
  if (!isExplained && record.confirmed) doubt(table, record, saves.at(-1));
}

/** Weighs a pushed row that the ledger has passed over for its version. */
export function weighOldPush(table: Table, details: Details, record: RowRecord, word: Row): void {
  const { confirmed, hasOldDetails } = record;
  if (!confirmed) return;
  const saves = record.saves?.filter((save) => save.tick > (record.read?.tick ?? 0)) ?? [];
  // A summary has raised the version, and says nothing of the details.
  const mayHaveNewerDetails =
    (hasOldDetails || details.isPartial(record)) &&
    !agrees(details, word, confirmed, Object.keys(details.of(word)));
  if (mayHaveNewerDetails || wasSkipped(table, word, saves))
    doubt(table, record, record.saves?.at(-1));
}
