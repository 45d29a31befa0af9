import type { ɵCollection, ɵCommit, ɵId } from 'ngrx-signal-service/entities';
import type { Database } from './database';
import { isObject, storable, type StoredRow } from './format';

/** Keeps the confirmed rows in storage. Only those that a change touched are written. */
export class StoredRows {
  /** Older than all that the server says from now on. */
  readonly #tick: number;
  readonly #places = new Map<string, number>();
  #lastPlace = 0;
  #isRestoring = false;
  /** The restored rows of which the server has said nothing yet. */
  #unchecked: ɵId[] = [];
  #hasWholeList = false;

  constructor(
    readonly collection: Pick<ɵCollection, 'ledger' | 'state' | 'source' | 'reads' | 'destroyRef'>,
    readonly database: Database,
  ) {
    this.#tick = collection.ledger.watch();
  }

  /** In a change. */
  restore(stored: readonly unknown[]): void {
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
    const offered = records.filter(({ key, row, place, address, isBorrowed: borrows }) => {
      this.#places.set(key, place);
      const id = selectId(row) as ɵId;
      if (address?.key !== here) return false;
      if (!this.#hasWholeList && !ledger.confirmed(id)) {
        ledger.receive([row], { tick: this.#tick, address, borrows, isStored: true });
        this.#unchecked.push(id);
      }
      return true;
    });
    this.#isRestoring = true;
    state.settle();
    this.#isRestoring = false;
    // The server has spoken first, and has no such rows.
    this.#store(offered.flatMap(({ key }) => (ledger.confirmed(key) ? [] : key)));
    this.release();
  }

  release(): void {
    this.collection.ledger.unwatch(this.#tick);
  }

  hear({ rows }: ɵCommit): void {
    if (this.#isRestoring) return;
    // A store that ends lets go of its rows, which says nothing about them.
    const hasEnded = this.collection.destroyRef.destroyed;
    this.#store(
      rows.flatMap(({ id, formerId, confirmedBefore, confirmedAfter, isNews }) =>
        id !== undefined && (isNews || (confirmedBefore !== confirmedAfter && !hasEnded))
          ? [id, formerId ?? []].flat()
          : [],
      ),
    );
  }

  /** A list has come, within a change. A whole one also says which stored rows have gone. */
  hearList(isWhole: boolean): void {
    const { ledger, state } = this.collection;
    if (isWhole) {
      this.#hasWholeList = true;
      const isUnheardOf = (id: ɵId): boolean => ledger.provenance(id)?.touched === this.#tick;
      ledger.remove(this.#unchecked.splice(0).filter(isUnheardOf));
    }
    state.settle();
    const ids = ledger.visibleIds().filter((id) => ledger.confirmed(id));
    void this.database.run(() => {
      let last = 0;
      for (const id of ids) {
        if ((this.#places.get(`${id}`) ?? Infinity) <= last) {
          this.#places.delete(`${id}`);
          this.#store([id]);
        }
        last = this.#placeOf(`${id}`);
      }
    });
  }

  #placeOf(key: string): number {
    if (!this.#places.has(key)) this.#places.set(key, ++this.#lastPlace);
    return this.#places.get(key) as number;
  }

  /** The rows are taken now: by the time of the job, another user's may show. */
  #store(ids: readonly ɵId[]): void {
    if (!ids.length || !this.isOpen) return;
    const { ledger } = this.collection;
    const rows = ids.map((id) => {
      const row = `${ledger.resolve(id)}` === `${id}` ? ledger.confirmed(id) : undefined;
      return [`${id}`, row, ledger.provenance(id)] as const;
    });
    void this.database.run(() => {
      for (const [key, row, { address, isBorrowed } = {} as Partial<StoredRow>] of rows) {
        if (!row) this.#places.delete(key);
        const record = row && {
          row: storable(row),
          address,
          isBorrowed,
          place: this.#placeOf(key),
        };
        this.database.set<StoredRow>('rows', key, record);
      }
    });
  }

  isOpen = true;
}
