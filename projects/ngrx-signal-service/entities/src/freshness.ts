import { ɵstableKey } from 'ngrx-signal-service';
import { asyncScheduler } from 'rxjs';
import type { Id } from './ledger/rows';
import type { Origin, Slot } from './ledger/slot';
import { first, type Table } from './ledger/table';

/** The answers of this many list reads are remembered; the oldest goes first. */
const MOST_LISTS = 100;

/** What a read found. Its rows live in the ledger. */
export interface Answer {
  readonly ids: readonly Id[];
  readonly total: number;
}

/** An answer, and the tick at which its read began. */
export interface Remembered extends Answer {
  readonly tick: number;
}

/** The scope of a read with no `params`, `headers` or `context`. */
export const DEFAULT_SCOPE = ɵstableKey([{}, {}, undefined]);
const STALE: Origin = { at: 0 };

/** Knows which reads the cache may answer. */
export interface Freshness {
  /** A mark for the rows of a reply that comes now, to a read that began at `tick`. */
  readonly originOf: (scope: string, tick: number) => Origin;
  readonly isRowFresh: (id: Id, scope: string, ttl: number) => boolean;
  readonly remember: (key: string, tick: number, answer: Answer) => void;
  /** The answer of a list read that began at `since` or later. */
  readonly recall: (key: string, since: number, ttl: number) => Remembered | undefined;
  /** Forgets the lists, and the age of these rows: of all, if none are given. */
  readonly invalidate: (slots?: Iterable<Slot | undefined>) => void;
  /** The tick of the last `invalidate`. */
  readonly invalidatedAt: () => number;
}

export function createFreshness(table: Table): Freshness {
  const lists = new Map<string, Remembered & { readonly at: number }>();
  const now = (): number => asyncScheduler.now();
  let invalidatedAt = 0;

  return {
    originOf: (scope, tick) => (tick > invalidatedAt ? { at: now(), scope } : STALE),
    isRowFresh: (id, scope, ttl) => {
      const slot = table.find(id);
      // A row that no read brought has no age, so only an endless ttl covers it.
      const origin = slot?.origin ?? { at: -Infinity, scope: DEFAULT_SCOPE };
      return (
        !!slot?.confirmed && origin.scope === scope && (ttl === Infinity || now() - origin.at < ttl)
      );
    },
    remember: (key, tick, answer) => {
      if (tick < (lists.get(key)?.tick ?? 0)) return;
      lists.delete(key);
      lists.set(key, { ...answer, at: now(), tick });
      if (lists.size > MOST_LISTS) lists.delete(first(lists) as string);
    },
    recall: (key, since, ttl) => {
      const list = lists.get(key);
      return list && list.tick >= since && now() - list.at < ttl ? list : undefined;
    },
    invalidate: (slots = table.slots.values()) => {
      invalidatedAt = table.tick();
      lists.clear();
      for (const slot of slots) if (slot) slot.origin = STALE;
    },
    invalidatedAt: () => invalidatedAt,
  };
}
