import type { Signal } from '@angular/core';
import type { EntityId } from '@ngrx/signals/entities';
import type { WriteCommand } from 'ngrx-signal-service/entities';

/** The argument of `offlineStorage`. Only `name` is required. */
export interface OfflineStorageOptions {
  /** Tells this collection's storage from the others of the origin. */
  readonly name: string;
  /**
   * Who is signed in. It runs in the injection context, and the signals that it reads are followed.
   * While it gives `null` or `undefined`, nothing is stored.
   */
  readonly user?: () => string | number | null | undefined;
  /** The version of the rows' shape, a whole number. Default 1. */
  readonly version?: number;
  /** Brings a row, or the body of a write, from an older `version` to the present one. */
  readonly migrate?: (fields: Record<string, unknown>, from: number) => object;
  /** Whether the server honours `Idempotency-Key`. Default `false`. */
  readonly idempotent?: boolean;
  /**
   * Whether a name in `params`, an address or an error holds a credential, which is not stored.
   * Give `undefined` to leave it to the default, which knows names such as `token` and `apiKey`.
   */
  readonly isCredential?: (name: string) => boolean | undefined;
}

/** A write that will not go out again by itself. */
export interface FailedWrite<Entity = Record<string, unknown>> {
  /** The same in every tab and after a reload; for `track` in `@for`. */
  readonly key: string;
  readonly command: WriteCommand;
  /** Its row. An add has a temporary id, or none if it was not optimistic. */
  readonly id: EntityId | undefined;
  /** The draft, the changes or the whole row. */
  readonly body: Partial<Entity>;
  /**
   * - `refused`: the server said no.
   * - `conflict`: someone else changed what it would undo; `error` is an `EntityConflictError`.
   * - `unknown`: the server may or may not have applied it.
   * - `dropped`: its row, or one that it refers to, has gone or was never added.
   */
  readonly reason: 'refused' | 'conflict' | 'unknown' | 'dropped';
  /**
   * What it failed with. In another tab or after a reload, an `Error` with the same `name`,
   * `message`, `status` and `error` (the reply's body).
   */
  readonly error: unknown;
}

/** The present user's writes that have not reached the server, in all tabs. */
export interface Outbox<Entity = Record<string, unknown>> {
  /** Whether what was stored shows, or storage has turned out to be unusable. */
  readonly restored: Signal<boolean>;
  /** How many writes have not ended. Each counts from the moment that it is stored. */
  readonly waiting: Signal<number>;
  /** Whether a 401 has stopped the sending until `retry()`. */
  readonly paused: Signal<boolean>;
  /** Oldest first. */
  readonly failed: Signal<readonly FailedWrite<Entity>[]>;
  /** Why something is kept in memory alone, or was not restored. */
  readonly storageError: Signal<Error | null>;
  /** Ends a pause and sends the waiting writes now. Given a failed write, makes that one again. */
  readonly retry: (write?: FailedWrite<Entity>) => void;
  /** Settles a conflict for their values, and makes the write's other changes again. */
  readonly keepTheirs: (write: FailedWrite<Entity>) => void;
  /** Forgets a failed write, with all its changes. */
  readonly discard: (write: FailedWrite<Entity>) => void;
  /** Takes back the waiting writes, and erases all that is stored for the present user. */
  readonly clear: () => Promise<void>;
}
