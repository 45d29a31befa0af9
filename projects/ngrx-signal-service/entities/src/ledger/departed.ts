import type { RowRecord } from './row-record';
import { type Row, setLatest } from './rows';
import { type Address, isSameAddress } from './terms';
import type { CompareVersions } from './versions';

/** This many rows are remembered; the first to have left goes first. */
const MOST_DEPARTED = 1000;

interface Departure {
  readonly row: Row;
  readonly address?: Address;
  readonly isDeleted: boolean;
}

/** The rows with versions that have left the cache, so that a late push can be told to be older. */
export class Departed {
  readonly #rows = new Map<string, Departure>();

  constructor(readonly compareVersions: CompareVersions) {}

  /** To be called as a record is let go, or ahead of its delete being confirmed. */
  note({ id, versioned: row, address }: RowRecord, isDeleted = false): void {
    if (row && this.compareVersions(row, row) === 0)
      setLatest(this.#rows, `${id}`, { row, address, isDeleted }, MOST_DEPARTED);
  }

  /** Whether a pushed row is older than its leaving. Any other push is the last word on it. */
  outdates({ id, value, address }: RowRecord, pushed: Row | undefined): boolean {
    const left = this.#rows.get(`${id}`);
    if (left && !value && isSameAddress(left.address, address)) {
      const order = this.compareVersions(pushed, left.row);
      if (order < 0 || (order === 0 && left.isDeleted)) return true;
    }
    this.#rows.delete(`${id}`);
    return false;
  }

  clear(): void {
    this.#rows.clear();
  }
}
