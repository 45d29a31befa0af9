import { RowRecord } from './row-record';
import type { Id, Row } from './rows';
import type { Screen } from './screen';
import type { Table } from './table';
import { isSameAddress } from './terms';
import type { Twins } from './twins';
import { dequeue, enqueue, type PendingWrite } from './write-queue';

/**
 * Gives a write's row the id that its reply names. The result is the record of that id, whether
 * it already holds newer word of the row than the reply, and else the single fields that are newer.
 */
export type ChangeId = (
  write: PendingWrite,
  id: Id,
  reply: Row,
) => { readonly record: RowRecord; readonly isAhead: boolean; readonly newer?: Row };

export function createChangeId(table: Table, screen: Screen, twins: Twins): ChangeId {
  function moveWrites(writes: readonly PendingWrite[], to: RowRecord): void {
    writes.forEach(dequeue);
    for (const write of writes) enqueue(to, write);
  }

  /** Takes a record out of the table. Whatever holds it now holds `successor`. */
  function replace(record: RowRecord, successor: RowRecord): void {
    table.learn(record, undefined);
    table.touch(successor);
    table.records.delete(`${record.id}`);
    record.successor = successor;
    successor.holds += record.holds;
    record.holds = 0;
  }

  /** A later add of the id that the server replaced is another row, so it keeps that id. */
  function leaveBehind(record: RowRecord, former: RowRecord): void {
    // A read in flight may still hold the former id.
    table.learn(former, undefined);
    former.address = record.address;
    const writes = record.queue?.list() ?? [];
    const at = writes.findIndex(({ intent, sent }) => intent.command === 'add' && !sent);
    if (at >= 0) moveWrites(writes.slice(at), former);
  }

  /** `record` keeps its place on the screen, and takes in what was known under its new id. */
  function absorb(record: RowRecord, other: RowRecord, isAhead: boolean): void {
    const inOrder = (a: PendingWrite, b: PendingWrite): number =>
      (a.sent || Infinity) - (b.sent || Infinity) || a.issued - b.issued;
    const writes = [other, record].flatMap(({ queue }) => queue?.list() ?? []);
    moveWrites(writes.sort(inOrder), record);
    if (isAhead) {
      const { value, address, extent, read, readById, learnt, detailed, patches } = other;
      Object.assign(record, { value, address, extent, read, readById, learnt, detailed, patches });
      record.touched = table.tick();
      record.presence = 'out';
    }
    // A read in flight may still hold a deleted row that had this id.
    record.learnt = Math.max(record.learnt, other.learnt);
    record.detailed = Math.max(record.detailed, other.detailed);
    // What showed under this id keeps its reference, if it stays equal.
    record.shown = other.shown ?? record.shown;
    record.misplaced = true;
    replace(other, record);
  }

  function rename(record: RowRecord, id: Id, reply: Row): void {
    record.id = id;
    record.identity = reply;
    table.records.set(`${id}`, record);
    for (const { intent } of record.queue?.list() ?? []) {
      intent.id = id;
      intent.body = table.idFields.withIdOf(intent.body, reply, record.temporaryId);
    }
    record.queue?.outdate();
    screen.rebuild();
  }

  return (write, id, reply) => {
    const { record, intent, sent } = write;
    let other = table.records.get(`${id}`);
    if (other) twins.unpair(other);
    const isElsewhere = !!other && !isSameAddress(other.address, intent.address);
    // Where ids repeat between addresses, the row of the present one wins.
    const isPresent = isSameAddress(intent.address, table.address);
    if (other && isPresent) table.pointAt(other, intent.address);
    // This very row was seen ahead of the reply, and what happened to it since is newer.
    const seen = other && other.appeared > sent ? other : undefined;
    // A read that missed the row before that may have come ahead of this write.
    const isLearnt = !!seen && seen.learnt > (seen.value ? 0 : seen.appeared);
    const isAhead = (isElsewhere && !isPresent) || isLearnt;
    const newer = isAhead ? undefined : seen?.patchesAfter(sent);

    const deletion = other?.queue?.first;
    if (other && !seen && !isElsewhere && deletion?.intent.command === 'delete' && deletion.sent) {
      // The server reused the id of a row whose delete has not been answered yet.
      const successor = new RowRecord(id);
      replace(other, successor);
      table.records.set(`${id}`, (other = successor));
    }

    // An add that showed nothing, or stood in front of a real row, leaves its record as it is.
    if (record.id === undefined || (intent.command === 'add' && record.confirmed)) {
      intent.id = id;
      const opened = table.open(id);
      opened.address ??= record.address;
      // No list that began before this reply may remove the row.
      opened.touched = table.tick();
      return { record: opened, isAhead, newer };
    }

    const formerId = record.id;
    table.touch(record).formerId ??= formerId;
    table.records.delete(`${formerId}`);
    if (record.hasRealId) leaveBehind(record, table.open(formerId));
    if (other) absorb(record, other, isAhead);
    rename(record, id, reply);
    return { record, isAhead, newer };
  };
}
