import type { Details } from './details';
import { doubt } from './late-words';
import type { RowRecord } from './row-record';
import { changesOf, has, isSameValue, merge, pick, type Row, setLatest } from './rows';
import type { Table } from './table';
import { isSameAddress, type ReadMark, type SavedWrite } from './terms';
import { isVersionField } from './versions';
import type { PendingWrite } from './write-queue';

// A feed may be late by any time, and may skip the user's own writes. So a push that would undo a
// write has its row read again, until a read or a version shows that the server has moved on.

/** The rows of the latest writes are guarded, up to this many. */
const MOST_GUARDS = 1000;
/** A feed whose rows never agree with the reads would cost a read for each push. */
const MOST_CHECKS = 1000;

/** What the user's writes have left of a row. */
export interface Guard extends SavedWrite {
  readonly tick: number;
  /** None after a delete, or an unknown ending. */
  row?: Row;
  /** The fields that they have set, and that no one has changed since. */
  names: readonly string[];
  /** They may have made the row, so a removal may be older than they are. */
  makesRow: boolean;
  /** They have made it after a delete, so a higher version may be that of the deleted row. */
  isRemade: boolean;
  /** The server has told `row`. Otherwise the next re-read does. */
  isSure: boolean;
  checks: number;
}

export interface LatePushes {
  /** To be called once a write is saved, or has an unknown ending. `row` is what it leaves. */
  readonly guard: (
    record: RowRecord,
    write: PendingWrite,
    ending: Pick<Guard, 'row' | 'isSure' | 'options'> & { readonly reply?: Row },
  ) => void;
  /** Takes a re-read's word. What has changed since needs no guard: the feed is bound to tell of it. */
  readonly review: (record: RowRecord, word: Row | undefined, read: ReadMark) => void;
  /** Weighs a read of a row whose record has forgotten its writes. True if it may undo them. */
  readonly weighRead: (record: RowRecord, word: Row, tick: number) => boolean;
  /** The fields in which the cached row is that of a push which is still being checked. */
  readonly unchecked: (record: RowRecord) => readonly string[];
  /** Weighs a push that replaces `known`, if that was in no doubt. True if the row now is. */
  readonly weigh: (record: RowRecord, word: Row | undefined, known?: Row) => boolean;
}

export function createLatePushes(table: Table, details: Details): LatePushes {
  const { guards, compareVersions } = table;

  function guardOf({ id, address }: RowRecord): Guard | undefined {
    const guard = guards.get(`${id}`);
    return isSameAddress(guard?.intent.address, address) ? guard : undefined;
  }

  /** The fields that `word` would undo. A summary leaves the details that it lacks alone. */
  const undoneBy = (
    word: Row,
    row: Row,
    names: Guard['names'],
    isSummary = details.areDeclared,
  ): string[] =>
    names.filter(
      (name) =>
        !isSameValue(word[name], row[name]) &&
        !(isSummary && !has(word, name) && details.isDetail(name)),
    );

  const keeps = ({ row, names, makesRow }: Guard, word?: Row, pending?: Row): boolean =>
    word ? !!row && !undoneBy(word, merge(row, pending), names).length : !makesRow;

  const guardedIn = (fields: Row, row = fields): string[] =>
    Object.keys(fields).filter(
      (name) => !isVersionField(compareVersions, row, name) && !table.idFields.isIdField(row, name),
    );

  function namesSetBy({ intent, sentOn, setsAll }: PendingWrite, reply: Row = {}): string[] {
    const { command, body } = intent;
    const replaced = (setsAll || command === 'upsert') && sentOn;
    const set = { ...replaced, ...body, ...changesOf(reply, sentOn ?? reply) };
    return guardedIn(set);
  }

  return {
    guard: (record, write, { row, reply, isSure, options }) => {
      const { command, address } = write.intent;
      const { id } = record;
      const former = guardOf(record);
      if (!isSameAddress(address, record.address)) return;
      // Its row was written to ahead of the add's reply.
      if (command === 'add' && former && former.tick > write.sent) return;
      // A push that is older than an add is of a deleted row, and its removal follows.
      const set = command === 'add' && !former ? [] : namesSetBy(write, reply);
      const kept = former?.names.filter((name) => !set.includes(name)) ?? [];
      // The cached row may be that of a push which is still being checked.
      if (former && command === 'update' && !isSure)
        row &&=
          former.row &&
          merge(
            row,
            pick(former.row, (name) => kept.includes(name)),
          );
      const isMaker = command === 'add' || command === 'upsert' || !!write.setsAll;
      const makesRow = isMaker || (!!former?.makesRow && !(command === 'delete' && isSure));
      const [intent, tick, names] = [{ id, address }, table.tick(), [...kept, ...set]];
      const isRemade =
        makesRow &&
        !!former &&
        (former.isRemade || (isMaker && command !== 'update' && !former.row));
      const guard = { intent, options, tick, row, names, makesRow, isRemade, isSure, checks: 0 };
      setLatest(guards, `${id}`, guard, MOST_GUARDS);
    },

    review: (record, word, { tick, isById }) => {
      const guard = guardOf(record);
      // A write in flight may explain any difference.
      if (!guard || guard.tick > tick || record.queue?.first?.sent) return;
      const { row, names, isSure } = guard;
      if (++guard.checks >= MOST_CHECKS || (isSure && !word !== !row))
        return void guards.delete(`${record.id}`);
      const changed = isSure && word && row ? undoneBy(word, row, names, !isById) : [];
      guard.names = names.filter((name) => !changed.includes(name));
      guard.row = word && !isById ? details.carryOver(word, row) : word;
      guard.makesRow &&= !!word;
      guard.isRemade &&= !!word && !(compareVersions(word, row) > 0);
      guard.isSure = true;
    },

    weighRead: (record, word, tick) => {
      const guard = guardOf(record);
      const mayUndo = !!guard && guard.tick > tick && !keeps(guard, word);
      if (mayUndo) doubt(table, record, guard);
      return mayUndo;
    },

    unchecked: (record) => {
      const { value, isInDoubt } = record;
      const guard = isInDoubt ? guardOf(record) : undefined;
      return value && guard?.row ? undoneBy(value, guard.row, guard.names) : [];
    },

    weigh: (record, word, known) => {
      const guard = guardOf(record);
      if (!guard) return false;
      if (known && !guard.isSure) {
        // A read may have told since what the server set along with the write.
        const alongside = changesOf(known, guard.row ?? known);
        guard.names = [...new Set([...guard.names, ...guardedIn(alongside, known)])];
        guard.row = known;
      }
      // An echo may be older than a change of others that a read has brought.
      const undoesRead = word && known && !keeps({ ...guard, row: known }, word);
      const isHigher = compareVersions(word, guard.row) > 0;
      const mayBeOfDeleted = guard.isRemade && (isHigher || !word);
      if (mayBeOfDeleted) record.isUnproven = true;
      else if ((keeps(guard, word) && !undoesRead) || (guard.isSure && isHigher)) return false;
      // It may be the echo of the write in flight, if that is saved.
      const write = record.queue?.first;
      const { command, body } = write?.intent ?? {};
      if (
        write?.sent &&
        (word ? keeps({ ...guard, row: known ?? guard.row }, word, body) : command === 'delete')
      ) {
        write.excuses = guard;
        return false;
      }
      doubt(table, record, guard);
      return true;
    },
  };
}
