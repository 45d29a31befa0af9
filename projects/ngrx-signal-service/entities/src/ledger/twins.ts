import type { Details } from './details';
import type { RowRecord } from './row-record';
import { equal, has, type Id, isPlain, isRow, type Row } from './rows';
import type { Table } from './table';
import { type Address, isSameAddress } from './terms';
import type { PendingWrite } from './write-queue';

/**
 * A read or push may bring an added row ahead of the add's reply. Such a twin of the temporary row
 * is known by its content, and hidden so that the row does not show twice.
 */
export interface Twins {
  /** Starts to look out for the row of an add with no id. */
  readonly expect: (add: PendingWrite) => void;
  /** Pairs a server row that is new to the screen with an add that it looks like. */
  readonly match: (
    record: RowRecord,
    witness: RowRecord['witness'],
    vouches?: (id: Id) => boolean,
  ) => void;
  /** The same for a row that came before its add was known, as one from storage can be. */
  readonly matchLate: (record: RowRecord) => void;
  /** Takes note of a whole list of the present address. A twin that it lacks is no add's result. */
  readonly noteWholeList: (tick: number) => void;
  /** For an add that was saved: the one new server row that can be taken for its result. */
  readonly resultOf: (add: PendingWrite) => Row | undefined;
  readonly unpair: (record: RowRecord) => void;
  readonly stopExpecting: (add: PendingWrite) => void;
}

/** A summary may lack fields, the server may fill in nulls, and a file or date comes back as text. */
export function looksLike(row: Row, draft: Row, details: Details): boolean {
  const given = Object.entries(draft).filter(
    ([, value]) => value !== undefined && value !== null && !(isRow(value) && !isPlain(value)),
  );
  const shared = given.filter(([name]) => has(row, name) || !details.mayBeUnlisted(name));
  return (
    (shared.length > 0 || !given.length) && shared.every(([name, value]) => equal(row[name], value))
  );
}

/** Such adds make equal rows, so it does not matter which of them gets which. */
const areEqual = ({ intent: a }: PendingWrite, { intent: b }: PendingWrite): boolean =>
  equal(a.body, b.body) && isSameAddress(a.address, b.address);

export function createTwins(table: Table, details: Details): Twins {
  const expected = new Set<PendingWrite>();
  let wholeList: { readonly tick: number; readonly address?: Address } | undefined;

  function match(record: RowRecord, isLate = false): void {
    if (!expected.size) return;
    const { value, shown, queue, twinOf, appeared, address } = record;
    if (!value || (shown && !isLate) || queue || twinOf) return;
    const fits = ({ sent, intent }: PendingWrite): boolean =>
      (isLate || appeared >= sent) &&
      isSameAddress(address, intent.address) &&
      looksLike(value, intent.body, details);
    const adds = [...expected].filter(fits);
    const free = adds.find(({ twin }) => !twin);
    if (!free || adds.some((add) => !areEqual(add, free)))
      for (const add of adds) add.hasRival = true;
    if (!free) return;
    if (isLate) table.touch(record);
    free.twin = record;
    record.twinOf = free;
  }

  function unpair(record: RowRecord): void {
    table.touch(record);
    if (record.twinOf) record.twinOf = record.twinOf.twin = undefined;
  }

  return {
    expect: (add) => expected.add(add),
    match: (record, witness, vouches) => {
      // It has given way to a row of another address.
      if (!isSameAddress(record.address, record.twinOf?.intent.address)) unpair(record);
      match(record);
      if (!record.twinOf || !witness) return;
      // A push may be an edit of an old row on another page. So it takes a list to go with it.
      const listed = isSameAddress(wholeList?.address, record.address) ? wholeList : undefined;
      const isNewToAll = witness === 'feed' && !!listed && listed.tick >= table.lastLoss;
      const isSecond = witness !== (record.witness ??= witness);
      if (isNewToAll || isSecond || vouches?.(record.id as Id)) record.isVouchedFor = true;
      // The first whole list brings the old rows too, and the server may have altered the new one.
      else if (!listed && record.read?.isWhole) record.twinOf.hasRival = true;
    },
    matchLate: (record) => match(record, true),
    noteWholeList: (tick) => {
      if (tick > (wholeList?.tick ?? 0)) wholeList = { tick, address: table.address };
      for (const { twin } of expected)
        if (twin && twin.learnt < tick && isSameAddress(twin.address, table.address))
          twin.isVouchedFor = false;
    },
    resultOf: (add) => {
      // An equal add may have been paired with its row, and never be saved.
      const isLender = (other: PendingWrite): boolean =>
        !!other.twin && other.twin.appeared >= add.sent && areEqual(other, add);
      const { twin, hasRival } = (add.twin ? add : [...expected].find(isLender)) ?? {};
      return twin?.isVouchedFor && !hasRival && !add.hasRival ? twin.value : undefined;
    },
    unpair,
    stopExpecting: (add) => {
      const { twin } = add;
      expected.delete(add);
      if (!twin) return;
      unpair(twin);
      // It may be the row of another add with an equal draft.
      match(twin);
    },
  };
}
