import { Refusal } from '../refusal.ts';

/** Rows by id. An id is never given out twice, even after its row is deleted. */
export class Table<Row extends { readonly id: number }> {
  private readonly noun: string;
  private readonly seed: readonly Row[];
  private rows = new Map<string, Row>();
  private lastId = 0;

  constructor(noun: string, seed: readonly Row[]) {
    this.noun = noun;
    this.seed = seed;
    this.reset();
  }

  reset(): void {
    this.rows = new Map(this.seed.map((row) => [String(row.id), row]));
    this.lastId = Math.max(...this.seed.map(({ id }) => id));
  }

  all(): Row[] {
    return [...this.rows.values()];
  }

  has(id: number): boolean {
    return this.rows.has(String(id));
  }

  /** Refuses with a 404 if there is no such row. */
  get(id: number | string): Row {
    const row = this.rows.get(String(id));
    if (!row) throw new Refusal(404, `There is no ${this.noun} ${id}.`);
    return row;
  }

  nextId(): number {
    return ++this.lastId;
  }

  put(row: Row): Row {
    this.rows.set(String(row.id), row);
    return row;
  }

  delete(id: number): void {
    this.rows.delete(String(id));
  }
}
