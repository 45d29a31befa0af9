import { Departed } from './departed';
import type { IdFields } from './id-fields';
import { type OpenChange, RowRecord } from './row-record';
import { changesOf, equal, findId, type Id, merge, type Row, type SelectId, unset } from './rows';
import { type Address, isSameAddress, type SavedWrite } from './terms';
import { type CompareVersions, withoutOldVersion } from './versions';

/** This many temporary ids are still recognised after their rows have gone. */
const MOST_RETIRED = 1000;

export interface FirstList {
  /** When its read began. */
  readonly tick: number;
  readonly reply: readonly Row[];
  /** The rows that show for those of the reply. */
  readonly rows: readonly Row[];
  readonly makeRecords: () => void;
}

/** The records of a collection by id, the clock, and the few ways in which a record changes. */
export class Table {
  /**
   * A first list shows without records, which a collection that is only read never needs. They are
   * made when anything asks for one. Until then, a list that replaces it counts as the first too.
   */
  firstList?: FirstList;
  /** Records by the temporary id that they have or had. */
  readonly aliases = new Map<string, RowRecord>();
  /** The id fields that replaced temporary ids from storage, whether or not their rows are cached. */
  readonly realIds = new Map<string, Row>();
  /** The start ticks of the calls whose replies may turn out to be stale, oldest first. */
  readonly watches = new Set<number>();
  /** The records that were touched since the last commit. */
  changes: OpenChange[] = [];
  /** The saved writes that a late read or push has put in doubt since the last commit, and whether their rows were cached. */
  readonly doubtedWrites = new Map<SavedWrite, boolean>();
  /** Whether commits are to hold the rows of a first list too. */
  tellsEveryRow = false;
  /** Where the source pointed at the last command. */
  address?: Address;
  /** When the cache last let go of rows that the server may still have. */
  lastLoss = 0;
  /** When the whole collection was last replaced. */
  lastReplacement = 0;
  /** When a write was last saved. */
  lastSave = 0;
  readonly departed: Departed;
  readonly selectId: SelectId;

  readonly #records = new Map<string, RowRecord>();
  readonly #retired = new Set<string>();
  /** Records that hold something only for the sake of a call in flight, and since when. */
  readonly #leftovers = new Map<RowRecord, number>();
  #now = 0;

  constructor(
    readonly idFields: IdFields,
    readonly compareVersions: CompareVersions,
  ) {
    this.selectId = idFields.selectId;
    this.departed = new Departed(compareVersions);
  }

  catchUp(): void {
    const { firstList } = this;
    this.firstList = undefined;
    firstList?.makeRecords();
  }

  get records(): Map<string, RowRecord> {
    if (this.firstList) this.catchUp();
    return this.#records;
  }

  tick(): number {
    return ++this.#now;
  }

  /** Starts a call that needs to know, at its reply, what happened meanwhile. */
  watch(): number {
    const tick = this.tick();
    this.watches.add(tick);
    return tick;
  }

  get oldestWatch(): number {
    return first(this.watches) ?? Infinity;
  }

  /** The record that a caller means, by its id or the temporary one that it had. */
  find(id: unknown): RowRecord | undefined {
    return this.records.get(`${id}`) ?? this.aliases.get(`${id}`);
  }

  /** Like `find`, for questions about writes and temporary ids, which a first list lacks. */
  peek(id: unknown): RowRecord | undefined {
    return this.firstList ? undefined : this.find(id);
  }

  /** The record of a real id, made if need be. */
  open(id: Id): RowRecord {
    const key = `${id}`;
    let record = this.records.get(key);
    if (!record) {
      this.records.set(key, (record = new RowRecord(id)));
      this.touch(record);
    }
    return record;
  }

  /** A caller's row, with the id as the server knows it: neither temporary, nor `'1'` for `1`. */
  withOwnId(record: RowRecord, row: Row): Row {
    const own = record.value ?? record.identity;
    const differs = own && findId(this.selectId, own) !== findId(this.selectId, row);
    return differs ? this.idFields.withIdOf(row, own, record.temporaryId) : row;
  }

  /** Enters a record for the next commit. To be called ahead of changing it. */
  touch(record: RowRecord): OpenChange {
    if (record.change) return record.change;
    const change: OpenChange = {
      record,
      index: this.changes.length,
      id: record.id,
      formerId: undefined,
      before: record.shown,
      after: undefined,
      confirmedBefore: record.confirmed,
      confirmedAfter: undefined,
      isNews: false,
      isRemoved: false,
    };
    this.changes.push(change);
    return (record.change = change);
  }

  /** Learns a whole row, or that there is none, as it was at `tick`. */
  learn(record: RowRecord, row: Row | undefined, tick = this.tick()): void {
    record.learnt = tick;
    record.isUnproven = false;
    record.touched = Math.max(record.touched, tick);
    if (row) record.isGone = false;
    if (row && equal(row, record.value)) return;
    this.touch(record).isRemoved = !row;
    if (!row) {
      record.presence = 'out';
      // Its details go with it, and are not those of a later row with this id.
      record.detailed = Math.max(record.detailed, tick);
    } else if (!record.value) {
      record.appeared = this.tick();
      // The record may have been opened for '1', where the row says 1.
      const id = this.selectId(row) as Id;
      if (id !== record.id && !record.rank && `${id}` === `${record.id}`) record.id = id;
    }
    record.value = row;
  }

  /** Learns a row that was edited here. A read in flight brings only the details that it left. */
  rewrite(record: RowRecord, row: Row): void {
    const former = record.value;
    // It does not tell what the server has, so a re-read still has to.
    this.learn(record, row, record.confirmed && record.isInDoubt ? record.learnt : undefined);
    record.touched = this.tick();
    if (!former || !this.watches.size) return;
    record.notePatches(changesOf({ ...unset(former), ...row }, former), record.touched);
  }

  /** Learns some fields of a row. */
  patch(record: RowRecord, fields: Row): void {
    this.touch(record);
    record.touched = this.tick();
    const news = withoutOldVersion(this.compareVersions, fields, record.value);
    if (this.watches.size) record.notePatches(news, record.touched);
    record.value &&= merge(record.value, record.isUnproven ? fields : news);
    if (record.presence === 'spared') record.presence = 'cached';
  }

  /** Takes a known row into the collection. To borrow one that is in it changes nothing. */
  keep(record: RowRecord, borrows = false): void {
    const { value, presence } = record;
    if (!value || presence === 'cached' || (borrows && presence !== 'out')) return;
    const change = this.touch(record);
    if (presence === 'out' && change.index < this.changes.length - 1)
      change.index = this.changes.push(change) - 1;
    record.presence = borrows ? 'borrowed' : 'cached';
  }

  /** Drops a row from the collection, which says nothing about the server. */
  drop(record: RowRecord, tick = this.tick()): void {
    this.touch(record);
    record.presence = 'out';
    record.dropped = tick;
    this.lastLoss = Math.max(this.lastLoss, tick);
  }

  /** Makes the record stand for the row with its id at `address`, and forgets any other. */
  pointAt(record: RowRecord, address: Address | undefined): void {
    if (!isSameAddress(record.address, address)) {
      this.touch(record);
      record.value = record.read = record.readById = record.patches = record.outgrown = undefined;
      record.saves = undefined;
      record.learnt = record.detailed = record.touched = 0;
      record.presence = 'out';
      record.isGone = false;
    }
    record.address = address ?? record.address;
  }

  /** Ends a record's temporary id. */
  retire(record: RowRecord): void {
    const key = `${record.temporaryId}`;
    if (this.aliases.get(key) !== record) return;
    this.aliases.delete(key);
    if (!record.hasRealId) this.records.delete(key);
    record.temporaryId = undefined;
    this.noteRetired(key);
  }

  noteRetired(key: string): void {
    this.#retired.add(key);
    if (this.#retired.size > MOST_RETIRED) this.#retired.delete(first(this.#retired) as string);
  }

  /** Whether this was a temporary id, and its row has gone. */
  isRetired(id: Id): boolean {
    const record = this.find(id);
    return this.#retired.has(`${id}`) && !record?.rank && !record?.queue;
  }

  sweepLater(record: RowRecord): void {
    this.#leftovers.delete(record);
    this.#leftovers.set(record, this.tick());
  }

  /** Frees what no reply in flight can need. */
  sweep(): void {
    if (!this.#leftovers.size) return;
    const oldest = this.oldestWatch;
    for (const [record, since] of this.#leftovers) {
      // They stand in the order of their last change, so the rest are needed as well.
      if (since > oldest) break;
      this.#leftovers.delete(record);
      record.patches = undefined;
      const key = `${record.id}`;
      const isUsed = record.rank || record.queue || record.holds;
      if (isUsed || this.records.get(key) !== record) continue;
      this.records.delete(key);
      this.departed.note(record, record.unlisted > record.learnt);
    }
  }
}

function first<Item>(items: Set<Item>): Item | undefined {
  return items.values().next().value;
}
