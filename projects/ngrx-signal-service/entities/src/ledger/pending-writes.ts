import { withCoveredFields } from './covered-fields';
import { doubt } from './late-words';
import { warnOfNestedChanges } from './nested-changes';
import type { LedgerParts } from './parts';
import { RowRecord } from './row-record';
import {
  BadInput,
  changesOf,
  findId,
  has,
  isId,
  isRow,
  isSameValue,
  merge,
  pick,
  refuseUnsafeId,
  requireId,
  type Row,
  sample,
} from './rows';
import { type Address, type Intent, isSameAddress } from './terms';
import { dequeue, enqueue, type PendingWrite } from './write-queue';

/** The values of this many writes of unknown ending are known again in their row. */
const MOST_DOUBTS = 20;

/** The ordered writes that lie over the confirmed rows. */
export interface PendingWrites {
  readonly all: ReadonlyMap<Intent, PendingWrite>;
  /** The writes that were dropped as pointless since the last commit. */
  readonly dropped: Intent[];
  /** Turns a command's argument into an intent, and changes nothing. Throws for bad input. */
  readonly describe: (command: Intent['command'], argument: unknown, optimistic: boolean) => Intent;
  /** Queues a write. False if it is to a temporary row that has gone. */
  readonly issue: (intent: Intent) => boolean;
  /** Notes that a write goes out now, or again after a read of its row. `setsAll` if as a whole row. */
  readonly send: (intent: Intent, setsAll?: boolean) => void;
  /** Gives a write another body. */
  readonly revise: (intent: Intent, body: Row) => void;
  /** Moves a write that is not sent to the end of its row's queue. */
  readonly requeue: (intent: Intent) => void;
  /** Takes a write back. If it `mayBeSaved`, the writes behind it reckon with that. */
  readonly withdraw: (intent: Intent, mayBeSaved: boolean, options?: object) => void;
  /** Has a row's writes reckon with the edits of one that failed elsewhere, as with one taken back here. */
  readonly recall: (failed: Intent, marks: { mayBeSaved?: boolean; isRetried?: boolean }) => void;
  /** What the writes before it have saved, unseen by its author, in fields that it only repeats. */
  readonly savedUnseen: (intent: Intent) => Row;
  /** Takes a write out of its queue, whatever became of it. */
  readonly release: (write: PendingWrite) => void;
  /** Takes out the queued writes that a row which has gone cannot take. */
  readonly dropPointless: (record: RowRecord) => void;
  /** Takes the writes to other addresses off the screen. They still go out. */
  readonly hideBeside: (address: Address) => void;
}

/** A copy of a class's row repeats its `undefined` fields. They may be details that were not read. */
function withoutUnset(changes: Row, confirmed: Row = {}, shown?: Row): Row {
  const isUnset = (name: string): boolean =>
    name in confirmed && [changes, confirmed, shown].every((row) => !has(row, name));
  return merge(
    pick(changes, (name) => !isUnset(name)),
    {},
    changes,
  );
}

export function createPendingWrites({
  table,
  twins,
  temporaryIds,
  details,
  accepted,
  latePushes,
  guards,
  unnamedAdds,
}: LedgerParts): PendingWrites {
  const { selectId, idFields } = table;
  const all = new Map<Intent, PendingWrite>();
  const dropped: Intent[] = [];

  /** The fields in which what shows may be an outdated word. */
  function doubtfulFields(record: RowRecord): string[] {
    const { value, shown, queue } = record;
    const names = [...latePushes.unchecked(record), ...accepted.unsettled(record)];
    const isUncovered = (name: string): boolean => isSameValue(value?.[name], shown?.[name]);
    return [...names.filter(isUncovered), ...(queue?.repeatedFields ?? [])];
  }

  /** A form repeats what shows. A write of doubtful fields alone means them. */
  function withoutRepeats(changes: Row, names: readonly string[], shown?: Row): Row {
    const isRepeated = (name: string): boolean => isSameValue(shown?.[name], changes[name]);
    const rest = pick(changes, (name) => !(names.includes(name) && isRepeated(name)));
    return Object.keys(rest).every((name) => idFields.isIdField(changes, name)) ? changes : rest;
  }

  const describe: PendingWrites['describe'] = (command, argument, optimistic) => {
    let body = isRow(argument) ? merge(argument) : {};
    refuseUnsafeId(selectId, argument, command);
    if (command === 'add' && !idFields.isWhole(argument)) {
      if (!isRow(argument)) throw new BadInput(`add: not a row: ${sample(argument)}`);
      const preview = optimistic ? temporaryIds.previewOf(body) : undefined;
      const id = findId(selectId, preview);
      return { command, optimistic, address: table.address, id, body, preview };
    }
    const named =
      command === 'delete' && isId(argument) ? argument : requireId(selectId, argument, command);
    // Another page may have given it as a temporary id.
    const real = table.find(named)?.value ? undefined : table.realIds.get(`${named}`);
    const id = findId(selectId, real) ?? named;
    if (real) body = idFields.withIdOf(body, real, named);
    if (typeof ngDevMode !== 'undefined' && ngDevMode && command === 'update')
      warnOfNestedChanges(table, body, command);
    const record = table.find(id);
    const base = record?.queue?.coveredBase ?? record?.confirmed;
    // A row's writes go to the address that it was read from.
    const isKnown = command !== 'add' && (base || record?.shown || record?.hasRealId === false);
    const address = (isKnown && record?.address) || table.address;
    const unchecked = record ? doubtfulFields(record) : [];
    const changes = command === 'update' ? withoutUnset(body, base, record?.shown) : body;
    let ownBody = record && command !== 'delete' ? table.withOwnId(record, changes) : changes;
    if (command === 'update' && unchecked.length)
      ownBody = withoutRepeats(ownBody, unchecked, record?.shown);
    const needsSeen = command === 'upsert' || (command === 'update' && record?.queue);
    const seen = needsSeen ? (record?.shown ?? base) : undefined;
    const isPartial = !!record && (details.isPartial(record) || !!record.queue?.showsSummary);
    const sawSummary = base ? isPartial : (seen && isPartial) || undefined;
    const ownId = record?.id ?? id;
    const intent = {
      command,
      optimistic,
      address,
      id: ownId,
      body: ownBody,
      base: base && withCoveredFields(table, record?.queue, command, ownBody, base),
      seen,
      sawSummary,
    };
    return command === 'upsert' && unchecked.length ? { ...intent, sawLatePush: true } : intent;
  };

  function issue(intent: Intent): boolean {
    const { id, preview, address } = intent;
    if (id !== undefined && !preview && temporaryIds.isRetired(id)) return false;
    const record = id === undefined ? new RowRecord() : (table.find(id) ?? table.open(id));
    table.touch(record);
    if (preview) table.aliases.set(`${(record.temporaryId = id)}`, record);
    if (!record.confirmed || intent.command === 'add') table.pointAt(record, address);
    record.address ??= address;
    const isClearedUp = record.learnt > (record.doubts?.tick ?? 0) && !record.hasOldDetails;
    if (!record.queue && isClearedUp) record.doubts = undefined;
    const write: PendingWrite = {
      intent,
      record,
      issued: table.tick(),
      madeOn: intent.base,
      sent: 0,
    };
    record.appeared ||= write.issued;
    all.set(intent, write);
    enqueue(record, write);
    return true;
  }

  function release(write: PendingWrite): void {
    table.touch(write.record);
    all.delete(write.intent);
    table.watches.delete(write.sent);
    twins.stopExpecting(write);
    dequeue(write);
  }

  function addDoubt(record: RowRecord, intent: Intent, tick: number): void {
    const intents = [...(record.doubts?.intents ?? []), intent].slice(-MOST_DOUBTS);
    record.doubts = { intents, tick };
  }

  function dropPointless(record: RowRecord): void {
    // An add or upsert makes the row again, unless it is to an id that no longer means this row.
    const takesNone = record.successor || !record.hasRealId;
    let write = record.isGone || record.successor ? record.queue?.first : undefined;
    while (write) {
      const { intent, after, sent } = write;
      if (!takesNone && (intent.command === 'add' || intent.command === 'upsert')) break;
      if (!sent && isSameAddress(intent.address, takesNone ? undefined : record.address)) {
        release(write);
        dropped.push(intent);
      }
      write = after;
    }
    if (!record.queue) record.isGone = false;
  }

  return {
    all,
    dropped,
    describe,
    issue,
    release,
    dropPointless,

    send: (intent, setsAll) => {
      const write = all.get(intent);
      if (!write) return;
      write.setsAll ||= setsAll;
      // What was told ahead of this call cannot be newer than its reply.
      write.record.unlisted = 0;
      write.sentOn = write.record.confirmed;
      if (write.sent) return void (write.heard = write.told = undefined);
      // Any reply may name another id, whose row has come and gone meanwhile.
      write.sent = table.watch();
      if (!write.record.hasRealId && intent.command === 'add') twins.expect(write);
    },

    revise: (intent, body) => {
      const record = all.get(intent)?.record;
      if (record) table.touch(record);
      const changes = pick(body, (name) => body[name] !== intent.body[name]);
      intent.preview &&= merge(intent.preview, changes);
      intent.body = body;
      record?.queue?.outdate();
    },

    requeue: (intent) => {
      const write = all.get(intent);
      if (!write) return;
      table.touch(write.record);
      // What was saved ahead of its former place is no one else's change at the new one either.
      Object.assign(intent, { base: write.record.queue?.baseOf(write) });
      dequeue(write);
      write.issued = table.tick();
      enqueue(write.record, write);
      write.record.queue?.outdate();
    },

    withdraw: (intent, mayBeSaved, options) => {
      const write = all.get(intent);
      if (!write) return;
      const { record } = write;
      const mayExist = record.confirmed || (mayBeSaved && record.hasRealId);
      if (intent.command === 'add' && !mayExist && !write.before) record.isGone = true;
      const mayHaveMade = mayBeSaved && (intent.command === 'add' || intent.command === 'upsert');
      if (mayHaveMade && record.hasRealId) record.isGone = false;
      if (mayBeSaved) {
        addDoubt(record, intent, (record.doubted = table.tick()));
        record.isUnproven ||= intent.command === 'delete';
        accepted.noteDoubt(intent);
        if (!record.hasRealId) unnamedAdds.note(write, options);
        else guards.noteWrite(record, write, { isSure: false, mayArrive: true, options });
      } else doubt(table, record, write.excuses);
      record.queue?.noteUnsaved(changesOf(intent.body, intent.seen ?? write.madeOn), write.issued);
      release(write);
      dropPointless(record);
      if (record.presence === 'spared' && !record.queue) table.drop(record, record.learnt);
    },

    recall: (failed, { mayBeSaved, isRetried }) => {
      const record = failed.id === undefined ? undefined : table.find(failed.id);
      // One that has failed was ahead of all that wait, and a retry is behind them.
      record?.queue?.noteUnsaved(failed.body, isRetried ? table.tick() : 0);
      if (record && mayBeSaved) addDoubt(record, failed, table.tick());
    },

    savedUnseen: (intent) => {
      const write = all.get(intent);
      return write?.record.queue?.savedUnseen(write) ?? {};
    },

    hideBeside: (address) => {
      for (const { record } of all.values()) table.pointAt(record, address);
    },
  };
}

declare const ngDevMode: unknown;
