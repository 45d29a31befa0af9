import { computed, type Signal, untracked } from '@angular/core';
import { collectionOf } from '../collection';
import { BadInput } from '../ledger/rows';
import { follow, type Follower } from './follow';
import { ListResult } from './list-result';
import type {
  InfiniteResource,
  InfiniteResourceOptions,
  QueryResource,
  QueryResourceOptions,
  ReadableCollection,
  ResourceQuery,
} from './resource-types';
import type { ListOptions, ListView } from './rules';
import { toResource } from './to-resource';

function createList<Entity>(
  name: string,
  store: unknown,
  query: () => unknown,
  options: ListOptions,
): [QueryResource<Entity>, Follower<ListResult>, Signal<ListView | undefined>] {
  const collection = collectionOf(store, name);
  const follower = follow(
    collection,
    {
      name,
      create: (results, target) => new ListResult(collection, results, target),
      ask: () => {
        const given = query();
        if (given === undefined) return undefined;
        const { query: argument, isTemporary } = collection.references.resolve(given);
        return { argument, isTemporary };
      },
    },
    options,
  );
  const view = computed(() => follower.shown()?.screen(options));
  const value = computed(() => (view()?.rows ?? []) as Entity[], {
    equal: (a, b) => a.length === b.length && a.every((row, index) => row === b[index]),
  });
  const resource = toResource(follower, value, () => view()?.error);
  return [{ ...resource, total: computed(() => view()?.total ?? 0) }, follower, view];
}

/**
 * The rows that answer a query, as an Angular `Resource` that stays right after writes and pushes.
 * `undefined` as the query makes it idle.
 *
 * @example
 * ```ts
 * readonly open = queryResource(this.issues, () => ({ status: 'open', _page: this.page() }));
 * ```
 */
export function queryResource<Entity, Query, Asked extends Query = Query>(
  store: ReadableCollection<Entity, Query>,
  query: ResourceQuery<Query, Asked>,
  options?: NoInfer<QueryResourceOptions<Entity, Asked>>,
): QueryResource<Entity> {
  return createList<Entity>('queryResource', store, query, { ...options } as ListOptions)[0];
}

/**
 * A list that grows by a page with each `loadMore()`, as an Angular `Resource`.
 *
 * @example
 * ```ts
 * readonly thread = infiniteResource(this.comments, () => ({ issueId: this.id() }), {
 *   next: (page, query) => (page.next ? { ...query, after: page.next } : undefined),
 * });
 * ```
 */
export function infiniteResource<Entity, Query, Asked extends Query = Query>(
  store: ReadableCollection<Entity, Query>,
  query: ResourceQuery<Query, Asked>,
  options: NoInfer<InfiniteResourceOptions<Entity, Asked, Query>>,
): InfiniteResource<Entity> {
  const name = 'infiniteResource';
  const own = { ...options, range: undefined } as ListOptions;
  if (typeof own.next !== 'function')
    throw new BadInput(`${name}: \`next\` must be a function that gives the next page's query.`);
  const [resource, follower, view] = createList<Entity>(name, store, query, own);
  const hasMore = computed(() => resource.status() !== 'loading' && !!view()?.hasMore);
  const loadingMore = computed(() => !!follower.present()?.extender);
  return {
    ...resource,
    hasMore,
    loadingMore,
    loadMore: () =>
      untracked(() => {
        const result = follower.sync();
        const canLoad = hasMore() && !loadingMore();
        if (canLoad) result?.loadMore(own);
        return canLoad;
      }),
  };
}
