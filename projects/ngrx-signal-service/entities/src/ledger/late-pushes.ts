import type { Guard, Guards } from './guards';
import { doubt } from './late-words';
import type { RowRecord } from './row-record';
import { merge, type Row } from './rows';
import type { Table } from './table';

// A feed may be late by any time, and may skip the user's own writes. So a push that would undo a
// write has its row read again, until a read or a version shows that the server has moved on.

export interface LatePushes {
  /** Weighs a push that replaces `known`, if that was in no doubt. True if the row now is. */
  readonly weigh: (record: RowRecord, word: Row | undefined, known?: Row) => boolean;
  /** Weighs a read of a row whose record has forgotten its writes. True if it may undo them. */
  readonly weighRead: (record: RowRecord, word: Row, tick: number) => boolean;
  /** The fields in which the cached row is that of a push which is still being checked. */
  readonly unchecked: (record: RowRecord) => readonly string[];
}

export function createLatePushes(table: Table, guards: Guards): LatePushes {
  /** Whether `word` leaves what is guarded as `row` has it. No `word` is a removal. */
  const keeps = (guard: Guard, word: Row | undefined, row: Row | undefined): boolean =>
    word ? !!row && !guards.undoneBy(guard, word, row).length : !guard.makesRow;

  /** Whether it is the echo of the write in flight, provided that this is saved. */
  function mayBeEcho(record: RowRecord, guard: Guard, word?: Row, known = guard.row): boolean {
    const write = record.queue?.first;
    if (!write?.sent) return false;
    const { command, body } = write.intent;
    const isEcho = word ? keeps(guard, word, known && merge(known, body)) : command === 'delete';
    if (isEcho) write.excuses = guard;
    return isEcho;
  }

  return {
    weigh: (record, word, known) => {
      const guard = guards.of(record);
      if (!guard) return false;
      if (known && !guard.isSure) guards.catchUp(guard, known);

      const isHigher = table.compareVersions(word, guard.row) > 0;
      const mayBeOfDeleted = !!guard.isRemade && (isHigher || !word);
      if (mayBeOfDeleted) record.isUnproven = true;
      // An echo may be older than a change of others that a read has brought.
      const undoesNothing = keeps(guard, word, guard.row) && keeps(guard, word, known ?? guard.row);
      const isHarmless = !mayBeOfDeleted && (undoesNothing || (guard.isSure && isHigher));
      if (isHarmless || mayBeEcho(record, guard, word, known)) return false;
      doubt(table, record, guard);
      return true;
    },

    weighRead: (record, word, tick) => {
      const guard = guards.of(record);
      const mayUndo = !!guard && guard.tick > tick && !keeps(guard, word, guard.row);
      if (mayUndo) doubt(table, record, guard);
      return mayUndo;
    },

    unchecked: (record) => {
      const { value, isInDoubt } = record;
      const guard = isInDoubt ? guards.of(record) : undefined;
      return value && guard?.row ? guards.undoneBy(guard, value, guard.row) : [];
    },
  };
}
