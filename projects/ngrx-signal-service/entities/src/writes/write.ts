import type { Outcome } from 'ngrx-signal-service';
import type { Observable, Unsubscribable } from 'rxjs';
import type { Id, Row } from '../ledger/rows';
import type { Intent, SavedRow } from '../ledger/terms';
import type { Request } from '../source/request';

/** How a write's call ended. */
export type Result =
  | {
      readonly ending: 'saved';
      readonly reply?: unknown;
      readonly saved: SavedRow;
      readonly needsReread?: boolean;
      /** The reply is a 202, so the server may apply it only later. */
      readonly isAccepted?: boolean;
    }
  | { readonly ending: 'refused' | 'unknown'; readonly error: unknown };

/**
 * One write, from its command to its ending.
 *
 * - `held`: something other than its row's queue keeps it back.
 * - `queued`: it waits for the earlier writes of its row.
 * - `started`: its turn has come, and the `started` event is on its way.
 * - `sent`: it waits for the server.
 * - `ended`: it is confirmed or taken back.
 */
export class Write {
  state: 'held' | 'queued' | 'started' | 'sent' | 'ended' = 'queued';
  /** Set with the state `ended`. One that was `dropped` came to a row that had gone. */
  ending?: Result['ending'] | 'unsent' | 'dropped';
  /** Set with the state `ended`, if a call or a check has decided on it. */
  result?: Result;
  /** The reasons for which it is held. One that is a `Write` is an add that it refers to. */
  holds?: Set<unknown>;
  /** Its `Collection`, set ahead of any listener. */
  collection?: object;
  /** Called as it is confirmed or taken back, within that change. */
  readonly followers: (() => void)[] = [];
  /** Set ahead of `Writes.issued` for a write of a transaction. */
  transaction?: {
    /** One call stands for all its writes, so none of them can be stored. */
    readonly hasSend: boolean;
    /** Until its commit, the write may still be rolled back. */
    readonly isHeld: () => boolean;
    /** Emits at the commit, ahead of the writes' start, and to any later subscriber. A rollback completes it. */
    readonly committed: Observable<void>;
  };
  /** Takes the place of the call to the source. It ends the write through `Writes.finish`. */
  route?: (write: Write) => void;
  /** It was made of a stored intent. */
  isResumed = false;
  /** It stands for a write that another tab sends, and only that tab can judge its references. */
  isCopy?: boolean;
  /** The temporary ids of other writes' rows that it has named. No later page could tell them. */
  temporaryIds?: readonly Id[];
  /** A row that it refers to has gone or was never added. That says nothing of its own row. */
  hasLostReference?: boolean;
  /** Reference fields in its body whose old values stand in for ids that a tab could not show. */
  hiddenFields?: readonly string[];
  /** Its next call repeats one of another page, under a key that tells whether that was applied. */
  isRepeat?: boolean;
  /** It was refused as a repeat, which says nothing of its first call. */
  mayBeSaved?: boolean;
  /** It does not wait for its row's queue. */
  isForced = false;
  /** The collection was reset, so nothing more is to be heard of it. */
  isVoid = false;
  /** The row that its outcome gives. */
  value?: Row;
  /** Whether what it did has to be read again. */
  isDoubtful = false;
  /** The ledger's `lastReplacement` when it was made. */
  replacement?: number;
  /** Its request in the write service. */
  ticket?: object;
  /** The handler has been called, and waits for the write to go out. */
  isHandled = false;
  call?: Unsubscribable;

  readonly outcome: Promise<Outcome<unknown, unknown>>;
  #resolve!: (outcome: Outcome<unknown, unknown>) => void;

  constructor(
    /** What events and errors show. */
    readonly request: Request,
    /** What it asks for. None for bad input, which has a `problem`. */
    readonly intent: Intent | undefined,
    readonly problem?: unknown,
  ) {
    this.outcome = new Promise((resolve) => (this.#resolve = resolve));
  }

  /** Tells the caller, given how the write's request ended. */
  settle(outcome: Outcome<unknown, unknown>): void {
    if (this.ending === 'dropped') this.#resolve({ status: 'dropped', reason: 'dequeued' });
    else this.#resolve(outcome.status === 'complete' ? { ...outcome, value: this.value } : outcome);
  }
}
