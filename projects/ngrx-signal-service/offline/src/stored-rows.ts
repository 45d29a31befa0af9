import type { ɵCollection, ɵCommit, ɵId } from 'ngrx-signal-service/entities';
import type { Database } from './database';
import { isObject, storable, type StoredRow } from './format';

/** The gap in `place` that a row gets when it moves ahead of another. */
const STEP = 2 ** -10;

type Kept = Pick<StoredRow, 'row' | 'address' | 'isBorrowed' | 'isInDoubt'>;

/** Keeps the confirmed rows in storage. Only those that a change touched are written. */
export class StoredRows {
  /** Older than all that the server says from now on. */
  readonly #tick: number;
  readonly #places = new Map<string, number>();
  readonly #addresses = new Map<string, Kept['address']>();
  /** When each row first came that did so while an add was waiting for its id. */
  readonly #arrivals = new Map<string, number>();
  #lastPlace = 0;
  #phase: 'new' | 'restoring' | 'open' | 'closed' = 'new';
  /** The restored rows of which the server has said nothing yet. */
  readonly #unchecked: ɵId[] = [];
  #hasWholeList = false;
  /** How many stored results name each row, and those of them that the cache has let go. */
  readonly #uses = new Map<string, number>();
  readonly #parked = new Map<string, Kept>();

  /** After the back-forward cache: the keys of the rows that this page had stored when it left. */
  readonly #left: Set<string>;

  constructor(
    readonly collection: ɵCollection,
    readonly database: Database,
    /** Whether an add is waiting for its id. */
    readonly expectsRow: () => boolean,
    former?: StoredRows,
  ) {
    this.#tick = collection.ledger.watch();
    this.#left = new Set(former && former.#places.keys());
  }

  /** In a change. `restoreRest` may `use` and `recall` the rows that only resources brought. */
  restore(stored: readonly unknown[], restoreRest: () => void): void {
    const { ledger, state, source, reads } = this.collection;
    const { selectId } = ledger.idFields;
    const isSound = ({ row, place }: StoredRow): boolean =>
      isObject(row) && selectId(row) !== undefined && Number.isFinite(place);
    const records = stored
      .flatMap((given) => this.database.read('rows', given, isSound) ?? [])
      .sort((a, b) => a.place - b.place);
    const here = source.addressKey();
    if (here) reads.followAddress();
    this.#lastPlace = records.at(-1)?.place ?? 0;

    state.settle();
    this.#catchUp(stored, records);
    const early = ledger.ids().filter((id) => ledger.confirmed(id));
    const own = records.filter((record) => {
      const { key, place, address, isBorrowed } = record;
      this.#places.set(key, place);
      if (record.since) this.#arrivals.set(key, record.since);
      if (ledger.confirmed(key)) return false;
      if (address) this.#addresses.set(key, address);
      if (isBorrowed) this.#parked.set(key, record);
      else if (address?.key !== here) return false;
      else if (!this.#hasWholeList) this.#unchecked.push(this.#receive(record));
      return true;
    });
    this.#phase = 'restoring';
    state.settle();
    this.#phase = 'open';
    restoreRest();
    for (const id of early.filter((one) => !this.#places.has(`${one}`))) {
      this.#noteArrival(id);
      ledger.matchTwin(id);
    }
    // No result names them, or the server has spoken first and has no such rows.
    const isKept = (key: string): unknown =>
      ledger.confirmed(key) ?? (this.#parked.has(key) && this.#uses.has(key));
    this.#store(own.flatMap(({ key }) => (isKept(key) ? [] : key)));
    ledger.unwatch(this.#tick);
  }

  close(): void {
    this.#phase = 'closed';
    this.collection.ledger.unwatch(this.#tick);
  }

  /** Storage has been erased. */
  forget(): void {
    this.#places.clear();
    this.#parked.clear();
    this.#uses.clear();
  }

  /** Whether a row may have been made by an add of that `time`. */
  mayBeNew(id: ɵId, time: number): boolean {
    return !this.collection.ledger.confirmed(id) || (this.#arrivals.get(`${id}`) ?? -1) >= time;
  }

  /** Counts the results that name these rows up or down. */
  use(ids: readonly ɵId[], step: 1 | -1): void {
    for (const key of ids.map(String)) {
      const uses = (this.#uses.get(key) ?? 0) + step;
      if (uses > 0) this.#uses.set(key, uses);
      else if (this.#uses.delete(key) && this.#parked.has(key)) this.#store([key]);
    }
  }

  /** In a change: brings back a row that the cache has let go. The caller is to hold it. */
  recall(id: ɵId): void {
    const { ledger, state, source } = this.collection;
    const kept = this.#parked.get(`${id}`);
    if (!kept || kept.address?.key !== source.addressKey() || ledger.confirmed(id)) return;
    const { release } = ledger.hold(id);
    this.#receive(kept);
    queueMicrotask(() => state.change(release));
  }

  hear({ rows }: ɵCommit): void {
    if (this.#phase === 'restoring') return;
    const { destroyRef } = this.collection;
    const ids: ɵId[] = [];
    for (const change of rows) {
      const { id, formerId, confirmedBefore: row, confirmedAfter, isNews, isRemoved } = change;
      const differs = row !== confirmedAfter || (!!row && !change.before !== !change.after);
      // A store that ends lets go of its rows, which says nothing about them.
      const isChanged = isNews || isRemoved || (differs && !destroyRef.destroyed);
      if (id === undefined || !isChanged) continue;
      if (!row && confirmedAfter && formerId === undefined) this.#noteArrival(id);
      const isLetGo = row && !confirmedAfter && !isNews && !isRemoved;
      if (isLetGo && this.#uses.has(`${id}`))
        this.#store([id], { row, address: this.#addresses.get(`${id}`), isBorrowed: true });
      else ids.push(id, ...(formerId === undefined ? [] : [formerId]));
    }
    this.#store(ids);
  }

  /** A list has come, within a change. A whole one also says which stored rows have gone. */
  hearList(isWhole: boolean): void {
    const { ledger, state, config } = this.collection;
    if (isWhole) {
      this.#hasWholeList = true;
      const isUnheardOf = (id: ɵId): boolean => ledger.provenance(id)?.touched === this.#tick;
      ledger.remove(this.#unchecked.splice(0).filter(isUnheardOf));
    }
    state.settle();
    const keys = ledger.visibleIds().map(String);
    void this.database.run(() => {
      // Rows that were erased, and have come again unchanged.
      const due = keys.filter((key) => !this.#places.has(key) && ledger.confirmed(key));
      let next = Infinity;
      for (const key of config.sortComparer ? [] : keys.reverse()) {
        const place = this.#places.get(key);
        if (place === undefined) continue;
        this.#places.set(key, (next = place < next ? place : next - STEP));
        if (place !== next) due.push(key);
      }
      this.#store(due);
    });
  }

  /** Other pages may have stored newer rows, or removed some, while this one was away. */
  #catchUp(stored: readonly unknown[], records: readonly StoredRow[]): void {
    const { ledger } = this.collection;
    const isOld = (key: string): boolean =>
      this.#left.has(key) && (ledger.provenance(key)?.touched ?? Infinity) < this.#tick;
    for (const record of records)
      if (
        isOld(record.key) &&
        !(ledger.compareVersions(record.row, ledger.confirmed(record.key)) < 0)
      )
        this.#receive(record);
    for (const { key } of stored as StoredRow[]) this.#left.delete(key);
    if (this.database.hasDisk) ledger.remove([...this.#left].filter(isOld));
    this.#left.clear();
  }

  #noteArrival(id: ɵId): void {
    if (this.expectsRow() && !this.#places.has(`${id}`)) this.#arrivals.set(`${id}`, Date.now());
  }

  #receive({ row, address, isBorrowed: borrows, isInDoubt }: Kept): ɵId {
    const { ledger } = this.collection;
    ledger.receive([row], { tick: this.#tick, address, borrows, isStored: true });
    const id = ledger.idFields.selectId(row) as ɵId;
    if (isInDoubt) ledger.doubt(id);
    return id;
  }

  /** The rows are taken now: by the time of the job, another user's may show. */
  #store(ids: readonly ɵId[], parked?: Kept): void {
    if (!ids.length || this.#phase === 'closed') return;
    const { ledger } = this.collection;
    const rows = ids.flatMap((id): [string, Kept?][] => {
      const key = `${id}`;
      // A row that is hidden as the result of a pending add would show beside that after a reload.
      const isOwn = `${ledger.resolve(id)}` === key && (ledger.row(id) ?? ledger.firstWriteOf(id));
      const row = isOwn ? ledger.confirmed(id) : undefined;
      const { address, isBorrowed, isInDoubt } = ledger.provenance(id) ?? {};
      if (address) this.#addresses.set(key, address);
      else if (!parked) this.#addresses.delete(key);
      if (parked) this.#parked.set(key, parked);
      else this.#parked.delete(key);
      // Until the stored rows are known, a row that leaves may be a former user's.
      return row || this.#phase !== 'new'
        ? [[key, row ? { row, address, isBorrowed, ...(isInDoubt && { isInDoubt }) } : parked]]
        : [];
    });
    void this.database.run(() => {
      for (const [key, kept] of rows) {
        const place = this.#places.get(key) ?? ++this.#lastPlace;
        if (kept) this.#places.set(key, place);
        else for (const map of [this.#places, this.#arrivals]) map.delete(key);
        const since = this.#arrivals.get(key);
        this.database.set<StoredRow>(
          'rows',
          key,
          kept && { ...kept, row: storable(kept.row), place, ...(since && { since }) },
        );
      }
    });
  }
}
