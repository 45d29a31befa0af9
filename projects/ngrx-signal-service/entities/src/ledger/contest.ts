import type { RowRecord } from './row-record';
import {
  changesOf,
  fieldNames,
  findId,
  has,
  holds,
  isSameValue,
  merge,
  pick,
  type Row,
} from './rows';
import type { Table } from './table';
import type { SavedRow } from './terms';
import type { PendingWrite } from './write-queue';

/** What reads and pushes have told of a row while its write was in flight. */
export interface Told {
  /** The last word. None means that the server had no such row. */
  row?: Row;
  /** The fields that they have changed. */
  readonly changed: Set<string>;
  /** The row was there at some time. */
  hadRow?: boolean;
  /** The last word holds what the write changes. */
  showsWrite?: boolean;
}

/**
 * Notes that a read or a push has just turned the record's row `former` into what it is now.
 * One that `isPatched` with newer fields may contest the reply, but cannot stand in for it. One that
 * `isChange` on the server counts even if the row looks as it did, since it may have been set back.
 */
export function noteTold(
  { idFields }: Table,
  record: RowRecord,
  former: Row | undefined,
  { isPatched, isChange }: { readonly isPatched?: boolean; readonly isChange?: boolean } = {},
): void {
  const write = record.queue?.first;
  if (!write?.sent) return;
  const told = (write.told ??= { changed: new Set() });
  const row = (told.row = record.value);
  told.hadRow ||= !!(former ?? row);
  if (!isPatched) told.showsWrite = false;
  if (!row) return;

  const body = pick(write.intent.body, (name) => !idFields.isIdField(row, name));
  const changes = changesOf(body, write.sentOn);
  if (!isPatched) told.showsWrite = fieldNames(changes).length > 0 && holds(row, changes);
  if (isChange) for (const name of Object.keys(body)) told.changed.add(name);
  // A first word on a row may be older than the write, unless it has something of it.
  const isWritten = (name: string): boolean => isSameValue(row[name], body[name]);
  if (!former && !fieldNames(body).some(isWritten)) return;
  for (const name of Object.keys({ ...former, ...row }))
    if (!isSameValue(row[name], former?.[name])) told.changed.add(name);
}

/**
 * Whether a read or a push has told of a change that a write's reply would undo, while no version
 * tells which of the two came later.
 */
export function isContested(
  table: Table,
  { intent, record, told, heard, sent, setsAll, hasMissedPush }: PendingWrite,
  { fields, isWhole, isEcho }: SavedRow,
): boolean {
  if (hasMissedPush) return true;
  const isUnlisted = (one?: RowRecord): boolean => !!one?.value && one.unlisted > one.learnt;
  const named = table.find(findId(table.selectId, fields));
  if (isUnlisted(record) || (named && named.appeared > sent && isUnlisted(named))) return true;
  // The id that the reply names was said to have no row, either before the write or after it.
  const wasMissed = named && !named.value && named.learnt > sent && named.appeared < sent;
  if (wasMissed && named !== record) return true;
  if (!told) return false;
  const { row, changed } = told;
  // An update brings no row back.
  if (!row) return !!(told.hadRow || heard) && intent.command !== 'update';

  if (!isEcho && table.compareVersions(fields, row)) return false;
  const saved = isWhole && fields ? fields : merge(intent.body, fields);
  const replacesRow = isWhole || setsAll || intent.command === 'upsert';
  const isUndone = (name: string): boolean =>
    (replacesRow || has(saved, name)) &&
    !isSameValue(row[name], saved[name]) &&
    !table.idFields.isIdField(row, name);
  return [...changed].some(isUndone);
}
