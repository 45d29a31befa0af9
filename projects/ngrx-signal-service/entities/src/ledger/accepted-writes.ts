import { type AwaitedField, UNTOLD, weigh } from './awaited-fields';
import type { Details } from './details';
import type { Guards } from './guards';
import type { RowRecord } from './row-record';
import { changesOf, has, merge, pick, type Row, unset } from './rows';
import type { Table } from './table';
import { type Address, type Intent, isSameAddress } from './terms';
import type { PendingWrite } from './write-queue';

type RowKey = Pick<RowRecord, 'id' | 'address'>;

/** How far a word can be trusted. */
export interface WordMark {
  /** A summary says nothing of the details that it lacks, and a terse reply of any such field. */
  readonly extent: 'whole' | 'summary' | 'terse';
  /** When its read began. 0 for a push that may be the echo of an earlier write. */
  readonly tick?: number;
  /** It stays off the screen, so no write can repeat it. */
  readonly isWithheld?: boolean;
}

/**
 * A 202 saves a write that the server has yet to apply. A word that shows the row as it was is
 * older than that write, though it comes later, so the write stays on top of it. Any other word that
 * lacks the write may be older or newer: it shows, and leaves the field unsettled.
 */
export interface AcceptedWrites {
  /** To be called for each saved write, since one that is not `isAccepted` replaces their values. */
  readonly note: (record: RowRecord, write: PendingWrite, isAccepted: boolean) => void;
  /** To be called for each write of unknown ending. */
  readonly noteDoubt: (intent: Intent) => void;
  /** Awaits a write of another store, and keeps it off the screen. */
  readonly noteForeign: (intent: Intent) => void;
  /** Stops awaiting that write, and no other. */
  readonly settleForeign: (intent: Intent) => void;
  /** `word`, with the changes that it is too early for. Those that it shows have arrived. */
  readonly over: (row: RowKey, word: Row, mark: WordMark) => Row;
  /** The fields whose accepted value may be yet to come, or may have been replaced since. */
  readonly unsettled: (row: RowKey) => string[];
  /** Whether it is too early to say that there is no such row. */
  readonly makesRow: (row: RowKey) => boolean;
  /** Whether a row that the server still has is about to go. */
  readonly removesRow: (row: RowKey) => boolean;
  /** Whether a word has yet to show the row, or one of its fields. */
  readonly has: (row: RowKey) => boolean;
  readonly isEmpty: () => boolean;
  readonly giveUp: (row: RowKey) => void;
  /** Keeps the writes off the screen, which may be another account's. They are still awaited. */
  readonly reset: () => void;
}

interface Accepted {
  readonly address?: Address;
  readonly fields: Map<string, AwaitedField>;
  /** When the last of the writes was sent, and the fields that it has changed. */
  latest?: { readonly tick: number; readonly names: readonly string[] };
  makesRow?: boolean;
  removesRow?: boolean;
  /** The row under the only write, if no other of the user's can explain a higher version. */
  madeOn?: Row;
}

function giveWay({ fields }: Accepted): void {
  for (const field of fields.values()) field.givesWay = true;
}

export function createAcceptedWrites(
  table: Table,
  details: Details,
  guards: Guards,
): AcceptedWrites {
  const { idFields, compareVersions } = table;
  /** Ids may repeat between addresses. */
  const byId = new Map<string, Accepted[]>();

  function find({ id, address }: RowKey): Accepted | undefined {
    if (!byId.size) return undefined;
    return byId.get(`${id}`)?.find((one) => isSameAddress(one.address, address));
  }

  /** Puts `accepted`, or nothing, in the place of what a row has. */
  function set(row: RowKey, ...accepted: Accepted[]): void {
    const former = find(row);
    const all = [...(byId.get(`${row.id}`) ?? []).filter((one) => one !== former), ...accepted];
    if (all.length) byId.set(`${row.id}`, all);
    else byId.delete(`${row.id}`);
  }

  /** An add has none, since any word of its row shows that it has arrived. */
  function changesBy({ intent: { command, body }, sentOn }: PendingWrite, to: Accepted): Row {
    if (command === 'add' && !sentOn) return {};
    const sent = command === 'update' ? body : { ...unset(sentOn), ...body };
    const restated = pick(sent, (name) => !!to.fields.get(name)?.isUnsettled);
    return { ...restated, ...changesOf(sent, sentOn) };
  }

  const note: AcceptedWrites['note'] = (record, write, isAccepted) => {
    const { intent, sentOn, sent } = write;
    const { command, body, address } = intent;
    const row = { id: record.id, address };
    const former = find(row);
    if (!(former ?? isAccepted)) return;
    const fresh: Accepted = { address, fields: new Map() };
    if (command === 'delete')
      return isAccepted ? set(row, { ...fresh, removesRow: true }) : set(row);

    const accepted = former && !former.removesRow ? former : fresh;
    const changes = changesBy(write, accepted);
    for (const [name, value] of Object.entries(changes)) {
      const isUntold = !sentOn || (!has(sentOn, name) && details.isDetail(name));
      const { values = [isUntold ? UNTOLD : sentOn[name]], wasUntold = isUntold } =
        accepted.fields.get(name) ?? {};
      if (!isAccepted || idFields.isIdField(body, name)) accepted.fields.delete(name);
      else accepted.fields.set(name, { values: [...values, value], wasUntold });
    }
    if (isAccepted) accepted.latest = { tick: sent, names: Object.keys(changes) };
    accepted.makesRow ||= isAccepted && command !== 'update' && !sentOn;
    const isAlone = !(former ?? record.outgrown ?? guards.of(record)?.mayArrive);
    accepted.madeOn = isAlone ? sentOn : undefined;
    set(row, accepted);
  };

  const noteForeign: AcceptedWrites['noteForeign'] = (intent) => {
    const { command, address, body, base, seen = base } = intent;
    const fresh: Accepted = { address, fields: new Map() };
    if (command === 'delete') return set(intent, { ...fresh, removesRow: true });
    if (command === 'add') return;
    const accepted = find(intent) ?? fresh;
    const changes = pick(changesOf(body, seen), (name) => !idFields.isIdField(body, name));
    for (const [name, value] of Object.entries(changes)) {
      const values = [...(accepted.fields.get(name)?.values ?? [seen?.[name]]), value];
      accepted.fields.set(name, {
        values,
        wasUntold: !seen,
        givesWay: true,
        isUnsettled: true,
        foreign: intent,
      });
    }
    accepted.latest = { tick: table.tick(), names: Object.keys(changes) };
    set(intent, accepted);
  };

  const over: AcceptedWrites['over'] = (row, word, { extent, tick = Infinity, isWithheld }) => {
    const accepted = find(row);
    if (!accepted?.latest) return word;
    const { fields, latest } = accepted;
    const mayBeOld = tick < latest.tick;
    // To lend that version to the write would let it pass `If-Match` over an edit of others.
    if (compareVersions(word, accepted.madeOn) > 0) giveWay(accepted);
    const isTold = (name: string): boolean =>
      has(word, name) || extent === 'whole' || (extent === 'summary' && !details.isDetail(name));
    const told = [...fields]
      .filter(([name]) => isTold(name))
      .map(([name, field]) => ({ name, field, place: weigh(field, word[name], mayBeOld) }));
    // A write is applied whole. But others may have made the same edit, so a former value settles nothing.
    const hasArrived = told.some(
      ({ name, field, place }) =>
        place === 'arrived' && !field.wasUntold && latest.names.includes(name),
    );

    const early: Record<string, unknown> = {};
    for (const { name, field, place } of told) {
      if (!isWithheld)
        field.isUnsettled ||= place === 'strange' || field.givesWay || field.wasUntold;
      if (place === 'arrived' || (place === 'strange' && hasArrived)) fields.delete(name);
      else if (hasArrived) field.givesWay = field.isUnsettled = true;
      else if (place === 'early' && !field.givesWay) early[name] = field.values.at(-1);
    }
    accepted.makesRow &&= mayBeOld;
    if (!fields.size && !accepted.makesRow) set(row);
    return Object.keys(early).length ? merge(word, early) : word;
  };

  return {
    note,
    noteDoubt: (intent) => {
      for (const [name, field] of find(intent)?.fields ?? [])
        if (name in intent.body) (field.doubted ??= []).push(intent.body[name]);
    },
    noteForeign,
    settleForeign: (intent) => {
      const accepted = find(intent);
      if (!accepted) return;
      const { fields, makesRow, removesRow } = accepted;
      for (const [name, { foreign }] of fields) if (foreign === intent) fields.delete(name);
      if (removesRow ? intent.command === 'delete' : !fields.size && !makesRow) set(intent);
    },
    over,
    unsettled: (row) =>
      [...(find(row)?.fields ?? [])].flatMap(([name, field]) => (field.isUnsettled ? name : [])),
    makesRow: (row) => !!find(row)?.makesRow,
    removesRow: (row) => !!find(row)?.removesRow,
    has: (row) => !!find(row)?.latest,
    isEmpty: () => !byId.size,
    giveUp: (row) => set(row),
    reset: () => {
      for (const accepted of [...byId.values()].flat()) {
        giveWay(accepted);
        accepted.makesRow = false;
      }
    },
  };
}
