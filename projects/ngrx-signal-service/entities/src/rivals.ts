import type { Id } from './ledger/rows';

/** What tells whether one read takes the place of another. */
export interface Rival {
  readonly tick: number;
  /** Equal for reads of the same rows, whether they merge or replace. */
  readonly mergeKey: string;
  readonly replaces: boolean;
  /** The one row that it reads, if it is no list. */
  readonly id?: Id;
}

/** Knows how the reads in flight bear on one another. */
export interface Rivals {
  readonly enter: (read: Rival) => void;
  readonly land: (read: Rival) => void;
  readonly leave: (read: Rival) => void;
  /** Whether a read that takes this one's place has landed, or is on its way. */
  readonly isSuperseded: (read: Rival) => boolean;
  /** Whether a read that began after `tick` may yet bring a row that is not among `ids`. */
  readonly mayBringOthers: (ids: ReadonlySet<string>, tick: number) => boolean;
}

function supersedes(newer: Rival, older: Rival): boolean {
  if (newer.tick <= older.tick) return false;
  return older.replaces ? newer.replaces : newer.mergeKey === older.mergeKey;
}

export function createRivals(): Rivals {
  const groups = new Map<string, Set<Rival>>();
  const beaten = new WeakSet<Rival>();
  // Only reads of one group can take each other's place: those of one row, or all lists.
  const keyOf = ({ id, mergeKey }: Rival): string => (id === undefined ? '' : mergeKey);
  const groupOf = (read: Rival): Set<Rival> => groups.get(keyOf(read)) ?? new Set();

  return {
    enter: (read) => groups.set(keyOf(read), groupOf(read).add(read)),
    land: (read) => {
      for (const other of groupOf(read)) if (supersedes(read, other)) beaten.add(other);
    },
    leave: (read) => {
      groupOf(read).delete(read);
      if (!groupOf(read).size) groups.delete(keyOf(read));
    },
    isSuperseded: (read) =>
      beaten.has(read) || [...groupOf(read)].some((other) => supersedes(other, read)),
    mayBringOthers: (ids, tick) =>
      [...groups.values()]
        .flatMap((group) => [...group])
        .some((read) => read.tick > tick && (read.id === undefined || !ids.has(`${read.id}`))),
  };
}
