import type { Save } from './late-words';
import type { Id, Row } from './rows';
import type { Address, Intent, ReadMark, RowChange } from './terms';
import type { PendingWrite, WriteQueue } from './write-queue';

/**
 * Whether a row is in the collection. One that is `borrowed` stays while it is held, pending or
 * selected. One that is `spared` was missing from a replacing read, and goes unless a write is saved.
 */
export type Presence = 'out' | 'borrowed' | 'spared' | 'cached';

/** A row's part of the next commit. */
export type OpenChange = { -readonly [Name in keyof RowChange]: RowChange[Name] } & {
  readonly record: RowRecord;
  /** Its place among the changes. New rows join the screen in that order. */
  index: number;
};

/** All that is known of one row. It outlives a change of the row's id. Private to the ledger. */
export class RowRecord {
  // What the server has said. Times are ticks.
  value?: Row;
  /** The row ahead of a saved write that left its version behind. That version is an old one. */
  outgrown?: Row;
  address?: Address;
  extent: 'whole' | 'listed' | 'partial' = 'whole';
  /** `value` came from offline storage, or may be that of a deleted row whose version started anew. */
  isUnproven = false;
  read?: ReadMark;
  readById?: ReadMark;
  appeared = 0;
  /** When the row, or its absence, was last learnt. A read that began earlier is ignored. */
  learnt = 0;
  /** The same for its details. */
  detailed = 0;
  /** A summary has raised its version since, and others may have changed them. */
  hasOldDetails = false;
  /** When anything about the row was last learnt. */
  touched = 0;
  /** When a whole list last lacked it. */
  unlisted = 0;
  /** When a write last left it open what the server has. */
  doubted = 0;
  /** Its latest saved writes, oldest first, which a late read or an older version is weighed against. */
  saves?: readonly Save[];
  /** Single fields learnt while a read was in flight, to lay over its older reply. */
  patches?: Map<string, readonly [tick: number, value: unknown]>;
  /** The server has no such row, so queued updates and deletes are pointless. */
  isGone = false;

  // Whether the collection keeps it.
  presence: Presence = 'out';
  /** When it last left the cache. A read that began earlier does not bring it back. */
  dropped = 0;
  holds = 0;

  // Its pending writes and its ids.
  queue?: WriteQueue;
  /** The writes that may have been saved, and when the last of them ended. */
  doubts?: { readonly intents: readonly Intent[]; readonly tick: number };
  temporaryId?: Id;
  /** The reply whose id replaced another, to copy that id from. */
  identity?: Row;
  /** Another record has taken its id, so it never shows again. */
  successor?: RowRecord;
  /** The add in flight whose result it seems to be. */
  twinOf?: PendingWrite;
  /** It is known not to be an older row that the client had merely not seen. */
  isVouchedFor = false;
  /** What first brought it as a twin. */
  witness?: 'list' | 'feed';

  // What the screen made of it at the last commit.
  shown?: Row;
  /** It is in the slices. */
  isVisible = false;
  /** When it got its place in the order, which a hidden row keeps; 0 for none. It orders ties. */
  rank = 0;
  /** Its shown row may sort differently from the last one. */
  misplaced = false;
  change?: OpenChange;

  /** It has no id only while an add that is not optimistic waits for one. */
  constructor(public id?: Id) {}

  /** The server's row, unless nothing keeps it and it only waits to be swept. */
  get confirmed(): Row | undefined {
    return this.presence !== 'out' || this.holds ? this.value : undefined;
  }

  /** The row whose version the server's next word must reach. An unproven row sets no such bar. */
  get versioned(): Row | undefined {
    return this.isUnproven ? undefined : this.value;
  }

  /** Whether it is known only for the sake of resources. */
  get isBorrowed(): boolean {
    return this.presence === 'borrowed' || (this.presence === 'out' && !!this.confirmed);
  }

  /** A write has left it open what the server has, and no read or push has told that since. */
  get isInDoubt(): boolean {
    return this.doubted > this.learnt;
  }

  get hasRealId(): boolean {
    return this.id !== this.temporaryId;
  }

  notePatches(fields: Row, tick: number): void {
    for (const name of Object.keys(fields))
      (this.patches ??= new Map()).set(name, [tick, fields[name]]);
  }

  /** The fields that were learnt one by one after `tick`. */
  patchesAfter(tick: number): Row | undefined {
    const later = this.patches && [...this.patches].filter(([, [at]]) => at > tick);
    return later?.length
      ? Object.fromEntries(later.map(([name, [, value]]) => [name, value]))
      : undefined;
  }
}
