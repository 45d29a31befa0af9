import type { Details } from './details';
import type { Guards } from './guards';
import type { RowRecord } from './row-record';
import { changesOf, has, isSameValue, merge, type Row, unset } from './rows';
import type { Table } from './table';
import { type Address, isSameAddress } from './terms';
import type { PendingWrite } from './write-queue';

type RowKey = Pick<RowRecord, 'id' | 'address'>;

/**
 * A 202 saves a write that the server has yet to apply. A word that shows the row as it was is
 * older than that write, though it comes later, so the write stays on top of it.
 */
export interface AcceptedWrites {
  /** To be called for each saved write, since one that is not `isAccepted` replaces their values. */
  readonly note: (record: RowRecord, write: PendingWrite, isAccepted: boolean) => void;
  /** `word`, with the changes that it is too early for. Those that it shows have arrived. */
  readonly over: (row: RowKey, word: Row) => Row;
  /** Whether it is too early to say that there is no such row. */
  readonly makesRow: (row: RowKey) => boolean;
  readonly has: (row: RowKey) => boolean;
  readonly isEmpty: () => boolean;
  readonly giveUp: (row: RowKey) => void;
  readonly reset: () => void;
}

interface Accepted {
  readonly address?: Address;
  /** For each field, the values that the server has yet to go through, beginning with its present one. */
  readonly fields: Map<string, unknown[]>;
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
      const accepted: Accepted = former ?? { address, fields: new Map(), makesRow: false };
      const sent = command === 'update' ? body : { ...unset(sentOn), ...body };
      for (const [name, value] of Object.entries(changesOf(sent, sentOn))) {
        const isUntold = !sentOn || (!has(sentOn, name) && details.isDetail(name));
        const values = accepted.fields.get(name) ?? [isUntold ? UNTOLD : sentOn[name]];
        if (!isAccepted || idFields.isIdField(body, name)) accepted.fields.delete(name);
        else accepted.fields.set(name, [...values, value]);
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
      if (compareVersions(word, accepted.madeOn) > 0) accepted.fields.clear();
      const early: Record<string, unknown> = {};
      accepted.makesRow = false;
      for (const [name, values] of accepted.fields) {
        if (!has(word, name) && details.isDetail(name)) continue;
        if (!advance(values, word[name])) continue;
        if (values.length > 1) early[name] = values.at(-1);
        else accepted.fields.delete(name);
      }
      if (!accepted.fields.size) giveUp(record);
      return Object.keys(early).length ? merge(word, early) : word;
    },

    makesRow: (record) => !!find(record)?.makesRow,
    has: (row) => !!find(row),
    isEmpty: () => !byId.size,
    giveUp,
    reset: () => byId.clear(),
  };
}
