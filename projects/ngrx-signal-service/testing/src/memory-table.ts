import type { EntityId } from '@ngrx/signals/entities';
import { statusError } from './status-error';

/** The rows of a memory source. It never changes a row in place. */
export class MemoryTable<Entity> {
  private rowsById = new Map<string, Entity>();
  // Only grows, so that a deleted row's id is never given out again.
  private highestId = 0;

  constructor(
    private readonly selectId: (row: Entity) => EntityId | null | undefined,
    private readonly assignId: (draft: Partial<Entity>, n: number) => Partial<Entity>,
  ) {}

  all(): Entity[] {
    return [...this.rowsById.values()];
  }

  replaceAll(rows: readonly Entity[]): void {
    if (!Array.isArray(rows)) throw new Error('memorySource: `rows` must be an array.');
    const previous = this.rowsById;
    this.rowsById = new Map();
    try {
      for (const row of rows) this.insert(row);
    } catch (error) {
      this.rowsById = previous;
      throw error;
    }
  }

  get(id: EntityId): Entity {
    const row = this.rowsById.get(String(id));
    if (!row) throw statusError(404, `no row has the id "${id}"`);
    return row;
  }

  add(draft: Partial<Entity>): Entity {
    const hasId = this.selectId(draft as Entity) != null;
    return this.insert((hasId ? draft : this.assignId(draft, ++this.highestId)) as Entity);
  }

  update(id: EntityId, changes: Partial<Entity>): Entity {
    const row = { ...this.get(id), ...changes };
    if (this.keyOf(row) !== String(id)) {
      throw statusError(400, `an update cannot change the id "${id}"`);
    }
    return this.put(row);
  }

  put(row: Entity): Entity {
    const key = this.keyOf(row);
    this.rowsById.set(key, row);
    if (Number.isSafeInteger(Number(key))) this.highestId = Math.max(this.highestId, Number(key));
    return row;
  }

  delete(id: EntityId): void {
    this.rowsById.delete(String(id));
  }

  private insert(row: Entity): Entity {
    const key = this.keyOf(row);
    if (this.rowsById.has(key)) throw statusError(409, `the id "${key}" is taken`);
    return this.put(row);
  }

  private keyOf(row: Entity): string {
    const id = this.selectId(row);
    if (id == null) {
      throw statusError(
        400,
        'a row has no id; if ids are not in `id`, set `selectId` and `assignId`',
      );
    }
    return String(id);
  }
}
