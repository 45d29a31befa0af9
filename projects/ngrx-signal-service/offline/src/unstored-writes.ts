import type { ɵId } from 'ngrx-signal-service/entities';
import { Observable } from 'rxjs';
import type { StoredWrite } from './format';
import { LockMarks } from './lock-marks';

type Mark = readonly [order: number, key: string, id: ɵId];

const read = (mark: string): Mark => JSON.parse(mark) as Mark;

/**
 * Keeps a row's order behind the writes that a tab has in memory alone, which are in no other tab's
 * queues. Each holds a mark until it has ended. All waits go by `order` and key, as the queues do,
 * so no two writes wait for each other.
 */
export class UnstoredWrites {
  readonly marks: LockMarks;

  constructor(tab: string) {
    this.marks = new LockMarks('unstored', tab);
  }

  /** The highest `order` that other tabs have given out past the disk. */
  get lastOrder(): number {
    return [...this.marks.others.keys()].reduce((last, mark) => Math.max(last, read(mark)[0]), 0);
  }

  /** Has just these writes marked. Resolves once that shows, to true if any mark is new. */
  async show(writes: readonly Pick<StoredWrite, 'order' | 'key' | 'id'>[]): Promise<boolean> {
    const { marks } = this;
    const due = new Set(writes.map(({ order, key, id }) => JSON.stringify([order, key, id])));
    const added = [...due].filter((mark) => !marks.own.has(mark)).map((mark) => marks.add(mark));
    marks.keep(due);
    return (await Promise.all(added)).length > 0;
  }

  /** Emits when an earlier one to the same row has ended. Nothing if there is none. */
  turnOf(
    { order, key }: StoredWrite,
    isOwnRow: (id: ɵId) => boolean,
  ): Observable<void> | undefined {
    const ahead = [...this.marks.others.keys()].find((mark) => {
      const [itsOrder, itsKey, id] = read(mark);
      return (itsOrder < order || (itsOrder === order && itsKey < key)) && isOwnRow(id);
    });
    if (!ahead) return undefined;
    return new Observable((subscriber) => {
      const left = new AbortController();
      void this.marks.outwait(ahead, left.signal).then(() => subscriber.next());
      return () => left.abort();
    });
  }
}
