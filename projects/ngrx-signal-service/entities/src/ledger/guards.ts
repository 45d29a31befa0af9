import type { Details } from './details';
import type { RowRecord } from './row-record';
import {
  changesOf,
  fieldNames,
  has,
  type Id,
  isSameValue,
  merge,
  pick,
  type Row,
  setLatest,
  showsWrite,
} from './rows';
import type { Table } from './table';
import { type Address, isSameAddress, type ReadMark, type SavedWrite } from './terms';
import { isVersionField } from './versions';
import type { PendingWrite } from './write-queue';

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
  /** One has replaced the row, and so erased any field that `row` lacks. */
  readonly erasesRest?: boolean;
  /** They may have made the row, so a removal may be older than they are. */
  makesRow: boolean;
  /** There is no `row` because it has been deleted, or may have been. */
  mayBeDeleted?: boolean;
  /** They have made it after a delete, so a higher version may be that of the deleted row. */
  isRemade?: boolean;
  /** The server has told `row`. Otherwise the next re-read does. */
  isSure: boolean;
  /** A re-read has told it. A reply may spell a value otherwise, as 12 for '12.00'. */
  isRead?: boolean;
  /** One of them has an unknown ending or was accepted for later, and may be applied yet. */
  mayArrive?: boolean;
  /** Whether a row, or its absence, proves that write's arrival. Unset if none would. */
  readonly provesArrival?: (word: Row | undefined) => boolean;
  checks: number;
}

/** How a write has ended. `row` is what it leaves. */
type Ending = Pick<Guard, 'row' | 'isSure' | 'options' | 'mayArrive'> & { readonly reply?: Row };

/** Keeps a guard for each row that the user has written to. They outlast the rows' records. */
export interface Guards {
  readonly of: (record: RowRecord) => Guard | undefined;
  /** To be called once a write is saved, or has an unknown ending. */
  readonly noteWrite: (record: RowRecord, write: PendingWrite, ending: Ending) => void;
  /** Guards a row that an add may have made, though nothing has told its id. */
  readonly noteMade: (record: RowRecord, row: Row, add: SavedWrite, tick: number) => void;
  /** Whether a write that has ended may still be applied to this row, for all that is known. */
  readonly mayArrive: (id: Id, address?: Address) => boolean;
  readonly stopAwaiting: (id: Id, address?: Address) => void;
  /** Takes a re-read's word. What has changed between two needs no guard: the feed is bound to tell of it. */
  readonly review: (record: RowRecord, word: Row | undefined, read: ReadMark) => void;
  /** Takes the row as reads have brought it since. They may tell what the server set along with the write. */
  readonly catchUp: (guard: Guard, known: Row) => void;
  /** The guarded fields in which `word` differs from `row`. */
  readonly undoneBy: (guard: Guard, word: Row, row: Row) => string[];
  /** Forgets the rows and the writes' options, which may be another account's. */
  readonly reset: () => void;
}

export function createGuards(table: Table, details: Details): Guards {
  const { compareVersions, idFields } = table;
  const guards = new Map<string, Guard>();

  function guardOf({ id, address }: Pick<RowRecord, 'id' | 'address'>): Guard | undefined {
    const guard = guards.get(`${id}`);
    return isSameAddress(guard?.intent.address, address) ? guard : undefined;
  }

  const guardable = (names: readonly string[], row: Row): string[] =>
    names.filter(
      (name) => !isVersionField(compareVersions, row, name) && !idFields.isIdField(row, name),
    );

  /** A summary leaves the details that it lacks alone. */
  const differing = (names: Guard['names'], word: Row, row: Row, isSummary: boolean): string[] =>
    names.filter(
      (name) =>
        !isSameValue(word[name], row[name]) &&
        !(isSummary && !has(word, name) && details.isDetail(name)),
    );

  const replacesRow = ({ intent, setsAll }: PendingWrite): boolean =>
    !!setsAll || intent.command === 'upsert';

  function namesSetBy(write: PendingWrite, reply: Row = {}): string[] {
    const { intent, sentOn } = write;
    const replaced = replacesRow(write) && sentOn;
    const set = { ...replaced, ...intent.body, ...changesOf(reply, sentOn ?? reply) };
    return guardable(Object.keys(set), set);
  }

  /** A whole row has not arrived while any field differs, since others may have made the same edit. */
  function proofOf(write: PendingWrite): Guard['provesArrival'] {
    const { intent, sentOn } = write;
    const sent = intent.command === 'update' ? merge(sentOn, intent.body) : intent.body;
    const isSent = (word: Row): boolean =>
      !differing(guardable(Object.keys({ ...sent, ...word }), word), word, sent, false).length;
    const proves = replacesRow(write)
      ? (word?: Row): boolean => !!word && isSent(word)
      : (word?: Row): boolean => showsWrite(word, intent);
    return proves(sentOn) ? undefined : proves;
  }

  const noteWrite: Guards['noteWrite'] = (record, write, { row, reply, ...ending }) => {
    const { command, address } = write.intent;
    const former = guardOf(record);
    if (!isSameAddress(address, record.address)) return;
    // Its row was written to ahead of the add's reply.
    if (command === 'add' && former && former.tick > write.sent) return;

    // A push that is older than an add is of a deleted row, and its removal follows.
    const set = command === 'add' && !former ? [] : namesSetBy(write, reply);
    const kept = former?.names.filter((name) => !set.includes(name)) ?? [];
    // The cached row may be that of a push which is still being checked.
    if (former && command === 'update' && !ending.isSure) {
      const keptFields = former.row && pick(former.row, (name) => kept.includes(name));
      row &&= keptFields && merge(row, keptFields);
    }
    const isGone = command === 'delete' && ending.isSure;
    const isMaker = command === 'add' || replacesRow(write);
    const makesRow = isMaker || (!!former?.makesRow && !isGone);
    const followsDelete = isMaker && command !== 'update' && former?.mayBeDeleted;
    const guard: Guard = {
      ...ending,
      mayArrive: !!ending.mayArrive || former?.mayArrive,
      provesArrival: ending.mayArrive && !former?.mayArrive ? proofOf(write) : undefined,
      intent: { id: record.id, address },
      tick: table.tick(),
      row,
      names: [...kept, ...set],
      erasesRest: replacesRow(write) || former?.erasesRest || (command === 'add' && !!former),
      makesRow,
      mayBeDeleted: command === 'delete' || (!row && former?.mayBeDeleted),
      isRemade: makesRow && (former?.isRemade || followsDelete),
      checks: 0,
    };
    setLatest(guards, `${record.id}`, guard, MOST_GUARDS);
  };

  const review: Guards['review'] = (record, word, { tick, isById }) => {
    const guard = guardOf(record);
    // A write in flight may explain any difference.
    if (!guard || guard.tick > tick || record.queue?.first?.sent) return;
    const { row, names, provesArrival } = guard;
    const isOthers = guard.isSure && !guard.mayArrive;
    if (++guard.checks >= MOST_CHECKS || (isOthers && !word !== !row))
      return void guards.delete(`${record.id}`);
    const changed =
      isOthers && guard.isRead && word && row ? differing(names, word, row, !isById) : [];
    guard.names = names.filter((name) => !changed.includes(name));
    guard.row = word && !isById ? details.carryOver(word, row) : word;
    guard.makesRow &&= !!word || !!guard.mayArrive;
    guard.mayBeDeleted = !word;
    guard.isRemade &&= !!word && !(compareVersions(word, row) > 0);
    guard.isSure = guard.isRead = true;
    if (provesArrival?.(word)) guard.mayArrive = false;
  };

  return {
    of: guardOf,
    noteWrite,
    review,

    mayArrive: (id, address) => {
      const { mayArrive = false, provesArrival } = guardOf({ id, address }) ?? { mayArrive: true };
      const record = table.find(id);
      const isTold = !!record?.confirmed && !record.isInDoubt;
      return mayArrive && !(isTold && provesArrival?.(record.confirmed));
    },

    stopAwaiting: (id, address) => {
      const guard = guardOf({ id, address });
      // What the next re-read finds may still be that write's doing.
      if (guard?.mayArrive) guard.mayArrive = guard.isSure = guard.isRead = false;
    },

    noteMade: (record, row, { intent: { address }, options }, tick) => {
      const former = guardOf(record);
      if (former && former.tick > tick) return;
      const guard: Guard = {
        intent: { id: record.id, address },
        options,
        tick,
        row,
        names: former ? guardable(Object.keys(row), row) : [],
        makesRow: true,
        isRemade: former?.mayBeDeleted,
        isSure: false,
        checks: 0,
      };
      setLatest(guards, `${record.id}`, guard, MOST_GUARDS);
    },

    catchUp: (guard, known) => {
      const alongside = Object.keys(changesOf(known, guard.row ?? known));
      guard.names = [...new Set([...guard.names, ...guardable(alongside, known)])];
      guard.row = known;
    },

    undoneBy: ({ names, erasesRest }, word, row) => {
      const isErased = (name: string): boolean => !has(row, name) && !names.includes(name);
      const erased = erasesRest ? guardable(fieldNames(word).filter(isErased), word) : [];
      return [...differing(names, word, row, details.areDeclared), ...erased];
    },

    reset: () => {
      for (const [id, guard] of guards)
        guards.set(id, {
          ...guard,
          options: undefined,
          row: undefined,
          provesArrival: undefined,
          isSure: false,
          isRead: false,
        });
    },
  };
}
