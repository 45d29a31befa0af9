import type { EntityId } from '@ngrx/signals/entities';
import type { RetryOptions } from 'ngrx-signal-service';
import type { LedgerOptions } from '../ledger/ledger';
import type { Row } from '../ledger/rows';
import type { EntityRequest, WriteCommand } from './entity-events';
import type { EntitySource, QueryParams } from './source';

/**
 * A `source` factory that takes the store so far.
 *
 * A plain `(store: Store) => Source` would also give the store's type to a parameter that has a
 * default, as in `(http = inject(HttpClient)) => …`, which keeps its default. Signatures that differ
 * in type parameters give an arrow function no types, so the first member types a required
 * parameter alone, and the second accepts the factory.
 */
export type SourceFactory<Store, Source> =
  | { (store: Store): Source; <Unused>(): Source | Extract<Unused, never> }
  | { <Given extends Store>(store: Given): Source; (store: Store): Source };

/** What `offlineStorage` from `ngrx-signal-service/offline` gives. */
export interface OfflineStorage {
  readonly ɵ: (collection: object) => void;
}

/**
 * Returns the collection that a field refers to. It runs in the injection context.
 *
 * With a plain `() => object` the compiler would work out the result at once, and two stores that
 * refer to each other would both be `any`. These signatures leave it alone.
 */
export interface ReferenceTarget {
  (): void;
  <Unused>(): void | Extract<Unused, never>;
}

/** Describes a collection. Only `source` is required. */
export interface EntityServiceConfig<
  Entity,
  Query = QueryParams,
  Filter = unknown,
  Failure = Error,
  Factory = never,
> {
  /** The server: an object, or a factory that runs in the injection context. */
  readonly source: EntitySource<Entity, Query> | (() => EntitySource<Entity, Query>) | Factory;
  /** Default: the row's `id`. */
  readonly selectId?: (entity: NoInfer<Entity>) => EntityId;
  /** Keeps `ids` sorted. Ties keep their order. */
  readonly sortComparer?: (a: NoInfer<Entity>, b: NoInfer<Entity>) => number;
  /** Picks `filteredEntities`. It is not called while the filter is `null`. */
  readonly filterFn?: (entity: NoInfer<Entity>, filter: Filter) => boolean;
  /** Whether writes show before the server confirms them: all, or by kind. Default `false`. */
  readonly optimistic?: boolean | { readonly [Command in WriteCommand]?: boolean };
  /**
   * The temporary id of an optimistic add, or fields that hold it, to show over the draft.
   * Default `'tmp:<n>'`.
   */
  readonly placeholder?: (
    draft: NoInfer<Partial<Entity>>,
    n: number,
  ) => NoInfer<Partial<Entity>> | EntityId;
  /**
   * The fields that hold an id, or an array of ids, of another collection or of this one (`'self'`).
   * A write that refers to a row which is being added waits, and goes out with the real id.
   */
  readonly references?: {
    readonly [Field in keyof NoInfer<Entity>]?: 'self' | ReferenceTarget;
  };
  /** Milliseconds for which a read is answered from the cache. Default 0. */
  readonly ttl?: number;
  /**
   * `true`: lists bring summaries, and only `getByKey` the whole row. `false`: list rows are whole.
   * By default a field counts as a detail once `getByKey` has brought it and no list ever has.
   */
  readonly summaries?: boolean;
  /** A counter or an ISO time that grows with each change. No row gives way to an older one. */
  readonly version?: (entity: NoInfer<Entity>) => number | string;
  /** Keeps rows and waiting writes across reloads and outages: `offlineStorage({ name })`. */
  readonly offline?: OfflineStorage;
  /** Retries for reads. By default none follows a 4xx but 408 and 429. */
  readonly retry?: number | RetryOptions;
  /** Milliseconds that a call may wait for its reply. 0 means no limit. */
  readonly timeout?: number;
  /**
   * Whether a write's error proves that the server did not apply it. If not, its row is read
   * again. `undefined` leaves it to the status.
   */
  readonly isRefusal?: (error: unknown) => boolean | undefined;
  /** Turns what a command failed with into the collection's error type. */
  readonly mapError?: (error: unknown, request: NoInfer<EntityRequest<Entity, Query>>) => Failure;
  /** Event types begin with `<namespace>/read/` and `<namespace>/write/`. */
  readonly namespace?: string;
}

/** A config with its type parameters erased, as the inside sees it. */
export type ErasedConfig = EntityServiceConfig<Row, unknown, unknown, unknown> & LedgerOptions;
