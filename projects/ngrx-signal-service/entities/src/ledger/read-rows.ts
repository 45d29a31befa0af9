import { noteTold } from './contest';
import { weighRead } from './late-words';
import type { LedgerParts } from './parts';
import type { RowRecord } from './row-record';
import { holds, type Id, merge, type Row } from './rows';
import { type Address, isSameAddress, type ReadMark } from './terms';
import { withVersionOf } from './versions';

/** Takes what reads bring. A read never undoes anything that is newer than its own start. */
export interface ReadRows {
  /**
   * False if the collection was replaced after the read began, so that it adds no row. `vouches`
   * tells which rows may be taken for the result of an add.
   */
  readonly receive: (
    rows: readonly Row[],
    read: ReadMark,
    vouches?: (id: Id) => boolean,
  ) => boolean;
  /** Takes a read's word that the server has no such row. */
  readonly receiveAbsence: (id: Id, read: ReadMark) => void;
  /** Makes these records the whole collection as of `tick`. */
  readonly keepOnly: (records: readonly RowRecord[], tick: number, read?: ReadMark) => void;
}

export function createReadRows(
  { table, screen, twins, details, accepted, latePushes, guards, unnamedAdds }: LedgerParts,
  hideWritesBeside: (address: Address) => void,
  /** A list cannot simply replace another: versions are compared, or ties keep their order. */
  needsFormerRows: boolean,
): ReadRows {
  const { compareVersions } = table;

  function learn(record: RowRecord, row: Row, read: ReadMark): void {
    const { tick, isById } = read;
    const { value, confirmed, touched } = record;
    const patches = record.patchesAfter(tick);
    const isNewer = compareVersions(row, record.versioned) > 0;
    if (patches && !(compareVersions(row, patches) > 0) && !holds(row, patches)) {
      // The patches may cover a later edit, which the read's version must not vouch for.
      row = merge(isNewer ? withVersionOf(compareVersions, row, value) : row, patches);
    }
    const order = read.isStored ? NaN : compareVersions(row, record.versioned);
    // A higher version makes up for an earlier start, unless a terse reply has left the version behind.
    const isOutdated = order < 0 || (record.learnt > tick && !(order > 0 && !record.outgrown));
    // A newer list has not brought the details.
    const bringsDetails = isById && value && record.detailed < tick;
    if (!read.onlyRefreshes) record.touched = Math.max(touched, tick);
    if (isOutdated && !bringsDetails) return;
    // This is the version that the write has left, or a later one.
    if (order >= 0 && tick > touched) record.outgrown = undefined;

    if (order < 0) row = details.carryOver(value as Row, row);
    else if (isOutdated) row = details.replace(value as Row, row);
    else if (!isById) row = details.carryOver(row, value);
    table.learn(record, row, Math.max(tick, record.learnt));
    noteTold(table, record, confirmed, { isPatched: !!patches });
    if (read.onlyRefreshes) record.touched = touched;
    record.hasOldDetails = isById ? order < 0 : record.hasOldDetails || isNewer;
    record.isUnproven = !!read.isStored;
    record.extent = isById ? 'whole' : read.isStored ? 'partial' : 'listed';
    if (!isOutdated) record.read = read;
    if (isById) {
      // Details that are older than their row answer no later read.
      if (!isOutdated) record.readById = read;
      record.detailed = tick;
    }
  }

  const keepOnly: ReadRows['keepOnly'] = (records, tick, read) => {
    table.lastReplacement = tick;
    table.lastLoss = Math.max(table.lastLoss, tick);
    if (read?.address && isSameAddress(read.address, table.address)) hideWritesBeside(read.address);
    for (const record of table.records.values()) {
      // A late read of a former address leaves what the present one has brought since.
      const belongs =
        isSameAddress(record.address, read?.address) ||
        isSameAddress(record.address, table.address);
      if (record.presence === 'out' || (record.touched >= tick && belongs)) continue;
      if (read?.isWhole && belongs && accepted.makesRow(record)) continue;
      if (read?.isWhole) record.unlisted = tick;
      if (read && record.queue) record.presence = 'spared';
      else table.drop(record, tick);
    }
    screen.arrange(records);
  };

  function weighUnlisted(listed: readonly RowRecord[], tick: number): void {
    twins.noteWholeList(tick);
    if (table.lastSave < tick) return;
    const present = new Set(listed);
    for (const record of table.records.values())
      if (!present.has(record) && isSameAddress(record.address, table.address))
        weighRead(table, details, record, undefined, tick);
  }

  /** With no records and nothing else in flight, there is nothing to weigh a list against. */
  function isFirstList(rows: readonly Row[], read: ReadMark): boolean {
    const { tick, isById, borrows, replaces, address } = read;
    const { firstList, watches } = table;
    if (table.tellsEveryRow || !rows.length || isById || borrows) return false;
    if (watches.size !== 1 || !watches.has(tick)) return false;
    // These outlast the records, and have a say in each row.
    if (!unnamedAdds.isEmpty() || !accepted.isEmpty()) return false;
    if (!firstList) return !table.records.size;
    const isLatest = tick > firstList.tick && isSameAddress(address, table.address);
    return isLatest && !!replaces && !needsFormerRows;
  }

  function fill(rows: readonly Row[], read: ReadMark): void {
    details.noteRead(table.firstList?.rows ?? [], false);
    table.firstList = undefined;
    if (read.replaces) keepOnly([], read.tick, read);
    if (read.isWhole && isSameAddress(read.address, table.address)) twins.noteWholeList(read.tick);
    screen.fill(rows, read.tick, (record) => {
      details.noteRead([record.value as Row], false);
      record.appeared = record.learnt = record.touched = read.tick;
      record.address = read.address;
      record.extent = 'listed';
      record.read = read;
    });
  }

  return {
    receive: (rows, read, vouches) => {
      const { tick, address } = read;
      const addsRows = tick >= table.lastReplacement && !read.onlyRefreshes;
      if (addsRows && isFirstList(rows, read)) {
        fill(rows, read);
        return true;
      }
      const isPresentAddress = isSameAddress(address, table.address);
      if (!read.isStored) details.noteRead(rows, read.isById);
      const mark = { tick, extent: read.isById ? 'whole' : 'summary' } as const;
      const records: RowRecord[] = [];
      table.catchUp();
      for (const row of rows) {
        const id = table.selectId(row) as Id;
        // A list that is read again mostly has its old order.
        const record = screen.recordAt(records.length, id) ?? table.open(id);
        // Where ids repeat between addresses, the row of the present one wins.
        const isMoved = !isSameAddress(address, record.address);
        if (isMoved && !isPresentAddress) continue;
        table.pointAt(record, address);
        if (isMoved && latePushes.weighRead(record, row, tick)) continue;
        const former = record.value;
        learn(record, read.isStored ? row : accepted.over(record, row, mark), read);
        if (!read.isStored) {
          weighRead(table, details, record, row, tick);
          unnamedAdds.match(record, row, former);
        }
        // Any other read may ask for the row in another form, such as a translation.
        if (read.onlyRefreshes) guards.review(record, row, read);
        // A single row of a former address does not join those of the present one.
        const joins = addsRows && (isPresentAddress || !read.isById);
        if (joins && tick > record.dropped) table.keep(record, read.borrows);
        twins.match(record, read.isById || read.isStored ? undefined : 'list', vouches);
        records.push(record);
      }
      if (read.isWhole && isPresentAddress) weighUnlisted(records, tick);
      if (read.replaces && addsRows) keepOnly(records, tick, read);
      return addsRows;
    },

    receiveAbsence: (id, { tick, address }) => {
      const record = table.open(id);
      if (isSameAddress(address, table.address)) table.pointAt(record, address);
      const isOutdated = record.learnt > tick || record.patchesAfter(tick);
      if (!isSameAddress(address, record.address) || accepted.makesRow(record)) return;
      guards.review(record, undefined, { tick });
      if (isOutdated) return weighRead(table, details, record, undefined, tick);
      const { confirmed: former, value, detailed } = record;
      table.learn(record, undefined, tick);
      // A row that is yet to be made may come with its details in the reply to an earlier read.
      if (!value) record.detailed = detailed;
      noteTold(table, record, former);
    },

    keepOnly,
  };
}
