import type { ChangeId } from './id-change';
import { doubt, noteSave } from './late-words';
import { isOvertaken } from './overtaken';
import type { LedgerParts } from './parts';
import type { PendingWrites } from './pending-writes';
import type { RowRecord } from './row-record';
import { changesOf, findId, type Id, isSameId, merge, type Row } from './rows';
import { createSavedRows } from './saved-rows';
import { type Intent, isSameAddress, type SavedRow } from './terms';
import { isVersionField } from './versions';
import type { PendingWrite } from './write-queue';

/** Makes a write part of the confirmed rows. Gives the row as saved; for a delete, as it was. */
export type Confirm = (
  intent: Intent,
  saved: SavedRow,
  options?: object,
  isAccepted?: boolean,
) => Row | undefined;

/** Whether the write's row has given way to one with the same id at another address. */
function isDisplaced({ intent, record }: PendingWrite): boolean {
  return !isSameAddress(intent.address, record.address);
}

export function createConfirm(
  { table, details, accepted, guards, lateEchoes, unnamedAdds }: LedgerParts,
  pending: PendingWrites,
  changeId: ChangeId,
): Confirm {
  const { selectId, idFields, compareVersions } = table;
  const { rowAfter, learnRow, learnUpdate, learnDetails } = createSavedRows(table, details);

  /** A list that came ahead of the reply has not brought the details. */
  function addDetails(record: RowRecord, row: Row, { isWhole, fields }: SavedRow): void {
    // No list that began before the reply may remove the row.
    record.touched = table.tick();
    const { value } = record;
    if (!value || record.extent !== 'listed') return;
    const detailed = details.carryOver(value, row);
    table.learn(record, detailed, record.learnt);
    // The list's version may stand for a change of others to those details.
    const isVouchedFor = isWhole && compareVersions(fields, value) === 0;
    record.hasOldDetails ||=
      detailed !== value && !isVouchedFor && compareVersions(value, value) === 0;
  }

  /** Cache edits to a temporary row stay on the real one. */
  function keepEdits({ edits }: PendingWrite, record: RowRecord, row: Row): void {
    if (edits && record.value)
      table.patch(record, idFields.withIdOf(edits, row, record.temporaryId));
  }

  function takeUnderSameId(write: PendingWrite, row: Row, saved: SavedRow): void {
    const { record, intent, issued, sent, heard } = write;
    const { value, appeared, read, learnt, isBorrowed } = record;
    const { command } = intent;
    // A read or push that has brought the added row tells more than a terse reply does.
    const wasSeen = value && appeared > sent && (read?.tick === learnt || heard?.at(-1));
    if (command === 'update') learnUpdate(write, row, saved);
    else if (command === 'add' && wasSeen && !saved.isWhole) addDetails(record, row, saved);
    else learnRow(record, intent, row, saved);
    // Even a terse reply may have set the version.
    if (compareVersions(saved.fields, record.value) === 0) record.isUnproven = false;

    const hasLeft = record.dropped > issued && record.presence === 'out';
    const staysOut = command === 'update' && (hasLeft || !saved.fields);
    if (!staysOut) table.keep(record, isBorrowed && command !== 'add');
    keepEdits(write, record, row);
  }

  function takeUnderNewId(write: PendingWrite, id: Id, row: Row, saved: SavedRow): RowRecord {
    const { intent } = write;
    const isBorrowed = intent.command !== 'add' && write.record.isBorrowed;
    const isAway = isDisplaced(write) && !isSameAddress(intent.address, table.address);
    const shownAddress = write.record.address;
    const { record, isAhead, newer } = changeId(write, id, row);
    const isOwn = isSameAddress(intent.address, record.address);
    const isNewer = saved.isWhole && compareVersions(saved.fields, record.value) > 0;
    if (isOwn && isAhead && !isNewer) addDetails(record, row, saved);
    else if (isOwn) learnRow(record, intent, row, saved);
    if (isOwn && newer) table.patch(record, idFields.withIdOf(newer, row));

    table.keep(record, isBorrowed);
    if (isOwn) keepEdits(write, record, row);
    record.isGone = isOwn && !record.value;
    // An add to an address whose rows have left the screen stays off it, as do the writes behind.
    if (isOwn && isAway) table.pointAt(record, shownAddress);
    return record;
  }

  /** Gives the record that stands for the write's row afterwards. */
  function take(write: PendingWrite, row: Row | undefined, saved: SavedRow): RowRecord {
    const { record, intent } = write;
    const isBack = isDisplaced(write) && intent.address?.key === table.address?.key;
    if (isBack && intent.command !== 'add' && !record.successor) {
      // The source points to its address again, and a read from there may be older than the write.
      table.pointAt(record, intent.address);
      if (row) table.patch(record, merge(intent.body, saved.fields));
      else table.learn(record, undefined);
    } else if (record.successor || isOvertaken(write, saved, compareVersions, idFields)) {
      // The read that has overtaken it may have had no say in which rows are cached.
      const isMade = saved.isContested && intent.command !== 'update' && !record.confirmed;
      if (record.presence === 'spared' || (isMade && record.value)) table.keep(record);
      if (row) learnDetails(write, row);
    } else if (row && (record.hasRealId || saved.fields)) {
      const id = findId(selectId, row);
      if (id !== undefined && !isSameId(id, record.id))
        return takeUnderNewId(write, id, row, saved);
      if (!isDisplaced(write)) takeUnderSameId(write, row, saved);
    } else if (!isDisplaced(write) || !record.hasRealId) {
      // A delete, or an add whose id stays unknown.
      table.departed.note(record, true);
      table.learn(record, undefined);
      record.isGone = true;
    }
    return record;
  }

  return (intent, saved, options, isAccepted = false) => {
    const write = pending.all.get(intent);
    if (!write) return undefined;
    const before = write.record.confirmed;
    if (write.record.hasRealId) accepted.note(write.record, write, isAccepted);
    const extent = saved.isWhole ? 'summary' : 'terse';
    if (saved.fields && !saved.isEcho && !isAccepted)
      saved = { ...saved, fields: accepted.over(write.record, saved.fields, { extent }) };
    const row = intent.command === 'delete' ? undefined : rowAfter(write, saved);
    if (!row && !saved.isEcho && !write.heard?.includes(undefined))
      table.departed.expectEcho({ id: write.record.id, address: intent.address });
    const other = table.find(findId(selectId, row));
    const formerId = write.record.hasRealId ? write.record.id : undefined;
    const record = take(write, row, saved);
    table.touch(record).isNews = true;
    if (saved.isContested) record.doubted = table.tick();
    if (row && write.after) {
      const { alongside = Object.keys(changesOf(row, write.sentOn ?? row)) } = saved;
      const isLeftOut = (name: string): boolean =>
        isVersionField(compareVersions, row, name) || !!saved.superseded?.includes(name);
      const { queue } = record;
      const [from, to] = queue?.ownVersions ?? [];
      const { formerVersion = write.sentOn } = saved;
      const follows = compareVersions(to, formerVersion) === 0;
      if (queue) queue.ownVersions = [follows ? from : formerVersion, row];
      queue?.noteSaved(write, row, table.tick(), alongside, isLeftOut);
    }
    const isUndated = saved.isEcho || !saved.isWhole;
    if (isUndated && !isDisplaced(write) && compareVersions(record.value, write.sentOn) === 0)
      record.outgrown = write.sentOn;
    if (record.hasRealId) lateEchoes.expect(record, write, options);
    else unnamedAdds.note(write, options);
    pending.release(write);
    if (isSameAddress(intent.address, record.address))
      noteSave(table, record, { intent, options, before, isWhole: saved.isWhole });
    if (record.hasRealId)
      guards.noteWrite(record, write, {
        row,
        reply: saved.fields,
        isSure: !row || !isUndated,
        mayArrive: isAccepted,
        options,
      });
    // A removal that was pushed meanwhile may be older than the write, and no echo of a delete.
    const isLeft = !row && record.value;
    const mayBeRemade = write.setsAll && !record.value && write.heard?.includes(undefined);
    if ((isLeft || mayBeRemade) && !isDisplaced(write)) doubt(table, record, { intent, options });
    if (formerId !== undefined && intent.command !== 'add' && !isSameId(formerId, record.id)) {
      const removal = { ...write, intent: { ...intent, command: 'delete' as const } };
      guards.noteWrite(table.open(formerId), removal, { isSure: true, options });
    }
    for (const touched of new Set([write.record, record, other ?? record]))
      pending.dropPointless(touched);
    return row ?? before;
  };
}
