import type { Injector, Resource, Signal } from '@angular/core';
import type { Outcome } from 'ngrx-signal-service';
import type { EntityPage, OptionsInput, SourceOptions } from '../api/source';

/** A collection in any form: a flat store, a named member or the result of `createEntityService`. */
export interface ReadableCollection<Entity, Query> {
  readonly getWithQuery: (query: Query) => Promise<Outcome<Entity[], unknown>>;
  readonly trackKey: (entity: Entity) => string;
}

/**
 * A resource's query, or `undefined` for none. The first half lets `{ status: 'open' }` keep its
 * literal type where the collection's query asks for one.
 */
export type ResourceQuery<Query, Asked> = NoInfer<() => Query | undefined> &
  (() => Asked | undefined);

/** The options of every resource. Times are milliseconds. */
export interface CollectionResourceOptions extends OptionsInput<SourceOptions> {
  /** How long an answer needs no new read. Default: the collection's `ttl`, or 0. */
  readonly ttl?: number;
  /** How long a changed id or query must stay the same before it is read. */
  readonly debounce?: number;
  /** Reads again when the user comes back, if the answer is older than `ttl`. Default: true. */
  readonly refetchOnWindowFocus?: boolean;
  /** The same for when the connection comes back. Default: true. */
  readonly refetchOnReconnect?: boolean;
  /** Reads again this often, but not while the page is hidden. */
  readonly refetchInterval?: number;
  /** How long an answer is kept once no resource shows it. Default: 5 minutes. */
  readonly gcTime?: number;
  /** Needed outside an injection context. The resource ends with it. */
  readonly injector?: Injector;
}

/** The options of `queryResource`. Its functions repeat what the server does with the query. */
export interface QueryResourceOptions<Entity, Query> extends CollectionResourceOptions {
  /** Whether a row matches the query. */
  readonly where?: (entity: Entity, query: Query) => boolean;
  /** The order of the rows, as for `Array.sort`. */
  readonly orderBy?: (a: Entity, b: Entity, query: Query) => number;
  /** Where the page lies among all rows that match. */
  readonly range?: (query: Query) => { readonly offset: number; readonly limit: number };
}

/** The options of `infiniteResource`. */
export interface InfiniteResourceOptions<Entity, Query, NextQuery = Query> extends Omit<
  QueryResourceOptions<Entity, Query>,
  'range'
> {
  /** Given a page and the query that read it: the next page's query, or nothing at the end. */
  readonly next: (page: EntityPage<Entity>, query: Query) => NextQuery | null | undefined;
}

/** An Angular `Resource` over a collection. Its `value()` never throws. */
export interface CollectionResource<Value> extends Resource<Value> {
  /** Asks the server again, whatever is cached. False if the resource is idle. */
  reload(): boolean;
  /** Ends the resource ahead of its injector. It is idle from then on. */
  destroy(): void;
}

/** One row, by its id. */
export interface EntityResource<Entity> extends CollectionResource<Entity | undefined> {
  /** The server has no such row, or it was deleted. That is no error. */
  readonly notFound: Signal<boolean>;
  /** Whether there is a row. If so, the type of `value()` has no `undefined`. */
  hasValue(): this is CollectionResource<Exclude<Entity, undefined>> & EntityResource<Entity>;
}

/** The rows that answer a query. */
export interface QueryResource<Entity> extends CollectionResource<Entity[]> {
  /** The rows on all pages. */
  readonly total: Signal<number>;
}

/** The pages of a query that have been loaded so far, as one list. */
export interface InfiniteResource<Entity> extends QueryResource<Entity> {
  readonly hasMore: Signal<boolean>;
  readonly loadingMore: Signal<boolean>;
  /** Loads one more page. False if there is none, or one is on its way. */
  loadMore(): boolean;
}
