import type { Id } from './ledger/rows';

/** What tells whether one read takes the place of another. */
export interface Rival {
  readonly tick: number;
  /** Equal for reads of the same rows, whether they merge or replace. */
  readonly mergeKey: string;
  readonly replaces: boolean;
  /** Equal for equal `params`, `headers` and `context`. */
  readonly scope: string;
  /** A later read with other options may bring its rows, so its reply can lose to that one's. */
  contested?: boolean;
  /** A read that takes its place has landed. */
  beaten?: boolean;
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
  /** The reads with other options that began after `tick` and may bring this row, or any row. */
  readonly foreign: (scope: string, tick: number, id?: Id) => Rival[];
}

function supersedes(newer: Rival, older: Rival): boolean {
  if (newer.tick <= older.tick) return false;
  return older.replaces ? newer.replaces : newer.mergeKey === older.mergeKey;
}

export function createRivals(): Rivals {
  /** The reads of each single row, and all lists as one group. */
  const groups = new Map<string | undefined, Set<Rival>>();
  const keyOf = (id?: Id): string | undefined => id?.toString();
  const groupOf = (id?: Id): Set<Rival> => groups.get(keyOf(id)) ?? new Set();
  const all = (): Rival[] => [...groups.values()].flatMap((group) => [...group]);
  const foreign: Rivals['foreign'] = (scope, tick, id) =>
    (id === undefined ? all() : [...groupOf(), ...groupOf(id)]).filter(
      (read) => read.tick > tick && read.scope !== scope,
    );

  return {
    enter: (read) => {
      const { id, scope } = read;
      for (const other of foreign(scope, 0, id)) other.contested = true;
      groups.set(keyOf(id), groupOf(id).add(read));
    },
    land: (read) => {
      for (const other of groupOf(read.id)) other.beaten ||= supersedes(read, other);
    },
    leave: (read) => {
      const group = groupOf(read.id);
      group.delete(read);
      if (!group.size) groups.delete(keyOf(read.id));
    },
    isSuperseded: (read) =>
      read.beaten || [...groupOf(read.id)].some((other) => supersedes(other, read)),
    mayBringOthers: (ids, tick) =>
      all().some((read) => read.tick > tick && (read.id === undefined || !ids.has(`${read.id}`))),
    foreign,
  };
}
