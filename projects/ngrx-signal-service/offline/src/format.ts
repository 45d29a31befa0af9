import type {
  ɵAddress,
  ɵId,
  ɵIntent,
  ɵRow,
  ɵSavedRow,
  ɵStoredResult,
} from 'ngrx-signal-service/entities';
import type { FailedWrite } from './api';

// The stored format, as docs/offline.md describes it. Every later release must open it.

/** The version of the IndexedDB database. */
export const FORMAT = 1;

/** The object stores that hold a user's data. */
export const DATA = ['writes', 'rows', 'ids', 'results'] as const;
export type DataStore = (typeof DATA)[number];

export const DATABASE_PREFIX = 'ngrx-signal-service:';

export function databaseName(name: string, user: string | undefined): string {
  return DATABASE_PREFIX + JSON.stringify(user === undefined ? [name] : [name, user]);
}

export interface Stored {
  readonly key: string;
  /** The application's `version` when it was stored. */
  readonly version: number;
}

/** A confirmed row, under its id as text. */
export interface StoredRow extends Stored {
  readonly row: ɵRow;
  /** Orders the rows. */
  readonly place: number;
  readonly address?: ɵAddress;
  /** Only resources have brought it. */
  readonly isBorrowed?: boolean;
  /** It had yet to be read again after a write. */
  readonly isInDoubt?: boolean;
  /** When it first came, if an add was waiting for its id then. */
  readonly since?: number;
}

/** How an add ended, under its temporary id as text. */
export interface StoredId extends Stored {
  /** The id fields that the server gave its row, if it was saved. */
  readonly row?: ɵRow;
  readonly time: number;
}

/** What the server last answered to a resource, under a digest of what that asked for. */
export interface StoredResult extends Stored, ɵStoredResult {
  readonly time: number;
}

/** A call that may have reached the server. It is repeated as it is. */
export interface SentCall {
  readonly input: readonly unknown[];
  readonly confirmed?: ɵRow;
  readonly entity?: ɵRow;
  /** It had no `Idempotency-Key`, so a key on a repeat would prevent nothing. */
  readonly isKeyless?: boolean;
}

export interface Failure {
  readonly reason: FailedWrite['reason'];
  readonly name: string;
  readonly message: string;
  readonly status?: number;
  /** The body of the reply. */
  readonly error?: unknown;
  readonly theirs?: ɵRow;
  readonly fields?: readonly string[];
}

/** A write that waits or has failed, under a random key. */
export interface StoredWrite extends Stored, Readonly<ɵIntent> {
  /** Orders the writes of all tabs. */
  readonly order: number;
  /** Its `order` before any retry. */
  readonly firstOrder?: number;
  /** When it was given that `order`. */
  readonly time?: number;
  /** Differs after each change. */
  readonly stamp?: number;
  /** The tab that sends it. */
  readonly owner: string;
  readonly params?: ɵRow;
  readonly headers?: ɵRow;
  /** Which of the ids that it names were temporary. A `placeholder` may make them look real. */
  readonly temporaryIds?: readonly ɵId[];
  /** The references that an upsert only repeats, and that were hidden. It takes on their saved values. */
  readonly hiddenFields?: readonly string[];
  /** What earlier writes to its row have saved. It lies over its `base`, and those of the writes before it. */
  readonly savedAhead?: ɵRow;
  /** The values in the `base` of a retried upsert that it took on from waiting edits. */
  readonly unsaved?: ɵRow;
  /** For an update or upsert that was sent or has failed: the fields that it has yet to save. It only repeats the rest. */
  readonly edited?: readonly string[];
  /** For a delete that has failed: the fields of its row that the user has saved since. */
  readonly editedSince?: readonly string[];
  /** While its row's add may have been applied: the fields that later saves have overtaken, by the ids that the row may have. */
  readonly overtakenIn?: Readonly<Record<string, readonly string[]>>;
  /** For an add under the user's own id: the highest `order` when it first failed. */
  readonly failedAfter?: number;
  /** A delete that waited behind that add has been saved, so a retry has nothing to add. */
  readonly isUndone?: boolean;
  /** A retry's own values, where its `body` shows those of later edits that wait ahead of it. */
  readonly withheld?: ɵRow;
  /** How many different calls it has made. The last one's `Idempotency-Key` is `"<key>-<calls>"`. */
  readonly calls: number;
  readonly sent?: SentCall;
  /** Its last call before a retry. At its turn, that is repeated if it would undo nothing. */
  readonly former?: SentCall;
  /** It has failed before, so later writes to its row may have passed it. */
  readonly isRetried?: boolean;
  /** A call that it made before a retry may have been applied, and is not `sent` any more. */
  readonly mayBeSaved?: boolean;
  /** It was answered with 401. */
  readonly isPaused?: boolean;
  readonly failure?: Failure;
}

/** A write's ending, for the other tabs. */
export interface Ending extends Stored {
  readonly id?: ɵId;
  readonly address?: ɵAddress;
  /** Set if it was saved. */
  readonly saved?: ɵSavedRow;
  /** The confirmed row after it. */
  readonly row?: ɵRow;
  /** The server may have another row by now. */
  readonly isDoubtful?: boolean;
  /** Set once it was told past the disk. A tab then knows it when it comes again. */
  readonly stamp?: number;
}

/** What one transaction did. It is kept until every open tab has read it. */
export interface News {
  readonly at: number;
  /** The writes that changed, with nothing for those that were removed. */
  readonly writes: readonly (readonly [key: string, write?: StoredWrite])[];
  readonly endings: readonly Ending[];
  readonly isRetried?: boolean;
  readonly isCleared?: boolean;
}

/** An open tab, and the last news that it has read. */
export interface StoredTab {
  readonly key: string;
  readonly seen: number;
}

export const isObject = (value: unknown): value is ɵRow => typeof value === 'object' && !!value;

export function isWrite(write: StoredWrite): boolean {
  const { command, id, preview, base, seen, savedAhead, unsaved, address, sent, failure } = write;
  return (
    ['add', 'update', 'upsert', 'delete'].includes(command) &&
    (id === undefined ? command === 'add' : ['string', 'number'].includes(typeof id)) &&
    isObject(write.body) &&
    [preview, base, seen, savedAhead, unsaved, write.withheld, address, failure].every(
      (part) => !part || isObject(part),
    ) &&
    [write.order, write.calls].every(Number.isFinite) &&
    [
      ...[sent, write.former].map((call) => (call ? call.input : [])),
      failure?.fields ?? [],
      write.temporaryIds ?? [],
      write.hiddenFields ?? [],
      write.edited ?? [],
      write.editedSince ?? [],
      ...Object.values(write.overtakenIn ?? {}),
    ].every(Array.isArray)
  );
}

/**
 * A copy that gives the same JSON after it was stored. IndexedDB keeps dates and files, but would
 * strip another class of its `toJSON`.
 */
export function storable<Value>(value: Value, parents: readonly unknown[] = []): Value {
  if (!isObject(value) || parents.includes(value)) return value;
  const copy = (part: unknown): unknown => {
    const { toJSON } = Object(part) as { toJSON?: () => unknown };
    const isKept = part instanceof Date || typeof toJSON !== 'function';
    return storable(isKept ? part : toJSON.call(part), [...parents, value]);
  };
  if (Array.isArray(value)) return value.map(copy) as Value;
  if (value instanceof Date) return new Date(value) as Value;
  if ({}.toString.call(value) !== '[object Object]') return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, part]) => [name, copy(part)]),
  ) as Value;
}
