import type { EntityId } from '@ngrx/signals/entities';
import type { Observable } from 'rxjs';

/** What a source's method returns. Of an Observable, the first value counts. */
export type SourceResult<Value> = Observable<Value> | PromiseLike<Value> | Value;

/** One value of a query. `null` and `undefined` are left out. */
export type QueryValue = string | number | boolean | null | undefined;

/** A query as names and values; an array repeats its name. */
export type QueryParams = Readonly<Record<string, QueryValue | readonly QueryValue[]>>;

/** A query that may also hold dates and objects. `restSource` sends ISO times and `name[field]`. */
export interface NestedQuery {
  readonly [name: string]:
    QueryValue | Date | NestedQuery | readonly (QueryValue | Date | NestedQuery)[];
}

/** What a caller may ask: the source's own query type, or any `NestedQuery` if it names none. */
export type QueryInput<Query> =
  Query | ([string, QueryParams] extends [keyof Query, Query] ? NestedQuery : never);

/** Options as a caller may give them: their `params` may be nested too. */
export type OptionsInput<Options> = Omit<Options, 'params'> & { readonly params?: NestedQuery };

/** What a caller may pass through a command to the source. */
export interface SourceOptions {
  readonly params?: QueryParams;
  readonly headers?: Readonly<Record<string, string | string[]>>;
  /** Anything else that the source understands; `restSource` takes an `HttpContext`. */
  readonly context?: unknown;
}

/** The last argument of every source method. */
export interface SourceContext extends SourceOptions {
  /** Aborts when nobody waits for the reply any longer. */
  readonly signal: AbortSignal;
  /** What the source's `address` gave: for a row's write when the row was read, or else now. */
  readonly address?: unknown;
  /** For a read: it follows a write, an `invalidate` or a `reload`, so no HTTP cache may answer. */
  readonly fresh?: boolean;
}

/** What a reply says beside its body. An `HttpResponse` and a `fetch` `Response` both fit. */
export interface ResponseHead {
  readonly status: number;
  readonly headers: { get(name: string): string | null };
  readonly url?: string | null;
}

/** The last argument of a source's writes. */
export interface WriteContext<Entity = unknown> extends SourceContext {
  /** The row as the server last confirmed it, if it is cached. */
  readonly confirmed?: Entity;
  /** Call it ahead of the reply, so that a 202 and a `Location` header count. */
  readonly onResponse?: (response: ResponseHead) => void;
}

/** The last argument of a source's `update`. */
export interface UpdateContext<Entity> extends WriteContext<Entity> {
  /** The confirmed row with the changes applied; `undefined` if the row is not cached. */
  readonly entity: Entity | undefined;
}

/** The last argument of a source's `upsert`. */
export interface UpsertContext<Entity = unknown> extends WriteContext<Entity> {
  /** The row's id, as the collection's `selectId` gives it. */
  readonly id: EntityId;
}

/** One page of rows, with the number of rows on all pages. */
export interface EntityPage<Entity> {
  readonly entities: readonly Entity[];
  readonly total?: number;
  /** The cursor of, or the link to, the page after this one. */
  readonly next?: string | number | null;
}

/** The stored row, or nothing to confirm what was sent. */
export type WriteReply<Entity> = Entity | null | undefined | void;

/** The server as a collection sees it. A command whose method is missing ends in an error. */
export interface EntitySource<Entity, Query = QueryParams> {
  /**
   * Where the source points now, if that can change, as a string or other plain data. It is read
   * at each command. After a change, nothing that was read before answers a read.
   */
  address?(): unknown;
  getAll?(context: SourceContext): SourceResult<readonly Entity[]>;
  getByKey?(id: EntityId, context: SourceContext): SourceResult<Entity | null | undefined>;
  getWithQuery?(
    query: Query,
    context: SourceContext,
  ): SourceResult<readonly Entity[] | EntityPage<Entity>>;
  add?(draft: NoInfer<Partial<Entity>>, context: WriteContext): SourceResult<WriteReply<Entity>>;
  update?(
    id: EntityId,
    changes: NoInfer<Partial<Entity>>,
    context: NoInfer<UpdateContext<Entity>>,
  ): SourceResult<WriteReply<Entity>>;
  upsert?(
    entity: NoInfer<Entity>,
    context: NoInfer<UpsertContext<Entity>>,
  ): SourceResult<WriteReply<Entity>>;
  delete?(id: EntityId, context: NoInfer<WriteContext<Entity>>): SourceResult<unknown>;
}
