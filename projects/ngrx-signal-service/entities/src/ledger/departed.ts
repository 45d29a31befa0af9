import type { RowRecord } from './row-record';
import { type Row, setLatest } from './rows';
import { type Address, isSameAddress } from './terms';
import type { CompareVersions } from './versions';

/** This many rows are remembered; the first to have left goes first. */
const MOST_DEPARTED = 1000;

/** The rows with versions that have left the cache, so that a late push can be told to be older. */
export class Departed {
  readonly #rows = new Map<string, readonly [row: Row, at?: Address]>();

  constructor(readonly compareVersions: CompareVersions) {}

  /** To be called as a record is let go. */
  note({ id, versioned, address, learnt }: RowRecord): void {
    // A record that has learnt nothing was only opened to be looked at.
    if (!learnt) return;
    if (versioned && this.compareVersions(versioned, versioned) === 0)
      setLatest(this.#rows, `${id}`, [versioned, address], MOST_DEPARTED);
    else this.#rows.delete(`${id}`);
  }

  rowOf({ id, address, learnt }: RowRecord): Row | undefined {
    const [row, at] = this.#rows.get(`${id}`) ?? [];
    return !learnt && isSameAddress(at, address) ? row : undefined;
  }

  clear(): void {
    this.#rows.clear();
  }
}
