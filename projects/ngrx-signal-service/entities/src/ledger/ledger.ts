import { createAcceptedWrites } from './accepted-writes';
import { type CacheEdits, createCacheEdits } from './cache-edits';
import { createDetails } from './details';
import { createGuards } from './guards';
import { createChangeId } from './id-change';
import { createIdFields, type IdFields } from './id-fields';
import { createLateEchoes } from './late-echoes';
import { createLatePushes } from './late-pushes';
import { createPendingWrites, type PendingWrites } from './pending-writes';
import { createPush, type Push } from './pushed-rows';
import { createQuestions, type Questions } from './questions';
import { createReadRows, type ReadRows } from './read-rows';
import type { RowRecord } from './row-record';
import { type Id, isSameId, type Row, type SelectId, type View } from './rows';
import { type Confirm, createConfirm } from './saved-writes';
import { createScreen } from './screen';
import { Table } from './table';
import { createTemporaryIds, type Placeholder, type TemporaryIds } from './temporary-ids';
import {
  type Address,
  type Commit,
  type Intent,
  isSameAddress,
  type RowChange,
  type RowHold,
} from './terms';
import { createTwins } from './twins';
import { createUnnamedAdds } from './unnamed-adds';
import {
  type CompareVersions,
  compareVersionsBy,
  isVersionField,
  type Version,
  withVersionOf,
} from './versions';

export type { PutMode } from './cache-edits';

export interface LedgerOptions {
  readonly selectId?: SelectId;
  readonly sortComparer?: (a: Row, b: Row) => number;
  readonly placeholder?: Placeholder;
  readonly summaries?: boolean;
  readonly version?: Version;
}

/**
 * The confirmed rows, the pending writes over them, and the view of both. Each change goes:
 * `adopt`, any other verbs, `commit`, `view`.
 */
export interface Ledger
  extends
    Questions,
    CacheEdits,
    Pick<ReadRows, 'receive' | 'receiveAbsence'>,
    Pick<PendingWrites, 'describe' | 'issue' | 'send' | 'revise' | 'requeue' | 'withdraw'>,
    Pick<PendingWrites, 'savedUnseen' | 'recall'>,
    Pick<TemporaryIds, 'isRetired' | 'numberBy'> {
  readonly idFields: IdFields;
  readonly compareVersions: CompareVersions;
  /** Whether the version of `row` depends on this field. */
  readonly isVersionField: (row: Row, name: string) => boolean;
  readonly withVersionOf: (fields: Row, row: Row) => Row;
  /** Whether lists leave this field out. */
  readonly isDetail: (name: string) => boolean;
  readonly confirm: Confirm;
  readonly push: Push;
  /** Remembers the saved writes from now on, so that their late echoes can be told. */
  readonly expectEchoes: () => void;
  readonly hold: (id: Id) => RowHold;
  /** Has a temporary id of another tab or an earlier page lead to its real one, or else count as retired. */
  readonly alias: (temporaryId: Id, idFields?: Row) => void;
  /** Hides a row that shows, if it looks like the result of a sent add that was resumed since. */
  readonly matchTwin: (id: Id) => void;
  /** Keeps a borrowed row for as long as it is the selected one. */
  readonly select: (id: Id | null) => void;
  /** Notes where the source points now. */
  readonly pointAt: (address: Address | undefined) => void;
  /** Forgets how recently a row was read. */
  readonly invalidate: (id: Id) => void;
  /** Notes that the server may have another row, until a read or a push tells. */
  readonly doubt: (id: Id) => void;
  /** Notes that an ended store's write may have changed a row, which is no change of others. */
  readonly noteForeign: (intent: Intent) => void;
  /** Counts the fields of such a write as unsettled, until a word shows it. */
  readonly awaitForeign: (intent: Intent) => void;
  readonly settleForeign: (intent: Intent) => void;
  /** Takes the server's next word on a row as it is, also if a write has yet to show there. */
  readonly stopAwaiting: (id: Id, address?: Address) => void;

  readonly tick: () => number;
  /** The tick at which a read begins. What happens from then on is kept until `unwatch`. */
  readonly watch: () => number;
  readonly unwatch: (tick: number) => void;

  readonly adopt: (view: View) => void;
  /** Has commits tell of every row from now on. Otherwise they may leave out a first list. */
  readonly tellEveryRow: () => void;
  /** Tells what has happened since the last commit, if anything. */
  readonly commit: () => Commit | undefined;
  /** The ids that the next view will have, as of the last commit. */
  readonly visibleIds: () => readonly Id[];
  /** What the state is to be. The next `adopt` counts all that differs from it as others' work. */
  readonly view: () => View;
}

export function createLedger(
  { selectId, sortComparer, placeholder, summaries, version }: LedgerOptions,
  onSortError: (error: unknown) => void,
): Ledger {
  const idFields = createIdFields(selectId);
  const compareVersions = compareVersionsBy(version);
  const table = new Table(idFields, compareVersions);
  const screen = createScreen(table, sortComparer, onSortError);
  const details = createDetails(summaries);
  const twins = createTwins(table, details);
  const temporaryIds = createTemporaryIds(table, placeholder);
  const guards = createGuards(table, details);
  const accepted = createAcceptedWrites(table, details, guards);
  const lateEchoes = createLateEchoes(table);
  const latePushes = createLatePushes(table, guards);
  const unnamedAdds = createUnnamedAdds(table, guards, details);
  const parts = {
    table,
    screen,
    details,
    twins,
    temporaryIds,
    accepted,
    guards,
    lateEchoes,
    latePushes,
    unnamedAdds,
  };
  const pending = createPendingWrites(parts);
  const changeId = createChangeId(table, screen, twins);
  const reads = createReadRows(parts, pending.hideBeside, !!(version ?? sortComparer));
  const edits = createCacheEdits(table, reads.keepOnly);
  let selectedId: Id | null = null;

  function commit(): Commit | undefined {
    const { changes } = table;
    if (!changes.length) return undefined;
    table.changes = [];
    const rows: RowChange[] = [];
    const nextWrites: Intent[] = [];
    changes.forEach((change, index) => {
      if (change.index !== index) return;
      const { record } = change;
      const isKept = record.holds || record.queue || isSameId(record.id, selectedId);
      if (record.presence === 'borrowed' && !isKept) record.presence = 'out';
      screen.refresh(record);
      record.change = undefined;
      change.id = record.id;
      change.after = record.shown;
      change.confirmedAfter = record.confirmed;
      // The record that has taken its id tells what became of it.
      if (!record.successor) rows.push(change);
      if (record.queue?.first) nextWrites.push(record.queue.first.intent);
    });
    const doubtedWrites = [...table.doubtedWrites];
    if (doubtedWrites.length) table.doubtedWrites.clear();
    return { rows, nextWrites, droppedWrites: pending.dropped.splice(0), doubtedWrites };
  }

  function hold(id: Id): RowHold {
    let record = table.find(id) ?? table.open(id);
    let isHeld = true;
    const current = (): RowRecord => {
      while (record.successor) record = record.successor;
      return record;
    };
    if (record.presence === 'out') table.touch(record);
    record.holds++;
    return {
      id: () => current().id as Id,
      release: () => {
        if (!isHeld) return;
        isHeld = false;
        if (current().presence !== 'cached') table.touch(record);
        record.holds--;
      },
    };
  }

  return {
    ...createQuestions(parts, pending.all),
    ...edits,
    reset: () => {
      accepted.reset();
      guards.reset();
      lateEchoes.reset();
      unnamedAdds.reset();
      edits.reset();
    },
    idFields,
    compareVersions,
    isVersionField: (row, name) => isVersionField(compareVersions, row, name),
    withVersionOf: (fields, row) => withVersionOf(compareVersions, fields, row),
    isDetail: details.isDetail,
    receive: reads.receive,
    receiveAbsence: reads.receiveAbsence,
    push: createPush(parts, pending.dropPointless),
    expectEchoes: lateEchoes.begin,
    describe: pending.describe,
    issue: pending.issue,
    send: pending.send,
    revise: pending.revise,
    requeue: pending.requeue,
    withdraw: pending.withdraw,
    savedUnseen: pending.savedUnseen,
    recall: pending.recall,
    confirm: createConfirm(parts, pending, changeId),
    isRetired: temporaryIds.isRetired,
    numberBy: temporaryIds.numberBy,
    hold,
    matchTwin: (id) => twins.matchLate(table.open(id)),
    alias: (id, real) =>
      void (real ? table.realIds.set(`${id}`, real) : table.noteRetired(`${id}`)),
    select: (id) => {
      const former = id === selectedId ? undefined : table.peek(selectedId);
      if (former?.presence === 'borrowed') table.touch(former);
      selectedId = id;
    },
    pointAt: (address) => void (table.address = address),
    invalidate: (id) => {
      const record = table.find(id);
      if (!record) return;
      record.read = { tick: 0, ...record.read, time: undefined };
      record.readById = undefined;
    },
    doubt: (id) => {
      const record = table.find(id);
      if (record) record.doubted = table.tick();
    },
    noteForeign: (intent) => {
      const record = table.find(intent.id);
      if (!record || !isSameAddress(intent.address, record.address)) return;
      const former = (record.doubts?.intents ?? []).filter((one) => one !== intent);
      record.doubts = { intents: [...former, intent], tick: (record.doubted = table.tick()) };
    },
    awaitForeign: accepted.noteForeign,
    settleForeign: accepted.settleForeign,
    stopAwaiting: (id, address) => {
      accepted.giveUp({ id, address });
      guards.stopAwaiting(id, address);
    },
    tick: () => table.tick(),
    watch: () => table.watch(),
    unwatch: (tick) => void table.watches.delete(tick),
    adopt: screen.adopt,
    tellEveryRow: () => void (table.tellsEveryRow = true),
    commit,
    visibleIds: screen.visibleIds,
    view: () => {
      table.sweep();
      return screen.render();
    },
  };
}
