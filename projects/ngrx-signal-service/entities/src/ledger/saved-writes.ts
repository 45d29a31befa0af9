import type { Details } from './details';
import type { ChangeId } from './id-change';
import type { PendingWrites } from './pending-writes';
import type { RowRecord } from './row-record';
import {
  changesOf,
  classOf,
  equal,
  fieldNames,
  findId,
  has,
  holds,
  isPlain,
  isSameId,
  merge,
  pick,
  type Row,
} from './rows';
import type { Table } from './table';
import { type Intent, isSameAddress, type SavedRow } from './terms';
import type { CompareVersions } from './versions';
import type { PendingWrite } from './write-queue';

/** Makes a write part of the confirmed rows. Gives the row as saved; for a delete, as it was. */
export type Confirm = (intent: Intent, saved: SavedRow) => Row | undefined;

export function createConfirm(
  table: Table,
  pending: PendingWrites,
  changeId: ChangeId,
  details: Details,
  compareVersions: CompareVersions,
): Confirm {
  const { withIdOf, isIdField } = table.idFields;

  /** The whole row after an add, update or upsert, as far as it is known. */
  function rowAfter({ record, intent }: PendingWrite, { fields, isWhole }: SavedRow): Row {
    const { command, body, address } = intent;
    const former = isSameAddress(address, record.address) ? record.confirmed : undefined;
    const applied = merge(command === 'update' ? former : undefined, body, classOf(body, former));
    let row = isWhole && fields ? fields : merge(applied, fields, classOf(fields ?? {}, applied));
    if (details.areDeclared) row = details.carryOver(row, applied);
    return isPlain(row) && !isPlain(applied) ? merge(row, {}, applied) : row;
  }

  /** Whether the feed, or a read, has told more than the reply does. */
  function isOvertaken(
    { record, intent, sentOn, heard = [] }: PendingWrite,
    saved: SavedRow,
  ): boolean {
    const { fields, isWhole, isEcho } = saved;
    const order = isEcho ? NaN : compareVersions(fields, record.versioned);
    if (order) return order < 0;
    // A delete that found no row has no echo in the feed, so the row may have been made since.
    if (intent.command === 'delete' && isEcho) return !!heard.at(-1);
    if (intent.command === 'delete' || (isWhole && !isEcho))
      return heard.slice(0, -1).some((row) => equal(row, fields));
    const written = isEcho ? intent.body : merge(intent.body, fields);
    // A form repeats fields such as `updatedAt`, which the echo has moved on.
    const changes = changesOf(written, sentOn);
    const marks = Object.keys(changes).length ? changes : written;
    return heard.some((row) => row && holds(row, withIdOf(marks, row)));
  }

  function learnRow(record: RowRecord, { intent }: PendingWrite, row: Row, saved: SavedRow): void {
    const former = intent.command === 'update' ? record.confirmed : intent.body;
    const dropsFields = fieldNames(former).some((name) => !has(row, name));
    // A reply that only repeats the draft does not tell what the server has filled in.
    const isBare =
      intent.command === 'add' &&
      fieldNames(row).every((name) => name in intent.body || isIdField(row, name));
    if (isBare || (intent.command === 'add' && !saved.isWhole)) {
      // A read in flight may bring that, so the row lies over its reply and does not outdate it.
      table.learn(record, row, record.learnt);
      table.patch(record, row);
    } else {
      table.learn(record, row);
    }
    if (dropsFields) record.readById = undefined;
    if (!saved.isWhole || dropsFields || (isBare && details.isShort(row)))
      record.extent = 'partial';
    else if (!saved.isEcho) record.extent = details.extentOf(row);
    // The details that the write set are newer than those of any read in flight.
    if (details.areDeclared)
      table.patch(
        record,
        pick(row, (name) => name in intent.body),
      );
    else record.detailed = record.learnt;
  }

  function learnUpdate(write: PendingWrite, row: Row, saved: SavedRow): void {
    const { record, intent, issued } = write;
    // An update does not bring back a row that was removed meanwhile, nor make one of its changes.
    const makesRow =
      !record.confirmed && Object.keys(saved.fields ?? {}).length > 1 && record.learnt < issued;
    if (saved.isWhole && (record.confirmed || makesRow)) return learnRow(record, write, row, saved);
    if (makesRow) {
      // The reply may be terse, so it does not outdate a read in flight.
      table.learn(record, row, record.learnt);
      record.extent = 'partial';
    }
    table.patch(record, merge(intent.body, saved.fields));
  }

  function takeRow(write: PendingWrite, row: Row, saved: SavedRow): RowRecord {
    const { intent, issued, edits } = write;
    const { command } = intent;
    const id = findId(table.selectId, row);
    const isMoved = id !== undefined && !isSameId(id, write.record.id);
    const isBorrowed = command !== 'add' && write.record.isBorrowed;
    const wasDisplaced = !isSameAddress(intent.address, write.record.address);
    // A read has brought the added row, which tells more than a terse reply does.
    const { value, appeared, read, touched } = write.record;
    const wasRead = !!value && appeared > write.sent && read?.tick === touched;
    const { record, isAhead } = isMoved
      ? changeId(write, id, row)
      : { record: write.record, isAhead: wasRead && command === 'add' && !saved.isWhole };
    const isOwn = isSameAddress(intent.address, record.address);

    if (isOwn && !isAhead) {
      if (command === 'update' && !isMoved) learnUpdate(write, row, saved);
      else learnRow(record, write, row, saved);
      // Even a terse reply may have set the version.
      if (compareVersions(saved.fields, record.value) === 0) record.isStored = false;
    } else if (isOwn && record.value && record.extent === 'listed') {
      // The list that came ahead of the reply has not brought the details.
      table.learn(record, details.carryOver(record.value, row), record.learnt);
    }
    const wasDropped = command === 'update' && (record.dropped > issued || !saved.fields);
    // An add to an address whose rows have left the screen does not come back to it.
    if (isMoved ? !(isOwn && wasDisplaced) : isOwn && !wasDropped) table.keep(record, isBorrowed);
    else if (isMoved) record.dropped = table.tick();
    if (isOwn && edits && record.value)
      table.patch(record, withIdOf(edits, row, record.temporaryId));
    if (isMoved) record.isGone = isOwn && !record.value;
    return record;
  }

  /** A summary that has overtaken the reply has not brought the details that the write set. */
  function learnDetails({ record, intent, sentOn }: PendingWrite, row: Row): void {
    if (record.extent !== 'listed' || !isSameAddress(intent.address, record.address)) return;
    const isUntold = (name: string): boolean =>
      name in intent.body && equal(record.value?.[name], sentOn?.[name]);
    table.patch(record, pick(details.of(row), isUntold));
  }

  function take(write: PendingWrite, row: Row | undefined, saved: SavedRow): RowRecord {
    const { record, intent } = write;
    if (record.successor || isOvertaken(write, saved)) {
      if (record.presence === 'spared') table.keep(record);
      if (row) learnDetails(write, row);
    } else if (row && (record.hasRealId || saved.fields)) {
      return takeRow(write, row, saved);
    } else if (isSameAddress(intent.address, record.address) || !record.hasRealId) {
      // A delete, or an add whose id stays unknown.
      table.learn(record, undefined);
      record.isGone = true;
    }
    return record;
  }

  return (intent, saved) => {
    const write = pending.all.get(intent);
    if (!write) return undefined;
    const before = write.record.confirmed;
    const row = intent.command === 'delete' ? undefined : rowAfter(write, saved);
    const other = table.find(findId(table.selectId, row));
    const record = take(write, row, saved);
    table.touch(record).isNews = true;
    for (const name of write.after && row
      ? Object.keys(intent.command === 'update' ? intent.body : row)
      : [])
      record.queue?.saved.set(name, [table.tick(), row?.[name], intent.address]);
    pending.release(write);
    for (const touched of new Set([write.record, record, other ?? record]))
      pending.dropPointless(touched);
    return row ?? before;
  };
}
