import { BadInput, findId, type Id, requireId, type Row } from './rows';
import type { Screen } from './screen';
import type { Origin, Slot } from './slot';
import type { Table } from './table';
import type { Twins } from './twins';

/** `add` only fills gaps, `set` replaces, `update` merges into known rows, `upsert` into any. */
export type PutMode = 'add' | 'set' | 'update' | 'upsert';

/** A feed's words are remembered up to this many for each write in flight. */
const MOST_HEARD = 100;

/** Changes to the confirmed rows: from reads, cache commands and pushes. */
export interface ConfirmedRows {
  /**
   * Takes the reply of a read that began at `tick`, but for what is newer. False if all of it is
   * outdated. `origin` is left on each row that it brought.
   */
  readonly receive: (
    rows: readonly Row[],
    tick: number,
    replace: boolean,
    origin: Origin,
  ) => boolean;
  /** Takes the news, from a read that began at `tick`, that the server has no such row. */
  readonly receiveAbsence: (id: Id, tick: number) => void;
  readonly push: (id: Id, row: Row | undefined) => Slot;
  /** Throws, and changes nothing, if a row has no id. */
  readonly put: (rows: readonly Row[], mode: PutMode, command: string) => void;
  readonly replaceAll: (rows: readonly Row[], command: string) => void;
  readonly remove: (ids: readonly Id[]) => void;
  readonly map: (change: (row: Row) => Row) => void;
}

export function createConfirmedRows(table: Table, screen: Screen, twins: Twins): ConfirmedRows {
  const { selectId } = table;
  /** When the whole collection was last replaced. Reads that began earlier say nothing now. */
  let floor = 0;

  function raiseFloor(tick: number): void {
    floor = tick;
    table.lost = Math.max(table.lost, tick);
  }

  /** Makes these slots the whole collection as of `tick`. */
  function keepOnly(slots: readonly Slot[], tick: number, sparePending: boolean): void {
    raiseFloor(tick);
    for (const slot of table.slots.values()) {
      if (!slot.confirmed || slot.touched >= tick) continue;
      if (sparePending && slot.writes.length) slot.evicted = true;
      else table.forget(slot, tick);
    }
    screen.arrange(slots);
  }

  function putOne(slot: Slot, row: Row, mode: PutMode): void {
    const [add] = slot.writes;
    if (mode === 'add' && (slot.confirmed || add?.preview)) return;
    if (add?.preview) {
      add.edits = { ...add.edits, ...row };
      table.mark(slot);
    } else if (mode === 'update' || (mode === 'upsert' && slot.confirmed)) {
      table.patch(slot, row);
    } else {
      table.set(slot, row);
    }
  }

  const put = (rows: readonly Row[], mode: PutMode, command: string): Slot[] =>
    rows
      .map((row) => requireId(selectId, row, command))
      .flatMap((id, index) => {
        if (table.isRetired(id)) return [];
        const slot = table.find(id) ?? table.open(id);
        putOne(slot, table.withOwnId(slot, rows[index]), mode);
        return slot;
      });

  return {
    receive: (rows, tick, replace, origin) => {
      if (tick < floor) return false;
      // With nothing cached and nothing else in flight, there is nothing to weigh the reply against.
      if (rows.length && !table.slots.size && table.watches.size === 1) {
        screen.fill(rows, (slot) => {
          slot.appeared = slot.learnt = slot.touched = tick;
          slot.origin = origin;
        });
        if (replace) raiseFloor(tick);
        return true;
      }
      const slots = rows.map((row) => {
        const slot = table.open(selectId(row) as Id);
        if (slot.learnt > tick) return slot;
        for (const [name, [at, value]] of slot.patches ?? [])
          if (at > tick) row = { ...row, [name]: value };
        table.set(slot, row, tick);
        slot.origin = origin;
        twins.hide(slot);
        return slot;
      });
      if (replace) keepOnly(slots, tick, true);
      return true;
    },

    receiveAbsence: (id, tick) => {
      const slot = table.open(id);
      const isPatched = [...(slot.patches?.values() ?? [])].some(([at]) => at > tick);
      if (slot.learnt < tick && !isPatched) table.set(slot, undefined, tick);
    },

    push: (id, row) => {
      const slot = table.open(id);
      const [write] = slot.writes;
      if (write?.sent && (write.heard ??= []).push(row) > MOST_HEARD) write.heard.shift();
      if (!row || !slot.confirmed) table.shifted = table.tick();
      table.set(slot, row);
      slot.gone = !row;
      twins.hide(slot);
      return slot;
    },

    put,

    replaceAll: (rows, command) => {
      const tick = table.tick();
      keepOnly(put(rows, 'set', command), tick, false);
    },

    remove: (ids) => {
      for (const id of ids)
        if (!table.isRetired(id)) table.forget(table.find(id) ?? table.open(id));
    },

    map: (change) => {
      // All are mapped before any is set, so a function that throws changes nothing.
      const changed = [...table.slots.values()].flatMap((slot) => {
        const row = slot.confirmed && change(slot.confirmed);
        if (row === slot.confirmed) return [];
        if (`${findId(selectId, row)}` === `${slot.id}`) return [[slot, row] as const];
        throw new BadInput(`mapCache: the row with id ${slot.id} must keep its id`);
      });
      for (const [slot, row] of changed) table.set(slot, row);
    },
  };
}
