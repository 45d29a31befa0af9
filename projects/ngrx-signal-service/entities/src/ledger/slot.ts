import type { Id, Row } from './rows';

export type WriteKind = 'add' | 'update' | 'upsert' | 'delete';

/** A write from its command until it is confirmed or taken back. Times are ticks of the table. */
export interface Write {
  readonly kind: WriteKind;
  readonly optimistic: boolean;
  readonly issued: number;
  slot: Slot;
  /** The draft, the changes or the whole row. */
  body: Row;
  /** For an add with no id: what shows until the reply. */
  preview?: Row;
  /** For an add with no id: cache edits made to its temporary row. */
  edits?: Row;
  /** For an add with no id: a server row that looks like its result, hidden meanwhile. */
  twin?: Slot;
  /** For an update: the whole row that the source was offered. */
  entity?: Row;
  pending: boolean;
  sent: number;
  /** What the feed said of the row while this was in flight; `undefined` is a removal. */
  heard?: (Row | undefined)[];
}

/** When a read's reply came, and under which `params`, `headers` and `context`. */
export interface Origin {
  readonly at: number;
  /** None once the row is invalidated. */
  readonly scope?: string;
}

/** All that is known of one row. It outlives a change of the row's id. */
export class Slot {
  confirmed?: Row;
  /** The row in the last view. */
  shown?: Row;
  /** Pending, in order. Only the first can be in flight. */
  writes: readonly Write[] = NO_WRITES;
  /** Names the queue that new writes join, where that is not the slot itself. */
  lane?: object;
  temporaryId?: Id;
  /** The reply whose id replaced another, to copy that id from. */
  identity?: Row;

  /** When the row last came into sight. */
  appeared = 0;
  /** When the whole row, or its absence, was last learnt. A read that began earlier is ignored. */
  learnt = 0;
  /** When anything about the row was last learnt. */
  touched = 0;
  /** Single fields learnt while a read was in flight, to lay over its older reply. */
  patches?: Map<string, readonly [tick: number, value: unknown]>;
  /** The last row, if only the cache let go of it and not the server. */
  forgotten?: Row;
  /** A replacing read lacked the row: it goes unless a pending write succeeds. */
  evicted = false;
  /** The server has no such row, so queued updates and deletes are pointless. */
  gone = false;
  /** Another slot has taken its id, so it never shows again. */
  detached = false;
  twinOf?: Write;
  /** Which read brought the row. */
  origin?: Origin;

  /** Whether it has a place in the table's order, which a hidden row keeps. */
  listed = false;
  /** When it got that place. It orders ties, so that no reply or rollback swaps them. */
  rank = 0;
  /** Its shown row may sort differently from the last one. */
  misplaced = false;

  /** It has no id only while an add that is not optimistic waits for one. */
  constructor(public id?: Id) {}
}

const NO_WRITES: readonly Write[] = [];

/** What the user sees: the confirmed row under its pending optimistic writes. */
export function project({ confirmed, writes, twinOf, detached }: Slot): Row | undefined {
  if (detached) return undefined;
  let row = twinOf && !writes.length ? undefined : confirmed;
  for (const { kind, optimistic, body, preview, edits } of writes) {
    if (!optimistic) continue;
    if (kind === 'update') row &&= { ...row, ...body };
    else row = kind === 'delete' ? undefined : { ...(preview ?? body), ...edits };
  }
  return row;
}
