import type { IdParts } from './id-parts';
import { equal, findId, type Id, type Row, type SelectId } from './rows';
import { Slot } from './slot';

/** This many temporary ids are still recognised after their rows have gone. */
const MOST_RETIRED = 1000;

/** The slots of a collection by id, and the clock that orders what is learnt about them. */
export class Table {
  readonly #slots = new Map<string, Slot>();
  /** Makes the slots of a first list, which a collection that is only read never needs. */
  deferred?: () => void;
  /** Slots by the temporary id that they had. */
  readonly aliases = new Map<string, Slot>();
  readonly retired = new Set<string>();
  /** The start ticks of the calls whose replies may turn out to be stale, oldest first. */
  readonly watches = new Set<number>();
  /** Slots that hold something only for the sake of such a reply, and since when. */
  readonly loose = new Map<Slot, number>();
  /** Changed since the last view. New rows join it in this order. */
  readonly dirty = new Set<Slot>();
  /** When the cache last let go of a row that the server may still have. */
  lost = 0;
  /** When the server last gained or lost a row, which shifts its pages. */
  shifted = 0;
  #now = 0;

  readonly selectId: SelectId;

  constructor(readonly idParts: IdParts) {
    this.selectId = idParts.selectId;
  }

  catchUp(): void {
    const { deferred } = this;
    this.deferred = undefined;
    deferred?.();
  }

  get slots(): Map<string, Slot> {
    this.catchUp();
    return this.#slots;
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

  /** The slot that a caller means, by its id or the temporary one that it had. */
  find(id: unknown): Slot | undefined {
    return this.slots.get(`${id}`) ?? this.aliases.get(`${id}`);
  }

  /** Like `find`, for questions about writes and temporary ids, which deferred rows lack. */
  peek(id: unknown): Slot | undefined {
    return this.deferred ? undefined : this.find(id);
  }

  /** The slot of a real id, made if need be. */
  open(id: Id): Slot {
    const key = `${id}`;
    let slot = this.slots.get(key);
    if (!slot) this.slots.set(key, (slot = new Slot(id)));
    return slot;
  }

  /** A caller's row, with the id as the server knows it: neither temporary, nor `'1'` for `1`. */
  withOwnId(slot: Slot, row: Row): Row {
    const own = slot.confirmed ?? slot.identity;
    const differs = own && findId(this.selectId, own) !== findId(this.selectId, row);
    return differs ? this.idParts.withIdOf(row, own, slot.temporaryId) : row;
  }

  mark(slot: Slot): void {
    this.dirty.add(slot);
  }

  /** Learns a whole row, or that there is none, as it was at `tick`. */
  set(slot: Slot, row: Row | undefined, tick = this.tick()): void {
    if (row) {
      if (!slot.confirmed && !slot.forgotten) slot.appeared = this.tick();
      slot.gone = false;
      // The slot may have been opened for '1', where the row says 1.
      const id = findId(this.selectId, row);
      if (id !== slot.id && !slot.listed && `${id}` === `${slot.id}`) slot.id = id;
    }
    slot.learnt = tick;
    slot.touched = Math.max(slot.touched, tick);
    slot.evicted = false;
    slot.forgotten = undefined;
    if (row && equal(row, slot.confirmed)) return;
    if (row && !slot.confirmed) this.dirty.delete(slot);
    slot.confirmed = row;
    this.mark(slot);
  }

  /** Learns some fields of a row. */
  patch(slot: Slot, fields: Row): void {
    slot.touched = this.tick();
    slot.evicted = false;
    for (const name of this.watches.size ? Object.keys(fields) : [])
      (slot.patches ??= new Map()).set(name, [slot.touched, fields[name]]);
    slot.confirmed &&= { ...slot.confirmed, ...fields };
    slot.forgotten &&= { ...slot.forgotten, ...fields };
    this.mark(slot);
  }

  /** Drops a row from the cache, which says nothing about the server. */
  forget(slot: Slot, tick = this.tick()): void {
    const row = slot.confirmed ?? slot.forgotten;
    this.set(slot, undefined, tick);
    slot.forgotten = row;
    this.lost = Math.max(this.lost, tick);
  }

  retire(slot: Slot): void {
    const key = `${slot.temporaryId}`;
    if (this.aliases.get(key) !== slot) return;
    this.aliases.delete(key);
    if (slot.id === slot.temporaryId) this.slots.delete(key);
    slot.temporaryId = undefined;
    this.retired.add(key);
    if (this.retired.size > MOST_RETIRED) this.retired.delete(first(this.retired) as string);
  }

  /** Whether this was a temporary id, and its row has gone. */
  isRetired(id: Id): boolean {
    const slot = this.find(id);
    return this.retired.has(`${id}`) && !slot?.listed && !slot?.writes.length;
  }

  loosen(slot: Slot): void {
    this.loose.delete(slot);
    this.loose.set(slot, this.tick());
  }

  /** Frees what no reply in flight can need. */
  sweep(): void {
    if (!this.loose.size) return;
    const oldest = first(this.watches) ?? Infinity;
    for (const [slot, since] of this.loose) {
      // Slots stand in the order of their last change, so the rest are needed as well.
      if (since > oldest) break;
      this.loose.delete(slot);
      slot.patches = undefined;
      const key = `${slot.id}`;
      if (!slot.listed && !slot.writes.length && this.slots.get(key) === slot)
        this.slots.delete(key);
    }
  }
}

export function first<Item>(items: { keys(): Iterator<Item> }): Item | undefined {
  return items.keys().next().value as Item | undefined;
}
