import { BadInput, findId, type Id, isId, isRow, requireId, type Row, sample } from './rows';
import { Slot, type Write, type WriteKind } from './slot';
import type { Table } from './table';
import type { Twins } from './twins';
import type { TakeReply } from './write-replies';

export type Placeholder = (draft: Row, n: number) => Row | Id;

const TEMPORARY_PREFIX = 'tmp:';

/** The ordered writes that lie over the confirmed rows. */
export interface PendingWrites {
  /** Throws for bad input. A write to a temporary row that has gone is not `pending`. */
  readonly issue: (kind: WriteKind, argument: unknown, optimistic: boolean) => Write;
  /** False if the write is not next in line, or has gone out already. */
  readonly send: (write: Write) => boolean;
  readonly confirm: TakeReply;
  readonly withdraw: (write: Write) => void;
  /** Withdraws, and gives, the queued writes that a row which has gone cannot take. */
  readonly dropPointless: (slot: Slot) => Write[];
  /** Whether this was a temporary id, and its row has gone. */
  readonly isRetired: (id: Id) => boolean;
}

export function createPendingWrites(
  table: Table,
  twins: Twins,
  takeReply: TakeReply,
  placeholder?: Placeholder,
): PendingWrites {
  const { selectId, idParts } = table;
  let lastTemporary = 0;

  // The default ids are known by their look, however long ago their rows went.
  const isRetired = (id: Id): boolean =>
    table.isRetired(id) ||
    (!placeholder && `${id}`.startsWith(TEMPORARY_PREFIX) && !table.find(id));

  function previewOf(draft: Row, taken?: Id): Row {
    const n = ++lastTemporary;
    const made = placeholder ? placeholder(draft, n) : TEMPORARY_PREFIX + n;
    const preview = isId(made) ? idParts.fill(draft, made) : { ...draft, ...made };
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

    if (kind === 'add' && !idParts.isWhole(argument)) {
      if (!isRow(argument)) throw new BadInput(`add: not a row: ${sample(argument)}`);
      slot = new Slot();
      if (optimistic) {
        preview = previewOf(body);
        slot = table.open(findId(selectId, preview) as Id);
        table.aliases.set(`${(slot.temporaryId = slot.id)}`, slot);
      }
    } else {
      const id =
        kind === 'delete' && isId(argument) ? argument : requireId(selectId, argument, kind);
      pending = !isRetired(id);
      slot = pending ? (table.find(id) ?? table.open(id)) : new Slot(id);
      body = table.withOwnId(slot, body);
    }

    // Any reply may name another id, whose row has come and gone meanwhile.
    const issued = pending ? table.watch() : 0;
    slot.appeared ||= issued;
    const write: Write = { kind, optimistic, issued, slot, body, preview, pending, sent: 0 };
    if (pending) slot.writes = [...slot.writes, write];
    table.mark(slot);
    return write;
  }

  function send(write: Write): boolean {
    if (write.slot.writes[0] !== write || write.sent) return false;
    write.sent = table.tick();
    if (write.preview) twins.expect(write);
    return true;
  }

  function release(write: Write): void {
    const { slot } = write;
    write.pending = false;
    slot.writes = slot.writes.filter((other) => other !== write);
    table.watches.delete(write.issued);
    table.mark(slot);
    twins.stopExpecting(write);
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

  const confirm: TakeReply = (write, reply) => {
    const row = takeReply(write, reply);
    release(write);
    return row;
  };

  return { issue, send, confirm, withdraw, dropPointless, isRetired };
}
