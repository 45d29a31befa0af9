import { resort } from './resort';
import { equal, type Id, type Row } from './rows';
import { project, type Slot } from './slot';
import type { Table } from './table';

/** What the user sees, in the shape of NgRx's entity state. */
export interface View {
  readonly entityMap: Readonly<Record<Id, Row>>;
  readonly ids: readonly Id[];
}

/** Keeps a table and its view in step, in both directions. */
export interface Screen {
  /** Takes over what others changed in the view, such as NgRx's own updaters. */
  readonly adopt: (view: View) => void;
  /** Shows a first list straight away. `learn` gets each row's slot once those are needed. */
  readonly fill: (rows: readonly Row[], learn: (slot: Slot) => void) => void;
  /** Puts these slots first, in this order. A sorted collection keeps its own. */
  readonly arrange: (slots: readonly Slot[]) => void;
  /** Has the next view built afresh, for a slot whose id changed. */
  readonly rebuild: () => void;
  /** The view after the table's changes. What did not change keeps its reference. */
  readonly render: () => View;
}

export function rowIn(entityMap: View['entityMap'], id: Id): Row | undefined {
  return Object.hasOwn(entityMap, id) ? entityMap[id] : undefined;
}

// With no prototype while it is filled, '__proto__' is an ordinary key.
const newMap = (): Record<Id, Row> => Object.create(null) as Record<Id, Row>;
const finished = (entityMap: Record<Id, Row>): View['entityMap'] =>
  Object.setPrototypeOf(entityMap, Object.prototype) as View['entityMap'];

export function createScreen(
  table: Table,
  sortComparer: ((a: Row, b: Row) => number) | undefined,
  onSortError: (error: unknown) => void,
): Screen {
  let view: View = { entityMap: {}, ids: [] };
  /** The listed slots. Hidden rows keep their place, ready for a rollback. */
  let order: Slot[] = [];
  let reordered = false;
  let rekeyed = false;
  let unsorted = false;

  function compare(a?: Row, b?: Row): number {
    try {
      return sortComparer?.(a as Row, b as Row) || 0;
    } catch (error) {
      if (!unsorted) onSortError(error);
      unsorted = true;
      return 0;
    }
  }

  function list(slot: Slot): void {
    if (!slot.listed) slot.rank = table.tick();
    slot.listed = true;
  }

  function unlist(slot: Slot): void {
    slot.listed = false;
    slot.origin = undefined;
    if (!slot.writes.length) table.retire(slot);
  }

  function adopt(next: View): void {
    if (next.entityMap === view.entityMap && next.ids === view.ids) return;
    table.catchUp();
    // Each row of the view leads the hidden ones that stood right behind it.
    let group: Slot[] = [];
    const groups = new Map<Slot | undefined, Slot[]>([[undefined, group]]);
    for (const id of next.ids) {
      const row = rowIn(next.entityMap, id);
      if (!row) continue;
      const slot = table.open(id);
      groups.set(slot, [slot]);
      list(slot);
      if (row === slot.shown) continue;
      if (!slot.writes.length) table.set(slot, row);
      slot.shown = row;
      table.mark(slot);
    }
    for (const slot of order) {
      group = groups.get(slot) ?? group;
      if (groups.has(slot)) continue;
      if (slot.shown) table.forget(slot);
      slot.shown = undefined;
      if (slot.writes.length || slot.confirmed) group.push(slot);
      else unlist(slot);
    }
    order = [...groups.values()].flat();
    unsorted = reordered = !!sortComparer;
    view = next;
  }

  function fill(rows: readonly Row[], learn: (slot: Slot) => void): void {
    // An empty view that was just adopted must not have this one built again from no slots.
    reordered = rekeyed = unsorted = false;
    const entityMap = newMap();
    const arrived: Id[] = [];
    for (const row of rows) {
      const id = table.selectId(row) as Id;
      if (!entityMap[id]) arrived.push(id);
      entityMap[id] = row;
    }
    const ids = sortComparer
      ? arrived
          .map((id) => ({ id, row: entityMap[id] }))
          .sort((a, b) => compare(a.row, b.row))
          .map(({ id }) => id)
      : arrived;
    view = { entityMap: finished(entityMap), ids };
    table.deferred = () => {
      for (const id of arrived) {
        const slot = table.open(id);
        slot.confirmed = slot.shown = entityMap[id];
        list(slot);
        learn(slot);
      }
      order = ids.map((id) => table.open(id));
    };
  }

  function arrange(slots: readonly Slot[]): void {
    if (sortComparer) return;
    const leading = slots.filter(({ confirmed, listed }) => confirmed || listed);
    leading.forEach(list);
    order = [...new Set([...leading, ...order])];
    reordered = true;
  }

  /** Brings one changed slot up to date, and says whether its shown row changed. */
  function refresh(slot: Slot): boolean {
    const before = slot.shown;
    const row = project(slot);
    const changed = !equal(row, before);
    if (changed) {
      slot.shown = row;
      if (!row || !before) rekeyed = slot.misplaced = true;
      else if (compare(row, before)) reordered = slot.misplaced = true;
    } else if (before && !slot.writes.length) {
      slot.confirmed = before;
    }

    const listed =
      !slot.detached && !!(slot.confirmed || row || (slot.listed && slot.writes.length));
    if (listed && !slot.listed) order.push(slot);
    reordered ||= listed !== slot.listed;
    if (listed) list(slot);
    else unlist(slot);
    if (!listed || slot.patches) table.loosen(slot);
    return changed;
  }

  function renderIds(sortAll: boolean): readonly Id[] {
    order = order.filter(({ listed }) => listed);
    let visible = order.filter(({ shown }) => shown);
    if (sortComparer) {
      visible = resort(visible, sortAll, (a, b) => compare(a.shown, b.shown));
      order = visible.concat(order.filter(({ shown }) => !shown));
    }
    const { ids } = view;
    const same = ids.length === visible.length && visible.every(({ id }, at) => id === ids[at]);
    return same ? ids : visible.map(({ id }) => id as Id);
  }

  // Twice as fast as spreading the last map, or more.
  function renderMap(): View['entityMap'] {
    const entityMap = newMap();
    for (const { id, shown } of order) if (shown) entityMap[id as Id] = shown;
    return finished(entityMap);
  }

  function render(): View {
    if (table.dirty.size || reordered) {
      const sortAll = unsorted;
      unsorted = false;
      const changed = [...table.dirty].filter(refresh);
      table.dirty.clear();
      view = {
        ids: reordered || rekeyed || sortAll ? renderIds(sortAll) : view.ids,
        entityMap: changed.length ? renderMap() : view.entityMap,
      };
      reordered = rekeyed = false;
    }
    table.sweep();
    return view;
  }

  return { adopt, fill, arrange, render, rebuild: () => void (rekeyed = true) };
}
