import {
  BadInput,
  contains,
  equal,
  findId,
  type Id,
  idFields,
  isId,
  isRow,
  requireId,
  type Row,
  sample,
} from './rows';
import type { Screen } from './screen';
import { Slot, type Write, type WriteKind } from './slot';
import type { Table } from './table';

export type Placeholder = (draft: Row, n: number) => Row | Id;

const TEMPORARY_PREFIX = 'tmp:';

/** The ordered writes that lie over the confirmed rows. */
export interface PendingWrites {
  /** Throws for bad input. A write to a temporary row that has gone is not `pending`. */
  readonly issue: (kind: WriteKind, argument: unknown, optimistic: boolean) => Write;
  readonly send: (write: Write) => void;
  /** Makes a write part of the confirmed rows. Gives the row as the server has it. */
  readonly confirm: (write: Write, reply: Row | undefined) => Row | undefined;
  readonly withdraw: (write: Write) => void;
  /** Withdraws, and gives, the queued writes that a row which has gone cannot take. */
  readonly dropPointless: (slot: Slot) => Write[];
  /** Hides a new server row if it looks like the result of an add that shows already. */
  readonly hideIfTwin: (slot: Slot) => void;
  /** Whether this was a temporary id, and its row has gone. */
  readonly isRetired: (id: Id) => boolean;
}

export function createPendingWrites(
  table: Table,
  screen: Screen,
  placeholder?: Placeholder,
): PendingWrites {
  const { selectId } = table;
  /** Optimistic adds in flight under a temporary id. */
  const previewing = new Set<Write>();
  let lastTemporary = 0;

  const isRetired = (id: Id): boolean =>
    !table.find(id)?.listed &&
    !table.find(id)?.writes.length &&
    (table.retired.has(`${id}`) || (!placeholder && `${id}`.startsWith(TEMPORARY_PREFIX)));

  function previewOf(draft: Row, taken?: Id): Row {
    const n = ++lastTemporary;
    const [idField] = Object.keys(idFields(selectId, draft));
    const made = placeholder ? placeholder(draft, n) : TEMPORARY_PREFIX + n;
    const preview = { ...draft, ...(isId(made) ? { [idField]: made } : made) };
    const id = findId(selectId, preview);
    if (id === undefined || id === taken)
      throw new BadInput('add: placeholder must give the row a new id');
    // A restored state can hold temporary ids of its own.
    return table.find(id) ? previewOf(draft, id) : preview;
  }

  function issue(kind: WriteKind, argument: unknown, optimistic: boolean): Write {
    let body = isRow(argument) ? { ...argument } : {};
    let preview: Row | undefined;
    let slot: Slot;
    let pending = true;
    let issued = table.tick();

    if (kind === 'add' && findId(selectId, argument) === undefined) {
      if (!isRow(argument)) throw new BadInput(`add: not a row: ${sample(argument)}`);
      slot = new Slot();
      if (optimistic) {
        preview = previewOf(body);
        slot = table.open(findId(selectId, preview) as Id);
        table.aliases.set(`${(slot.temporaryId = slot.id)}`, slot);
      }
      issued = table.watch();
    } else {
      const id =
        kind === 'delete' && isId(argument) ? argument : requireId(selectId, argument, kind);
      pending = !isRetired(id);
      slot = pending ? (table.find(id) ?? table.open(id)) : new Slot(id);
      slot.appeared ||= issued;
      body = table.withOwnId(slot, body);
    }

    const write: Write = { kind, optimistic, issued, slot, body, preview, pending, sent: 0 };
    if (pending) slot.writes = [...slot.writes, write];
    table.mark(slot);
    return write;
  }

  function send(write: Write): void {
    write.sent = table.tick();
    if (write.preview) previewing.add(write);
  }

  function hideIfTwin(slot: Slot): void {
    for (const add of previewing) {
      if (add.twin || slot.twinOf || !slot.confirmed || slot.appeared < add.sent) continue;
      if (!contains(slot.confirmed, add.body)) continue;
      add.twin = slot;
      slot.twinOf = add;
      return;
    }
  }

  function unhide(slot: Slot): void {
    if (slot.twinOf) slot.twinOf = slot.twinOf.twin = undefined;
    table.mark(slot);
  }

  function release(write: Write): void {
    const { slot, twin } = write;
    write.pending = false;
    slot.writes = slot.writes.filter((other) => other !== write);
    table.watches.delete(write.issued);
    previewing.delete(write);
    table.mark(slot);
    if (twin) {
      unhide(twin);
      hideIfTwin(twin);
    }
  }

  function withdraw(write: Write): void {
    if (!write.pending) return;
    const { slot, kind } = write;
    if (kind === 'add' && !slot.confirmed && slot.writes[0] === write) slot.gone = true;
    release(write);
    if (slot.evicted && !slot.writes.length) table.forget(slot, slot.learnt);
  }

  function dropPointless(slot: Slot): Write[] {
    const dropped: Write[] = [];
    const takesNone = slot.detached || slot.id === slot.temporaryId;
    for (const write of slot.gone || slot.detached ? slot.writes : []) {
      if (!takesNone && (write.kind === 'add' || write.kind === 'upsert')) break;
      if (!write.sent) dropped.push(write);
    }
    dropped.forEach(release);
    if (!slot.writes.length) slot.gone = false;
    return dropped;
  }

  function detach(slot: Slot): void {
    table.slots.delete(`${slot.id}`);
    table.set(slot, undefined);
    slot.detached = true;
  }

  function moveSlot(slot: Slot, id: Id, reply: Row, other: Slot | undefined): void {
    const formerId = slot.id as Id;
    table.slots.delete(`${formerId}`);
    // A read in flight may still hold the former id.
    if (formerId !== slot.temporaryId) table.set(table.open(formerId), undefined);
    if (other) {
      const inOrder = (a: Write, b: Write): number => b.sent - a.sent || a.issued - b.issued;
      slot.writes = [...other.writes, ...slot.writes].sort(inOrder);
      other.writes = [];
      detach(other);
    }
    table.slots.set(`${(slot.id = id)}`, slot);
    slot.identity = idFields(selectId, reply);
    for (const write of slot.writes) {
      write.slot = slot;
      write.body = { ...write.body, ...slot.identity };
    }
    screen.rebuild();
  }

  /** Takes a reply whose id is not the one that its write had. */
  function confirmUnder(id: Id, write: Write, reply: Row): void {
    let { slot } = write;
    let other = table.slots.get(`${id}`);
    let row: Row | undefined = reply;
    if (other) unhide(other);
    if (other && other.appeared > write.sent) {
      // This very row was seen ahead of the reply, and what happened to it since is newer.
      if (other.learnt) row = other.confirmed ?? other.forgotten;
    } else if (other?.writes[0]?.kind === 'delete' && other.writes[0].sent) {
      // The server reused the id of a row whose delete has not been answered yet.
      detach(other);
      other = undefined;
    }

    if (slot.id === undefined || (write.kind === 'add' && slot.confirmed)) slot = table.open(id);
    else moveSlot(slot, id, reply, other);
    table.set(slot, row && (write.edits ? { ...row, ...write.edits, ...slot.identity } : row));
    slot.gone = !row && slot.writes.length > 0;
  }

  function confirm(write: Write, reply: Row | undefined): Row | undefined {
    const { slot, kind, body, heard = [] } = write;
    const before = slot.confirmed;
    const row = kind === 'delete' ? undefined : (reply ?? (kind === 'update' ? undefined : body));
    const id = findId(selectId, row);
    // A feed that echoed this write and then went on knows better than the reply.
    const echoes = heard.map((pushed) =>
      kind === 'delete'
        ? !pushed
        : pushed && (reply ? equal(pushed, reply) : contains(pushed, body)),
    );

    if (slot.detached || (!echoes.pop() && echoes.includes(true))) {
      // The reply is old news.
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
    if (kind !== 'update') table.shifted = table.tick();
    release(write);
    return kind === 'delete' ? before : (row ?? { ...before, ...body });
  }

  return { issue, send, confirm, withdraw, dropPointless, hideIfTwin, isRetired };
}
