import type { Injector, Signal } from '@angular/core';
import type { EntityId, EntityMap } from '@ngrx/signals/entities';
import type { Outcome } from 'ngrx-signal-service';
import type { Observable, Subscription } from 'rxjs';
import type { CommandOptions, EntityError, EntityEvent, UpdateInput } from './entity-events';
import type { OptionsInput, QueryInput, QueryParams, SourceOptions } from './source';

/** A change that the server pushes. `entity` is the whole row. */
export type EntityChange<Entity> =
  | { readonly type: 'upsert'; readonly entity: Entity }
  | { readonly type: 'remove'; readonly id: EntityId };

/** A page of the server's rows that follows its parameters. */
export interface LiveQuery<Entity, Failure = Error> {
  /** The last page that arrived, in the server's order, with later edits and deletes. */
  readonly entities: Signal<Entity[]>;
  /** The rows on all pages, less those that have left this page since. */
  readonly total: Signal<number>;
  readonly loading: Signal<boolean>;
  readonly error: Signal<Failure | null>;
  /** Asks the server again, whatever the cache holds. */
  readonly reload: () => void;
}

/** The second argument of `query`. */
export interface LiveQueryOptions extends SourceOptions {
  /** Overrides the collection's setting. */
  readonly ttl?: number;
  /** Needed outside an injection context. The query ends with it. */
  readonly injector?: Injector;
}

/** The outcome of an `add`. An optimistic one has its row's `id` at once, which may be temporary. */
export interface AddResult<Entity, Failure = Error> extends Promise<Outcome<Entity, Failure>> {
  readonly id?: Entity extends { readonly id: infer Id } ? Id : EntityId;
}

/** A collection's slices of the store. */
export type EntityServiceState<Entity, Filter> = {
  entityMap: EntityMap<Entity>;
  ids: EntityId[];
  filter: Filter | null;
  selectedId: EntityId | null;
};

/** A collection's derived signals and streams. */
export type EntityServiceProps<Entity, Query, Failure> = {
  /** The confirmed rows, with pending optimistic writes over them. */
  readonly entities: Signal<Entity[]>;
  readonly count: Signal<number>;
  readonly filteredEntities: Signal<Entity[]>;
  readonly selectedEntity: Signal<Entity | undefined>;
  /** Whether a read runs. */
  readonly loading: Signal<boolean>;
  /** Whether a write runs. */
  readonly saving: Signal<boolean>;
  readonly isHandling: Signal<boolean>;
  /** Whether the whole collection has arrived. */
  readonly loaded: Signal<boolean>;
  /** The latest error, until the next read or write is asked for. */
  readonly currentError: Signal<Failure | null>;
  readonly events: Observable<EntityEvent<Entity, Query, Failure>>;
  readonly errors: Observable<EntityError<Entity, Query, Failure>>;
};

/** A collection's commands that reach the server. Their promises never reject. */
export type ServerCommands<Entity, Query, Failure> = Readonly<{
  // Methods, so that a test double may take the plain `QueryParams` and `CommandOptions`.

  /** Reads all rows and merges them in. */
  getAll(options?: OptionsInput<CommandOptions>): Promise<Outcome<Entity[], Failure>>;
  /** Reads one row and merges it in. */
  getByKey(id: EntityId, options?: OptionsInput<CommandOptions>): Promise<Outcome<Entity, Failure>>;
  /** Reads the matching rows and merges them in. */
  getWithQuery(
    query: QueryInput<Query>,
    options?: OptionsInput<CommandOptions>,
  ): Promise<Outcome<Entity[], Failure>>;
  /** Reads all rows, in place of those cached. */
  load(options?: OptionsInput<CommandOptions>): Promise<Outcome<Entity[], Failure>>;
  /** Reads the matching rows, in place of those cached. */
  loadWithQuery(
    query: QueryInput<Query>,
    options?: OptionsInput<CommandOptions>,
  ): Promise<Outcome<Entity[], Failure>>;
  /** Creates a row. The server may give it its id. */
  add(draft: Partial<Entity>, options?: OptionsInput<CommandOptions>): AddResult<Entity, Failure>;
  /** Changes some fields of a row. */
  update(
    changes: UpdateInput<Entity>,
    options?: OptionsInput<CommandOptions>,
  ): Promise<Outcome<Entity, Failure>>;
  /** Creates or replaces a whole row. */
  upsert(entity: Entity, options?: OptionsInput<CommandOptions>): Promise<Outcome<Entity, Failure>>;
  /** Deletes a row. The outcome's value is that row, if it was cached. */
  delete(
    target: EntityId | Entity,
    options?: OptionsInput<CommandOptions>,
  ): Promise<Outcome<Entity | undefined, Failure>>;
}>;

/** A collection's synchronous commands. They change the confirmed rows, and throw for bad input. */
export type CacheCommands<Entity> = {
  /** Adds a row unless its id is taken. */
  readonly addOneToCache: (entity: Entity) => void;
  readonly addManyToCache: (entities: readonly Entity[]) => void;
  /** Replaces all rows. */
  readonly addAllToCache: (entities: readonly Entity[]) => void;
  /** Adds or replaces a row. */
  readonly setOneInCache: (entity: Entity) => void;
  /** Merges fields into a row, if it is there. */
  readonly updateOneInCache: (changes: UpdateInput<Entity>) => void;
  readonly updateManyInCache: (changes: readonly UpdateInput<Entity>[]) => void;
  /** Adds a row, or merges it into the one that is there. */
  readonly upsertOneInCache: (entity: Entity) => void;
  readonly upsertManyInCache: (entities: readonly Entity[]) => void;
  readonly removeOneFromCache: (target: EntityId | Entity) => void;
  readonly removeManyFromCache: (
    targets: readonly (EntityId | Entity)[] | ((entity: Entity) => boolean),
  ) => void;
  /** Replaces each row by what `change` returns, which must keep the id. */
  readonly mapCache: (change: (entity: Entity) => Entity) => void;
  readonly clearCache: () => void;
};

/** All of a collection's functions. */
export type EntityServiceMethods<Entity, Query, Filter, Failure> = ServerCommands<
  Entity,
  Query,
  Failure
> &
  CacheCommands<Entity> & {
    readonly setFilter: (filter: Filter | null) => void;
    readonly select: (id: EntityId | null) => void;
    /** Makes the next read go out: of one row and of the lists, or of everything. */
    readonly invalidate: (id?: EntityId) => void;
    /** Cancels all reads and writes. Rows whose write was sent are read again. */
    readonly cancelAll: () => void;
    /** Cancels everything and empties the collection. No late reply changes it. */
    readonly reset: () => void;

    /** A signal of one row. Keep it in a field: each call makes a new one. */
    readonly byId: (
      id: EntityId | (() => EntityId | null | undefined),
    ) => Signal<Entity | undefined>;
    /** Whether a write to this row runs or waits. A reactive read. */
    readonly isPending: (id: EntityId) => boolean;
    /** The error of this row's last failed command, until its next one. A reactive read. */
    readonly errorFor: (id: EntityId) => Failure | null;
    /** For `track` in `@for`: stays the same when the server's id replaces a temporary one. */
    readonly trackKey: (entity: Entity) => string;

    /**
     * A page that is read again whenever `params` changes. `undefined` means no page.
     *
     * @deprecated Use `queryResource`, which also follows writes.
     */
    query(
      params: () => QueryInput<Query> | undefined,
      options?: OptionsInput<LiveQueryOptions>,
    ): LiveQuery<Entity, Failure>;
    /** Applies pushed changes, with at most one state write per `window` milliseconds. */
    readonly connect: (
      changes: Observable<EntityChange<Entity> | readonly EntityChange<Entity>[]>,
      options?: { readonly window?: number },
    ) => Subscription;
  };

/** A named or standalone collection. */
export interface EntityService<Entity, Query = QueryParams, Filter = unknown, Failure = Error>
  extends
    EntityServiceProps<Entity, Query, Failure>,
    EntityServiceMethods<Entity, Query, Filter, Failure> {
  readonly entityMap: Signal<EntityMap<Entity>>;
  readonly ids: Signal<EntityId[]>;
  readonly filter: Signal<Filter | null>;
  readonly selectedId: Signal<EntityId | null>;
}
