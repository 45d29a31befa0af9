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

/** The rows with versions that have left the cache, so that a late push can be told to be older. */
export class Departed {
  readonly #rows = new Map<string, Departure>();

  constructor(readonly compareVersions: CompareVersions) {}

  /** To be called as a record is let go, or ahead of its delete being confirmed. */
  note({ id, versioned: row, address }: RowRecord, isDeleted = false): void {
    if (row && this.compareVersions(row, row) === 0)
      setLatest(this.#rows, `${id}`, { row, address, isDeleted, time: Date.now() }, MOST_DEPARTED);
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
