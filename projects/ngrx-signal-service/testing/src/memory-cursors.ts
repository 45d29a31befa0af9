import type { EntityId } from '@ngrx/signals/entities';
import { deepCopy } from './deep-copy';
import { compareRows, compareValues, type Fields, type Order } from './memory-order';
import { statusError } from './status-error';

/**
 * The cursors that a memory source has given out. Each keeps a page's last row as it was then, so
 * it marks the same place after that row has been moved or deleted.
 */
export class MemoryCursors<Entity> {
  private readonly places = new Map<string, { readonly row: Entity; readonly order: string }>();

  constructor(private readonly selectId: (row: Entity) => EntityId) {}

  /** Breaks ties by id, since a cursor needs an order in which no two rows are level. */
  compare(a: Entity, b: Entity, order: Order): number {
    return (
      compareRows(a as Fields, b as Fields, order) ||
      compareValues(this.selectId(a), this.selectId(b))
    );
  }

  /** The cursor of the place after this row. The same place always has the same cursor. */
  after(row: Entity, order: Order): string {
    const orderKey = JSON.stringify(order);
    for (const [cursor, place] of this.places) {
      if (place.order === orderKey && this.compare(place.row, row, order) === 0) return cursor;
    }
    const cursor = `cursor-${this.places.size + 1}`;
    this.places.set(cursor, { row: deepCopy(row), order: orderKey });
    return cursor;
  }

  rowsAfter(cursor: unknown, rows: Entity[], order: Order): Entity[] {
    const place = this.places.get(String(cursor));
    if (place?.order !== JSON.stringify(order)) {
      throw statusError(
        400,
        `"${String(cursor)}" is no cursor of this list; send a page's \`next\`, with that page's \`_sort\` and \`_order\``,
      );
    }
    return rows.filter((row) => this.compare(row, place.row, order) > 0);
  }
}
