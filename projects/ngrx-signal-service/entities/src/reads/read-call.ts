import type { Id, Row } from '../ledger/rows';
import type { Address } from '../ledger/terms';
import type { Method } from '../source/source';

/** What a read asks the server. */
export interface Question {
  readonly method: Method;
  /** The one row that it reads, if it is no list. */
  readonly id?: Id;
  readonly query?: unknown;
  /** Equal for equal `params`, `headers` and `context`. */
  readonly options: string;
  readonly address?: Address;
  readonly replaces: boolean;
  readonly borrows: boolean;
  readonly onlyRefreshes: boolean;
  /** Equal for reads of the same rows, whether they merge or replace. */
  readonly rowsKey: string;
  /** Equal for equal reads. */
  readonly key: string;
}

/** What a read found. */
export interface Answer {
  readonly ids: readonly Id[];
  /** The rows on all pages, if the reply says. */
  readonly total?: number;
  readonly next?: string | number | null;
  /** When its call began. */
  readonly tick: number;
}

/** Whether it says that there are more rows than its own. */
export function isPaged({ ids, total = 0, next }: Answer): boolean {
  return total > ids.length || (next ?? '') !== '';
}

/** One call of the source, shared by equal reads, and remembered for later ones. */
export interface ReadCall extends Question {
  /** When it began. */
  readonly tick: number;
  /** The reads that wait for it. */
  readers: number;
  /** No HTTP cache may answer it. */
  readonly isFresh: boolean;
  /** Both are kept for a read that joins as the reply comes. */
  reply?: unknown;
  page?: { readonly entities: readonly Row[] } & Omit<Answer, 'tick'>;
  answer?: Answer;
  /** When its reply came, in milliseconds. */
  time?: number;
  /** Its last attempt said that there is no such row. */
  isMissing?: boolean;
  /** A newer read of the same rows has landed. */
  isSuperseded?: boolean;
  /** A read with other options has begun since, which may bring the same rows. */
  isCrossed?: boolean;
}
