import type { Id, Row } from './rows';

// What goes into the ledger and what comes out. Ticks are its own clock, which only orders events.

/** Where a source pointed. Equal addresses have equal keys. */
export interface Address {
  readonly value: unknown;
  readonly key: string;
}

/** What a write asks for, as plain data. The ledger keeps `id` and `body` up to date. */
export interface Intent {
  readonly command: 'add' | 'update' | 'upsert' | 'delete';
  readonly optimistic: boolean;
  readonly address?: Address;
  /** None while an add that is not optimistic waits for one. */
  id?: Id;
  /** The draft, the changes or the whole row. */
  body: Row;
  /** For an optimistic add with no id: what shows until the reply, under a temporary id. */
  preview?: Row;
  /** The confirmed row when the write was asked for. */
  readonly base?: Row;
  /** `base` has been brought up to date since. */
  readonly isRebased?: boolean;
  /** For an upsert, or an update behind other writes: the row as its author saw it. */
  readonly seen?: Row;
  /** Whether the row that its author knew may have lacked fields. Unset if they knew none. */
  readonly sawSummary?: boolean;
  /** For an upsert: that row came from a push which was still being checked, or had unsettled fields. */
  readonly sawLatePush?: boolean;
}

/** What the reply to a saved write says of its row. With no `fields` it confirms what was sent. */
export interface SavedRow {
  readonly fields?: Row;
  /** The fields are the whole row. Otherwise they are laid over it. */
  readonly isWhole?: boolean;
  /** They are what was sent, and no word of the server's. */
  readonly isEcho?: boolean;
  /** A read or a push disagrees with them, and may be the newer. */
  readonly isContested?: boolean;
  /** Those that differ in the row that the call was made on. */
  readonly alongside?: readonly string[];
  /** It was applied ahead of later writes, and these fields have changed again since. */
  readonly superseded?: readonly string[];
  /** The version that the write's last call was made on. After a 412 it is not that of the first. */
  readonly formerVersion?: Row;
}

/** A write that the server has saved. */
export interface SavedWrite {
  readonly intent: Pick<Intent, 'id' | 'address'>;
  /** The command's options, which the server may need to find the row again. */
  readonly options?: object;
}

/** A read, as its rows remember it. */
export interface ReadMark {
  /** When it began. */
  readonly tick: number;
  readonly address?: Address;
  readonly isById?: boolean;
  /** It asks for every row. */
  readonly isWhole?: boolean;
  /** Its rows take the place of those cached. */
  readonly replaces?: boolean;
  /** Its rows are cached only for as long as something holds them. */
  readonly borrows?: boolean;
  /** It brings what is known up to date, and has no say in which rows are cached. */
  readonly onlyRefreshes?: boolean;
  /** Its rows come from storage, so they may be summaries or whole. */
  readonly isStored?: boolean;
  /** Equal for equal `params`, `headers` and `context`. */
  readonly options?: string;
  /** When its reply came, in milliseconds. None if it was invalidated. */
  readonly time?: number;
}

/** Where a confirmed row came from. */
export interface Provenance {
  readonly address?: Address;
  /** The last read that brought it, and the last one by id. */
  readonly read?: ReadMark;
  readonly readById?: ReadMark;
  /** When it came into sight, and when anything about it was last learnt. */
  readonly appeared: number;
  readonly touched: number;
  /** It is in the collection's slices, and not just held. */
  readonly isCached: boolean;
  /** Only resources have brought it. */
  readonly isBorrowed: boolean;
  /** The server may have fields that it lacks: it is a summary, or came from a terse reply. */
  readonly isPartial: boolean;
  /** Its details were read at an earlier version. */
  readonly hasOldDetails: boolean;
  /** A write has left it open what the server has, and no read or push has told that since. */
  readonly isInDoubt: boolean;
}

/** What one change did to one row. It may be nothing that shows. */
export interface RowChange {
  readonly id: Id | undefined;
  /** Set if the server has replaced the row's id. */
  readonly formerId?: Id;
  /** The row under its pending writes, cached or held. */
  readonly before?: Row;
  readonly after?: Row;
  readonly confirmedBefore?: Row;
  readonly confirmedAfter?: Row;
  /** The server has changed the row, as a saved write or the feed tells. A read is no news. */
  readonly isNews: boolean;
  /** The server has said that there is no such row. */
  readonly isRemoved: boolean;
}

/** All that has happened since the last commit. */
export interface Commit {
  readonly rows: readonly RowChange[];
  /** The first pending write of each of those rows. */
  readonly nextWrites: readonly Intent[];
  /** Queued writes that were taken out because their row has gone. */
  readonly droppedWrites: readonly Intent[];
  /** Saved writes whose row has to be read again, since a late read or push disagrees. */
  readonly doubtedWrites: readonly (readonly [SavedWrite, wasCached: boolean])[];
}

/** Keeps a row known, whatever leaves the cache. It follows a change of the row's id. */
export interface RowHold {
  readonly id: () => Id;
  readonly release: () => void;
}

export function isSameAddress(a: Address | undefined, b: Address | undefined): boolean {
  return !a || !b || a.key === b.key;
}
