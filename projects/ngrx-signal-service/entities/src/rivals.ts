/** What tells whether one read takes the place of another. */
export interface Rival {
  readonly tick: number;
  /** Only reads of one group can: those of one row, or all lists. */
  readonly group: string;
  /** Equal for reads of the same rows, whether they merge or replace. */
  readonly mergeKey: string;
  readonly replaces: boolean;
}

/** Knows which reads in flight a newer one has made pointless. */
export interface Rivals {
  readonly enter: (read: Rival) => void;
  readonly land: (read: Rival) => void;
  readonly leave: (read: Rival) => void;
  /** Whether a read that takes this one's place has landed, or is on its way. */
  readonly isSuperseded: (read: Rival) => boolean;
}

function supersedes(newer: Rival, older: Rival): boolean {
  if (newer.tick <= older.tick) return false;
  return older.replaces ? newer.replaces : newer.mergeKey === older.mergeKey;
}

export function createRivals(): Rivals {
  const groups = new Map<string, Set<Rival>>();
  const beaten = new WeakSet<Rival>();
  const groupOf = ({ group }: Rival): Set<Rival> => groups.get(group) ?? new Set();

  return {
    enter: (read) => groups.set(read.group, groupOf(read).add(read)),
    land: (read) => {
      for (const other of groupOf(read)) if (supersedes(read, other)) beaten.add(other);
    },
    leave: (read) => {
      groupOf(read).delete(read);
      if (!groupOf(read).size) groups.delete(read.group);
    },
    isSuperseded: (read) =>
      beaten.has(read) || [...groupOf(read)].some((other) => supersedes(other, read)),
  };
}
