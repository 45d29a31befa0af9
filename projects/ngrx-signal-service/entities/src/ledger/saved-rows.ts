import type { Details } from './details';
import type { RowRecord } from './row-record';
import { classOf, equal, fieldNames, has, isPlain, merge, pick, type Row } from './rows';
import type { Table } from './table';
import { type Intent, isSameAddress, type SavedRow } from './terms';
import { withVersionOf } from './versions';
import type { PendingWrite } from './write-queue';

/** What a saved add, update or upsert does to the fields of its row. */
export interface SavedRows {
  /** The whole row after the write, as far as it is known. */
  readonly rowAfter: (write: PendingWrite, saved: SavedRow) => Row;
  /** Makes `row` the confirmed one. */
  readonly learnRow: (record: RowRecord, intent: Intent, row: Row, saved: SavedRow) => void;
  readonly learnUpdate: (write: PendingWrite, row: Row, saved: SavedRow) => void;
  /** A summary that has overtaken the reply has not brought the details that the write set. */
  readonly learnDetails: (write: PendingWrite, row: Row) => void;
}

export function createSavedRows(table: Table, details: Details): SavedRows {
  /** Learns a row that may lack fields. It lies over a read in flight, which may bring them. */
  function learnPartly(record: RowRecord, row: Row, fields: Row): void {
    table.learn(record, row, record.learnt);
    table.patch(record, fields);
  }

  const learnRow: SavedRows['learnRow'] = (record, { command, body }, row, saved) => {
    const { fields, isWhole, isEcho } = saved;
    const former = command === 'update' ? record.confirmed : body;
    const dropsFields = fieldNames(former).some((name) => !has(row, name));
    // A reply that only repeats the draft does not tell what the server has filled in.
    const isTerseAdd =
      command === 'add' &&
      (!isWhole ||
        fieldNames(row).every((name) => name in body || table.idFields.isIdField(row, name)));
    if (isTerseAdd) learnPartly(record, row, row);
    else table.learn(record, row);

    if (dropsFields) record.readById = undefined;
    if (!isWhole || dropsFields || (isTerseAdd && details.isShort(row))) record.extent = 'partial';
    else if (!isEcho) record.extent = details.extentOf(row);

    // The details that the write set, or its reply tells, are newer than those of any read in flight.
    const isTold = (name: string): boolean => has(fields, name) && details.isDetail(name);
    const written = pick(row, (name) => name in body || isTold(name));
    if (details.areDeclared) table.patch(record, written);
    else record.detailed = record.learnt;
  };

  return {
    learnRow,

    rowAfter: ({ record, intent: { command, body, address } }, { fields, isWhole }) => {
      const former = isSameAddress(address, record.address) ? record.confirmed : undefined;
      const applied = merge(command === 'update' ? former : undefined, body, classOf(body, former));
      let row = isWhole && fields ? fields : merge(applied, fields, classOf(fields ?? {}, applied));
      if (details.areDeclared) row = details.carryOver(row, applied);
      // An upsert with no version in its reply does not lower the one that is known.
      const { compareVersions: compare } = table;
      if (
        command === 'upsert' &&
        Number.isNaN(compare(fields, former)) &&
        !(compare(row, former) > 0)
      )
        row = withVersionOf(compare, row, former);
      return isPlain(row) && !isPlain(applied) ? merge(row, {}, applied) : row;
    },

    learnUpdate: ({ record, intent, issued }, row, saved) => {
      // An update does not bring back a row that was removed meanwhile, nor make one of its changes.
      const makesRow =
        !record.confirmed && fieldNames(saved.fields).length > 1 && record.learnt < issued;
      if (saved.isWhole && (record.confirmed || makesRow))
        return learnRow(record, intent, row, saved);
      const changes = merge(intent.body, saved.fields);
      if (!makesRow) return table.patch(record, changes);
      learnPartly(record, row, changes);
      record.extent = 'partial';
    },

    learnDetails: ({ record, intent, sentOn }, row) => {
      if (record.extent !== 'listed' || !isSameAddress(intent.address, record.address)) return;
      const isUntold = (name: string): boolean =>
        name in intent.body && equal(record.value?.[name], sentOn?.[name]);
      const untold = pick(details.of(row), isUntold);
      // A patch would count as news of the row, and keep it from a replacing read.
      if (fieldNames(untold).length) table.patch(record, untold);
    },
  };
}
