import type { ɵId } from 'ngrx-signal-service/entities';
import { noop } from 'rxjs';
import type { StoredWrite } from './format';

const rowMark = (id: ɵId | undefined): string => `row ${id}`;
/** A retry has another `order`, and is meant to come later. */
const writeMark = ({ key, order }: StoredWrite): string => `write ${key} ${order}`;

/**
 * The stored writes whose rows a tab has written to before it could read them. Any tab may take
 * them over, and one without a disk can tell the others only through the names of Web Locks.
 */
export class PassedWrites {
  #prefix?: string;
  /** This tab's marks, each with the release of its lock. */
  readonly #own = new Map<string, () => void>();
  #others = new Set<string>();

  constructor(readonly tab: string) {}

  join(database: string): void {
    this.#prefix = `ngrx-signal-service:passed:${database}:`;
  }

  /** This tab has written to a row, and has yet to read the disk. */
  noteRow(id: ɵId): void {
    this.#mark(rowMark(id));
  }

  /** This tab has read the disk, so the writes that are stored from now on are later ones. */
  narrowTo(writes: readonly StoredWrite[], idOf: (write: StoredWrite) => ɵId | undefined): void {
    const rows = new Map(this.#own);
    this.#own.clear();
    for (const write of writes)
      if (!write.failure && rows.has(rowMark(idOf(write)))) this.#mark(writeMark(write));
    rows.forEach((release) => release());
  }

  /** `id` is the real one of its row. */
  has(write: StoredWrite, id: ɵId | undefined): boolean {
    const marks = id === undefined ? [] : [writeMark(write), rowMark(id)];
    return marks.some((mark) => this.#own.has(mark) || this.#others.has(mark));
  }

  /** Learns the other tabs' marks, ahead of a takeover. Never rejects. */
  async refresh(): Promise<void> {
    const prefix = this.#prefix as string;
    const { held = [] } = await navigator.locks.query().catch((): LockManagerSnapshot => ({}));
    const marks = held
      .flatMap(({ name }) => (name?.startsWith(prefix) ? name.slice(prefix.length) : []))
      .filter((name) => !name.startsWith(this.tab));
    this.#others = new Set(marks.map((name) => name.slice(name.indexOf(':') + 1)));
  }

  leave(): void {
    this.#own.forEach((release) => release());
    this.#own.clear();
  }

  #mark(mark: string): void {
    if (this.#own.has(mark)) return;
    const released = new Promise<void>((release) => this.#own.set(mark, release));
    navigator.locks.request(`${this.#prefix}${this.tab}:${mark}`, () => released).catch(noop);
  }
}
