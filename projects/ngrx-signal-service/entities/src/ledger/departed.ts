import type { RowRecord } from './row-record';
import { type Row, setLatest } from './rows';
import { type Address, isSameAddress } from './terms';
import type { CompareVersions } from './versions';

/** This many rows are remembered; the first to have left goes first. */
const MOST_DEPARTED = 1000;
/** After this many milliseconds, a push with a deleted row's id is a new row and no late echo. */
const LATEST_ECHO = 60_000;

interface Departure {
  readonly row: Row;
  readonly address?: Address;
  readonly isDeleted: boolean;
  readonly time: number;
}

/** The rows that have left the cache, so that a late push can be told to be older. */
export class Departed {
  /** Those with versions. */
  readonly #rows = new Map<string, Departure>();
  /** For each address and id, the saved deletes that the feed has not told of. */
  readonly #unechoed = new Map<string, number>();

  constructor(readonly compareVersions: CompareVersions) {}

  /** To be called as a record is let go, or ahead of its delete being confirmed. */
  note({ id, versioned: row, address }: RowRecord, isDeleted = false): void {
    if (row && this.compareVersions(row, row) === 0)
      setLatest(this.#rows, `${id}`, { row, address, isDeleted, time: Date.now() }, MOST_DEPARTED);
  }

  expectEcho({ id, address }: Pick<RowRecord, 'id' | 'address'>): void {
    const key = `${address?.key} ${id}`;
    setLatest(this.#unechoed, key, (this.#unechoed.get(key) ?? 0) + 1, MOST_DEPARTED);
  }

  /** Whether a pushed removal may be the echo of a delete that was saved here. */
  takeEcho({ id, address }: RowRecord): boolean {
    const key = `${address?.key} ${id}`;
    const count = this.#unechoed.get(key) ?? 0;
    if (count) this.#unechoed.set(key, count - 1);
    return count > 0;
  }

  /** Whether a pushed row is older than its leaving. Any other push is the last word on it. */
  outdates({ id, value, address }: RowRecord, pushed: Row | undefined): boolean {
    const left = this.#rows.get(`${id}`);
    if (left && !value && isSameAddress(left.address, address)) {
      const order = this.compareVersions(pushed, left.row);
      if (left.isDeleted ? order <= 0 && Date.now() - left.time < LATEST_ECHO : order < 0)
        return true;
    }
    this.#rows.delete(`${id}`);
    return false;
  }

  clear(): void {
    this.#rows.clear();
  }
}
