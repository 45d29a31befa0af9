import { equal, findId, type Id, type Row } from './rows';
import type { Screen } from './screen';
import type { Slot, Write } from './slot';
import type { Table } from './table';
import type { Twins } from './twins';

/** Makes a write part of the confirmed rows. Gives the row as the server has it. */
export type TakeReply = (write: Write, reply: Row | undefined) => Row | undefined;

export function createTakeReply(table: Table, screen: Screen, twins: Twins): TakeReply {
  const { selectId } = table;
  const { withIdOf } = table.idParts;

  /** Whether the feed echoed a write and told more than its reply does. */
  function isOvertaken({ kind, body, entity, heard = [] }: Write, reply: Row | undefined): boolean {
    // A source that hands back the row it was offered has heard nothing from the server.
    if (kind === 'delete' || (reply && reply !== entity))
      return heard.slice(0, -1).some((row) => equal(row, reply));
    return heard.some((row) => row && equal(row, withIdOf({ ...row, ...body }, row)));
  }

  function detach(slot: Slot): void {
    table.slots.delete(`${slot.id}`);
    table.set(slot, undefined);
    slot.detached = true;
  }

  /** A later add of the id that the server replaced is another row, so it keeps that id. */
  function leaveBehind(slot: Slot, former: Slot): void {
    // A read in flight may still hold the former id.
    table.set(former, undefined);
    const at = slot.writes.findIndex(({ kind, sent }) => kind === 'add' && !sent);
    if (at < 0) return;
    former.writes = slot.writes.slice(at);
    slot.writes = slot.writes.slice(0, at);
    for (const write of former.writes) write.slot = former;
    former.lane = slot.lane ?? slot;
    slot.lane = {};
    table.mark(former);
  }

  function moveSlot(slot: Slot, id: Id, reply: Row, other: Slot | undefined): void {
    const formerId = slot.id as Id;
    table.slots.delete(`${formerId}`);
    if (formerId !== slot.temporaryId) leaveBehind(slot, table.open(formerId));
    if (other) {
      const inOrder = (a: Write, b: Write): number => b.sent - a.sent || a.issued - b.issued;
      slot.writes = [...other.writes, ...slot.writes].sort(inOrder);
      other.writes = [];
      // What showed under this id keeps its reference, if it stays equal.
      slot.shown = other.shown ?? slot.shown;
      slot.misplaced = true;
      detach(other);
    }
    table.slots.set(`${(slot.id = id)}`, slot);
    slot.identity = reply;
    for (const write of slot.writes) {
      write.slot = slot;
      write.body = withIdOf(write.body, reply, slot.temporaryId);
    }
    screen.rebuild();
  }

  /** Takes a reply whose id is not the one that its write had. */
  function confirmUnder(id: Id, write: Write, reply: Row): void {
    let { slot } = write;
    let other = table.slots.get(`${id}`);
    let row: Row | undefined = reply;
    let seen: Pick<Slot, 'learnt' | 'patches'> | undefined;
    if (other) twins.unhide(other);
    if (other && other.appeared > write.sent) {
      // This very row was seen ahead of the reply, and what happened to it since is newer.
      if (other.learnt) {
        row = other.confirmed ?? other.forgotten;
        seen = { learnt: other.learnt, patches: other.patches };
      }
    } else if (other?.writes[0]?.kind === 'delete' && other.writes[0].sent) {
      // The server reused the id of a row whose delete has not been answered yet.
      detach(other);
      other = undefined;
    }

    if (slot.id === undefined || (write.kind === 'add' && slot.confirmed)) slot = table.open(id);
    else moveSlot(slot, id, reply, other);
    table.set(slot, row);
    // The reply tells nothing new of such a row, so a read in flight may still improve on it.
    Object.assign(slot, seen);
    if (row && write.edits) table.patch(slot, withIdOf(write.edits, reply, slot.temporaryId));
    slot.gone = !row && slot.writes.length > 0;
  }

  return (write, reply) => {
    const { slot, kind, body } = write;
    const { confirmed: before, id: idBefore } = slot;
    const row = kind === 'delete' ? undefined : (reply ?? (kind === 'update' ? undefined : body));
    const id = findId(selectId, row);

    if (slot.detached || isOvertaken(write, reply)) {
      slot.evicted = false;
    } else if (kind === 'delete') {
      table.set(slot, undefined);
      slot.gone = true;
    } else if (id !== undefined && (slot.id === undefined || `${id}` !== `${slot.id}`)) {
      confirmUnder(id, write, row as Row);
    } else if (!row || (kind === 'update' && !before && slot.learnt > write.issued)) {
      // An update does not bring back a row that was removed meanwhile.
      table.patch(slot, row ?? body);
    } else {
      table.set(slot, row);
    }
    // Only a read shows that the server had the row; the cache may hold a draft.
    const staysListed = kind === 'update' || (kind === 'upsert' && before && slot.origin?.scope);
    if (!staysListed || slot.id !== idBefore) table.shifted = table.tick();
    return kind === 'delete' ? before : (row ?? { ...before, ...body });
  };
}
