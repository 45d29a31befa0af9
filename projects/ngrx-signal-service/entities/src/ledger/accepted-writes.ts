import type { Details } from './details';
import type { Guards } from './guards';
import type { RowRecord } from './row-record';
import { changesOf, has, isSameValue, merge, pick, type Row, unset } from './rows';
import type { Table } from './table';
import { type Address, isSameAddress } from './terms';
import type { PendingWrite } from './write-queue';

type RowKey = Pick<RowRecord, 'id' | 'address'>;

/**
 * A 202 saves a write that the server has yet to apply. A word that shows the row as it was is
 * older than that write, though it comes later, so the write stays on top of it. Any other word that
 * lacks the write may be older or newer: it shows, and leaves the field unsettled.
 */
export interface AcceptedWrites {
  /** To be called for each saved write, since one that is not `isAccepted` replaces their values. */
  readonly note: (record: RowRecord, write: PendingWrite, isAccepted: boolean) => void;
  /** `word`, with the changes that it is too early for. Those that it shows have arrived. */
  readonly over: (row: RowKey, word: Row) => Row;
  /** The fields whose accepted value may be yet to come, or may have been replaced since. */
  readonly unsettled: (row: RowKey) => string[];
  /** Whether it is too early to say that there is no such row. */
  readonly makesRow: (row: RowKey) => boolean;
  readonly has: (row: RowKey) => boolean;
  readonly isEmpty: () => boolean;
  readonly giveUp: (row: RowKey) => void;
  /** Keeps the writes off the screen, which may be another account's. They are still awaited. */
  readonly reset: () => void;
}

interface AwaitedField {
  /** The values that the server has yet to go through, beginning with its present one. */
  readonly values: unknown[];
  /** Not even its former value means "not yet". */
  givesWay?: boolean;
  isUnsettled?: boolean;
}

interface Accepted {
  readonly address?: Address;
  readonly fields: Map<string, AwaitedField>;
  /** The fields that the last of the writes has changed. */
  latest: string[];
  makesRow: boolean;
  /** The row under the only write, if no other of the user's can explain a higher version. */
  madeOn?: Row;
}

/** Stands for a present value that no word has told yet. */
const UNTOLD = Symbol();

/** A server may trim a text, change its case, or turn a number into one. */
function isAlike(a: unknown, b: unknown): boolean {
  if (typeof a !== 'string' || typeof b === 'object' || b === UNTOLD) return false;
  return typeof b === 'number'
    ? parseFloat(a) === b
    : typeof b === 'string' && a.trim().toLowerCase() === b.trim().toLowerCase();
}

/** Drops the values that the server is past, now that it shows `shown`. False if that is none of them. */
function advance(values: unknown[], shown: unknown): boolean {
  let index = values.findIndex((value) => isSameValue(shown, value));
  if (index < 0) index = values.findIndex((value) => isAlike(shown, value));
  if (index < 0 && values[0] === UNTOLD) values[(index = 0)] = shown;
  values.splice(0, index);
  return index >= 0;
}

function giveWay({ fields }: Accepted): void {
  for (const field of fields.values()) field.givesWay = true;
}

export function createAcceptedWrites(
  { idFields, compareVersions }: Table,
  details: Details,
  guards: Guards,
): AcceptedWrites {
  const byId = new Map<string, Accepted>();

  function find({ id, address }: RowKey): Accepted | undefined {
    const accepted = byId.size ? byId.get(`${id}`) : undefined;
    return isSameAddress(accepted?.address, address) ? accepted : undefined;
  }

  const giveUp = (row: RowKey): void => void (find(row) && byId.delete(`${row.id}`));

  return {
    note: (record, { intent: { command, body, address }, sentOn }, isAccepted) => {
      const former = find(record);
      if (!(former ?? isAccepted) || !isSameAddress(address, record.address)) return;
      if (command === 'delete') return giveUp(record);
      const accepted: Accepted = former ?? {
        address,
        fields: new Map(),
        latest: [],
        makesRow: false,
      };
      const sent = command === 'update' ? body : { ...unset(sentOn), ...body };
      const restated = pick(sent, (name) => !!accepted.fields.get(name)?.isUnsettled);
      const changes = { ...restated, ...changesOf(sent, sentOn) };
      if (isAccepted) accepted.latest = Object.keys(changes);
      for (const [name, value] of Object.entries(changes)) {
        const isUntold = !sentOn || (!has(sentOn, name) && details.isDetail(name));
        const values = accepted.fields.get(name)?.values ?? [isUntold ? UNTOLD : sentOn[name]];
        if (!isAccepted || idFields.isIdField(body, name)) accepted.fields.delete(name);
        else accepted.fields.set(name, { values: [...values, value] });
      }
      accepted.makesRow ||= isAccepted && command !== 'update' && !sentOn;
      const isAlone = !(former ?? record.outgrown ?? guards.of(record)?.mayArrive);
      accepted.madeOn = isAlone ? sentOn : undefined;
      byId.set(`${record.id}`, accepted);
    },

    over: (record, word) => {
      const accepted = find(record);
      if (!accepted) return word;
      // To lend that version to the write would let it pass `If-Match` over an edit of others.
      if (compareVersions(word, accepted.madeOn) > 0) giveWay(accepted);
      const { fields, latest } = accepted;
      const early: Record<string, unknown> = {};
      const strange: string[] = [];
      let hasArrived = false;
      accepted.makesRow = false;
      for (const [name, field] of fields) {
        if (!has(word, name) && details.isDetail(name)) continue;
        const isKnown = advance(field.values, word[name]);
        field.isUnsettled = !isKnown || field.givesWay;
        if (!isKnown) strange.push(name);
        else if (field.values.length === 1) {
          fields.delete(name);
          hasArrived ||= latest.includes(name);
        } else if (!field.givesWay) early[name] = field.values.at(-1);
      }
      // A write is applied whole, so these are the server's own values, or later ones of others.
      if (hasArrived) for (const name of strange) fields.delete(name);
      if (!fields.size) giveUp(record);
      return Object.keys(early).length ? merge(word, early) : word;
    },

    unsettled: (row) =>
      [...(find(row)?.fields ?? [])].flatMap(([name, field]) => (field.isUnsettled ? name : [])),
    makesRow: (record) => !!find(record)?.makesRow,
    has: (row) => !!find(row),
    isEmpty: () => !byId.size,
    giveUp,
    reset: () => {
      for (const accepted of byId.values()) {
        giveWay(accepted);
        accepted.makesRow = false;
      }
    },
  };
}
