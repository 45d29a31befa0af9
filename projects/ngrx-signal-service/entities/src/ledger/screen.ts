import { resort } from './resort';
import { RowRecord } from './row-record';
import { equal, type Id, type Row, rowIn, type View } from './rows';
import type { Table } from './table';

/** Keeps a table and its view in step, in both directions. */
export interface Screen {
  /** Takes over what others changed in the view, such as NgRx's own updaters. */
  readonly adopt: (view: View) => void;
  /** Shows a first list straight away. `learn` gets each row's record once those are needed. */
  readonly fill: (reply: readonly Row[], tick: number, learn: (record: RowRecord) => void) => void;
  /** Puts these records first, in this order. A sorted collection keeps its own. */
  readonly arrange: (records: readonly RowRecord[]) => void;
  /** The record at this place of the order, if it has this id. Far quicker than a look-up by a new string. */
  readonly recordAt: (index: number, id: Id) => RowRecord | undefined;
  /** Has the next view built afresh, for a record whose id changed. */
  readonly rebuild: () => void;
  /** Works out what shows of a record that has changed. */
  readonly refresh: (record: RowRecord) => void;
  /** The ids that the next view will have. */
  readonly visibleIds: () => readonly Id[];
  /** The view of the refreshed records. What did not change keeps its reference. */
  readonly render: () => View;
}

// With no prototype while it is filled, '__proto__' is an ordinary key.
const newMap = (): Record<Id, Row> => Object.create(null) as Record<Id, Row>;
const finished = (entityMap: Record<Id, Row>): View['entityMap'] =>
  Object.setPrototypeOf(entityMap, Object.prototype) as View['entityMap'];

/** What the user sees: the confirmed row under its pending optimistic writes. */
export function project(record: RowRecord): Row | undefined {
  const { confirmed, queue, twinOf, successor, address } = record;
  if (successor) return undefined;
  if (queue) return queue.over(confirmed, address);
  return twinOf?.intent.preview ? undefined : confirmed;
}

export function createScreen(
  table: Table,
  sortComparer: ((a: Row, b: Row) => number) | undefined,
  onSortError: (error: unknown) => void,
): Screen {
  let view: View = { entityMap: {}, ids: [] };
  /** A first list that is yet to become the view. */
  let filled: View | undefined;
  /** The records that have a rank. Hidden rows keep their place, ready for a rollback. */
  let order: RowRecord[] = [];
  /** Records that are yet to be taken out of `order`. */
  const unranked = new Set<RowRecord>();
  let idsChanged = false;
  let rowsChanged = false;
  let isUnsorted = false;
  let sortFailed = false;

  function compare(a?: Row, b?: Row): number {
    try {
      return sortComparer?.(a as Row, b as Row) || 0;
    } catch (error) {
      if (!sortFailed) onSortError(error);
      sortFailed = true;
      return 0;
    }
  }

  function tidyOrder(): void {
    if (!unranked.size) return;
    order = order.filter(({ rank }) => rank);
    unranked.clear();
  }

  function place(record: RowRecord): void {
    // It may still stand where it lost its rank.
    if (unranked.has(record)) tidyOrder();
    record.rank = table.tick();
    order.push(record);
  }

  function unplace(record: RowRecord): void {
    if (record.rank) unranked.add(record);
    record.rank = 0;
    if (record.confirmed) return;
    record.read = record.readById = undefined;
    if (!record.queue) table.retire(record);
  }

  function adoptRow(id: Id, row: Row): RowRecord {
    const record = table.open(id);
    table.touch(record);
    record.rank ||= table.tick();
    if (!record.queue) {
      table.rewrite(record, row);
      table.keep(record);
    }
    record.shown = row;
    record.isVisible = true;
    return record;
  }

  function adopt(next: View): void {
    if (next.entityMap === view.entityMap && next.ids === view.ids) return;
    table.catchUp();
    if (filled) idsChanged = rowsChanged = true;
    filled = undefined;
    tidyOrder();
    // Each row of the view leads the hidden ones that stood right behind it.
    let group: RowRecord[] = [];
    const groups = new Map<RowRecord | undefined, RowRecord[]>([[undefined, group]]);
    for (const id of next.ids) {
      const row = rowIn(next.entityMap, id);
      const isUnchanged = row === rowIn(view.entityMap, id) && table.find(id)?.rank;
      const record = row && (isUnchanged ? table.find(id) : adoptRow(id, row));
      if (record) groups.set(record, [record]);
    }
    for (const record of order) {
      group = groups.get(record) ?? group;
      if (groups.has(record)) continue;
      if (record.isVisible && rowIn(view.entityMap, record.id as Id)) {
        table.drop(record);
        record.isVisible = false;
      }
      if (record.queue || record.presence !== 'out') group.push(record);
      else unplace(record);
    }
    order = [...groups.values()].flat();
    isUnsorted = !!sortComparer;
    idsChanged ||= isUnsorted;
    view = next;
  }

  function fill(reply: readonly Row[], tick: number, learn: (record: RowRecord) => void): void {
    const former = filled ?? view;
    const entityMap = newMap();
    const arrived: Id[] = [];
    let kept = 0;
    let rows = reply.map((row) => {
      const id = table.selectId(row) as Id;
      if (!entityMap[id]) arrived.push(id);
      const known = former.ids.length ? rowIn(former.entityMap, id) : undefined;
      const isKept = known && equal(row, known) && ++kept;
      return (entityMap[id] = isKept ? known : row);
    });
    const hasDoubles = arrived.length < rows.length;
    if (hasDoubles) rows = rows.map((row) => entityMap[table.selectId(row) as Id]);
    const ids = sortComparer
      ? arrived
          .map((id) => ({ id, row: entityMap[id] }))
          .sort((a, b) => compare(a.row, b.row))
          .map(({ id }) => id)
      : arrived;
    idsChanged = rowsChanged = isUnsorted = false;
    const isSameSize = ids.length === former.ids.length;
    filled = {
      entityMap:
        isSameSize && kept === ids.length && !hasDoubles ? former.entityMap : finished(entityMap),
      ids: isSameSize && ids.every((id, at) => id === former.ids[at]) ? former.ids : ids,
    };
    const makeRecords = (): void => {
      const { records } = table;
      for (const id of arrived) {
        const record = new RowRecord(id);
        records.set(`${id}`, record);
        record.value = record.shown = entityMap[id];
        record.presence = 'cached';
        record.isVisible = true;
        record.rank = table.tick();
        learn(record);
      }
      order = ids.map((id) => records.get(`${id}`) as RowRecord);
    };
    table.firstList = { tick, reply, rows, makeRecords };
  }

  function arrange(records: readonly RowRecord[]): void {
    tidyOrder();
    if (sortComparer || records.every((record, at) => record === order[at])) return;
    const rest = order;
    order = [];
    // A rank above this tick marks a record that has been placed here.
    const start = table.tick();
    for (const record of records)
      if (record.rank < start && (record.rank || record.presence !== 'out')) place(record);
    for (const record of rest) if (record.rank < start) order.push(record);
    idsChanged = true;
  }

  function refresh(record: RowRecord): void {
    const { shown: before, isVisible: wasVisible, queue } = record;
    let row = project(record);
    if (equal(row, before)) {
      row = before;
      if (row && !queue) record.value = row;
    }
    const isCached = record.presence !== 'out';
    const isVisible = !!row && (isCached || !!queue?.makesRow);
    record.shown = row;
    record.isVisible = isVisible;

    if (isVisible !== wasVisible) {
      rowsChanged = idsChanged = record.misplaced = true;
    } else if (isVisible && row !== before) {
      rowsChanged = true;
      if (sortComparer && compare(row, before)) idsChanged = record.misplaced = true;
    }
    const hasPlace = !record.successor && (isCached || isVisible || (record.rank && queue));
    if (!hasPlace) unplace(record);
    else if (!record.rank) place(record);
    if (!hasPlace || record.patches) table.sweepLater(record);
  }

  function visibleIds(): readonly Id[] {
    if (!idsChanged && !isUnsorted) return (filled ?? view).ids;
    table.catchUp();
    tidyOrder();
    let visible = order.filter(({ isVisible }) => isVisible);
    if (sortComparer) {
      visible = resort(visible, isUnsorted, (a, b) => compare(a.shown, b.shown));
      order = visible.concat(order.filter(({ isVisible }) => !isVisible));
    }
    const { ids } = view;
    const same = ids.length === visible.length && visible.every(({ id }, at) => id === ids[at]);
    return same ? ids : visible.map(({ id }) => id as Id);
  }

  // Twice as fast as spreading the last map, or more.
  function renderMap(): View['entityMap'] {
    const entityMap = newMap();
    for (const { id, shown, isVisible } of order) if (isVisible) entityMap[id as Id] = shown as Row;
    return finished(entityMap);
  }

  function render(): View {
    view = filled ?? view;
    filled = undefined;
    tidyOrder();
    if (!idsChanged && !rowsChanged) return view;
    view = {
      ids: visibleIds(),
      entityMap: rowsChanged ? renderMap() : view.entityMap,
    };
    // After a comparer that threw, no part of the order can be trusted.
    isUnsorted = sortFailed;
    idsChanged = rowsChanged = sortFailed = false;
    return view;
  }

  return {
    adopt,
    fill,
    arrange,
    recordAt: (index, id) => {
      const record = order[index] as RowRecord | undefined;
      return record?.id === id && record.rank && !record.successor ? record : undefined;
    },
    refresh,
    visibleIds,
    render,
    rebuild: () => void (idsChanged = rowsChanged = true),
  };
}
