import { isContested } from './contest';
import type { LedgerParts } from './parts';
import { findId, type Id, type Row } from './rows';
import { project } from './screen';
import { type Address, type Intent, isSameAddress, type Provenance, type SavedRow } from './terms';
import type { PendingWrite } from './write-queue';

/** What can be asked of a ledger. An id may be the temporary one that a row has or had. */
export interface Questions {
  /** The row under its pending writes, if it is cached or held, and of `address` if that is given. */
  readonly row: (id: Id, address?: Address) => Row | undefined;
  /** The rows that show for this very reply, if that takes no look at their records. */
  readonly rowsFor: (reply: readonly Row[]) => readonly Row[] | undefined;
  /** The server's last word on a row that is cached or held. */
  readonly confirmed: (id: Id) => Row | undefined;
  readonly provenance: (id: Id) => Provenance | undefined;
  /** Whether the server has said, after `tick`, that there is no such row. */
  readonly isRemovedSince: (id: Id, tick: number) => boolean;
  /** The id that a row has now. */
  readonly resolve: (id: Id) => Id;
  /** Gives the id that this row has at any later time. */
  readonly follow: (id: Id) => () => Id;
  /** The id under which a row first showed. */
  readonly firstId: (id: Id) => Id;
  /** The ids of all rows that are cached or held, or have pending writes, in no order. */
  readonly ids: () => Id[];
  /** When the cache last let go of rows that the server may still have. */
  readonly lastLoss: () => number;
  /** When the whole collection was last replaced, by a read or a cache command. */
  readonly lastReplacement: () => number;

  /** The pending writes of a row, in order. */
  readonly writesOf: (id: Id) => Intent[];
  readonly firstWriteOf: (id: Id) => Intent | undefined;
  readonly isPending: (intent: Intent) => boolean;
  /** The write that this one waits for in its row's queue. */
  readonly writeBefore: (intent: Intent) => Intent | undefined;
  readonly writeAfter: (intent: Intent) => Intent | undefined;
  /** Whether its row has given way to one with the same id at another address. */
  readonly isDisplaced: (intent: Intent) => boolean;
  /** The row that a write's author knew, with what their own earlier writes have saved since. */
  readonly baseOf: (intent: Intent) => Row | undefined;
  /** The earlier writes to its row whose ending is unknown. */
  readonly doubtsBefore: (intent: Intent) => Intent[];
  /** Whether the writes before it, and nothing else, have taken its row to the version of `row`. */
  readonly isOwnVersion: (intent: Intent, row: Row) => boolean;
  /** Whether a read or a push disagrees with a write's reply, and may be newer. */
  readonly isContested: (intent: Intent, saved: SavedRow) => boolean;
  /** Whether a write that has ended may still be applied to this row, for all that is known. */
  readonly mayArrive: (id: Id, address?: Address) => boolean;
  /** Whether the server has accepted to make a write's row, and no word has shown it yet. */
  readonly isBeingMade: (intent: Intent) => boolean;
  /** Whether the server has accepted to delete a write's row, and may not have got to it. */
  readonly isBeingRemoved: (intent: Intent) => boolean;
  /** The fields of a write's row that an accepted write may be about to change from what shows. */
  readonly unsettledFields: (intent: Intent) => string[];
  /** A read's word on a write's row, under the accepted writes that it is too early for. */
  readonly underAccepted: (intent: Intent, word: Row) => Row;
  /** For an add with no id: the one new server row that looks like its result. */
  readonly twinOf: (intent: Intent) => Row | undefined;
}

export function createQuestions(
  { table, details, twins, accepted, guards }: LedgerParts,
  writes: ReadonlyMap<Intent, PendingWrite>,
): Questions {
  return {
    row: (id, address) => {
      const record = table.find(id);
      if (!isSameAddress(address, record?.address)) return undefined;
      return record?.change ? project(record) : record?.shown;
    },
    rowsFor: (reply) => (table.firstList?.reply === reply ? table.firstList.rows : undefined),
    confirmed: (id) => table.find(id)?.confirmed,
    provenance: (id) => {
      const record = table.find(id);
      if (!record?.confirmed) return undefined;
      const { address, read, readById, appeared, touched, isBorrowed, hasOldDetails } = record;
      const isCached = record.presence !== 'out';
      const isPartial = details.isPartial(record);
      return {
        address,
        read,
        readById,
        appeared,
        touched,
        isCached,
        isBorrowed,
        isPartial,
        hasOldDetails,
        isInDoubt: record.isInDoubt,
      };
    },
    isRemovedSince: (id, tick) => {
      const record = table.find(id);
      return !!record && !record.value && record.learnt > tick;
    },
    resolve: (id) => table.peek(id)?.id ?? findId(table.selectId, table.realIds.get(`${id}`)) ?? id,
    follow: (id) => {
      const record = table.find(id);
      return () => record?.id ?? id;
    },
    firstId: (id) => table.peek(id)?.temporaryId ?? id,
    ids: () =>
      [...table.records.values()].flatMap(({ id, confirmed, queue }) =>
        confirmed || queue ? (id as Id) : [],
      ),
    lastLoss: () => table.lastLoss,
    lastReplacement: () => table.lastReplacement,

    writesOf: (id) => (table.find(id)?.queue?.list() ?? []).map(({ intent }) => intent),
    firstWriteOf: (id) => table.peek(id)?.queue?.first?.intent,
    isPending: (intent) => writes.has(intent),
    writeBefore: (intent) => writes.get(intent)?.before?.intent,
    writeAfter: (intent) => writes.get(intent)?.after?.intent,
    isDisplaced: (intent) => !isSameAddress(intent.address, writes.get(intent)?.record.address),
    baseOf: (intent) => {
      const write = writes.get(intent);
      return write?.record.queue?.baseOf(write) ?? intent.base;
    },
    doubtsBefore: (intent) =>
      (writes.get(intent)?.record.doubts?.intents ?? []).filter(({ address }) =>
        isSameAddress(address, intent.address),
      ),
    isOwnVersion: (intent, row) => {
      const write = writes.get(intent);
      const [from, to] = write?.record.queue?.ownVersions ?? [];
      // One that was made on a temporary row has the add's reply for its base.
      const base = intent.base ?? write?.record.queue?.baseOf(write);
      return !(table.compareVersions(from, base) > 0) && table.compareVersions(to, row) === 0;
    },
    isContested: (intent, saved) => {
      const write = writes.get(intent);
      return !!write && isContested(table, write, saved);
    },
    mayArrive: (id, address) => accepted.has({ id, address }) || guards.mayArrive(id, address),
    isBeingMade: accepted.makesRow,
    isBeingRemoved: accepted.removesRow,
    unsettledFields: accepted.unsettled,
    underAccepted: (intent, word) => accepted.over(intent, word, { extent: 'whole' }),
    twinOf: (intent) => {
      const write = writes.get(intent);
      return write && twins.resultOf(write);
    },
  };
}
