import type { Signal } from '@angular/core';
import type { EntityId } from '@ngrx/signals/entities';
import type { Outcome } from 'ngrx-signal-service';
import type { WriteCommand } from './entity-events';
import type { SourceResult } from './source';

/** One write of a transaction, as `send` gets it. */
export interface TransactionWrite {
  readonly command: WriteCommand;
  /** The row's real id. An add that leaves the id to the server has none. */
  readonly id: EntityId | undefined;
  /** The draft, the changes or the whole row. A delete has none. */
  readonly value: Readonly<Record<string, unknown>> | undefined;
}

/** How and when a transaction's writes go out. */
export interface TransactionOptions<Result = undefined> {
  /** One call in place of the writes: all are saved, or all are taken back. */
  readonly send?: (
    writes: readonly TransactionWrite[],
    context: { readonly signal: AbortSignal },
  ) => SourceResult<Result>;
  /** Shows the writes and sends nothing: for these milliseconds, or with `true` until `commit()`. */
  readonly hold?: number | boolean;
}

/** Where a transaction stands. One that is `held` shows, and has sent nothing. */
export type TransactionStatus = 'held' | 'saving' | 'saved' | 'failed' | 'rolledBack';

/** Writes that were made together. */
export interface Transaction<Result = unknown, Failure = Error> {
  /** Comes when all writes have ended: the first error if any, or else the result of `send`. */
  readonly outcome: Promise<Outcome<Result, Failure>>;
  readonly status: Signal<TransactionStatus>;
  /** Ends the hold and sends the writes. It does nothing unless the status is `held`. */
  readonly commit: () => void;
  /** Takes held writes back with no call. Gives `false` if it is too late for that. */
  readonly rollback: () => boolean;
  /** Adds writes to a held transaction. Throws once it is no longer held. */
  readonly stage: (writes: () => unknown) => void;
}
