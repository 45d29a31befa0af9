import type { Resource, Signal } from '@angular/core';
import { signalStore, withProps } from '@ngrx/signals';
import {
  createEntityService,
  entityResource,
  type EntityResource,
  type EntitySource,
  infiniteResource,
  type InfiniteResource,
  queryResource,
  type QueryResource,
  withEntityService,
} from 'ngrx-signal-service/entities';
import { expectTypeOf, it } from 'vitest';

interface Issue {
  id: number;
  status: string;
  rank: number;
}

declare const source: EntitySource<Issue>;
declare const strictSource: EntitySource<Issue, { status: string; after?: string | number }>;
declare const page: Signal<number>;
const issues = createEntityService({ source });

it('infers the row from a collection in any form', () => {
  expectTypeOf(entityResource(issues, page)).toEqualTypeOf<EntityResource<Issue>>();
  signalStore(
    withEntityService({ source }),
    withEntityService('bugs', { source: strictSource, mapError: () => 'failed' }),
    withProps((store) => {
      expectTypeOf(queryResource(store, () => ({}))).toEqualTypeOf<QueryResource<Issue>>();
      expectTypeOf(entityResource(store.bugs, () => 1)).toEqualTypeOf<EntityResource<Issue>>();
      return {};
    }),
  );
});

it("gives the options the query's own type", () => {
  const open = queryResource(
    issues,
    () => (page() ? { status: 'open', _page: page() } : undefined),
    {
      where: (issue, query) => issue.status === query.status,
      orderBy: (a, b) => a.rank - b.rank,
      range: (query) => {
        expectTypeOf(query._page).toEqualTypeOf<number>();
        return { offset: (query._page - 1) * 20, limit: 20 };
      },
    },
  );
  expectTypeOf(open).toExtend<Resource<Issue[]>>();
  expectTypeOf(open.total).toEqualTypeOf<Signal<number>>();
});

it('lets next add to the query', () => {
  const thread = infiniteResource(issues, () => ({ status: 'open' }), {
    next: (page, query) => (page.next ? { ...query, after: page.next } : undefined),
    where: (issue, query) => issue.status === query.status,
  });
  expectTypeOf(thread).toEqualTypeOf<InfiniteResource<Issue>>();
});

it('narrows by hasValue', () => {
  const issue = entityResource(issues, page);
  expectTypeOf(issue.value()).toEqualTypeOf<Issue | undefined>();
  if (issue.hasValue()) expectTypeOf(issue.value()).toEqualTypeOf<Issue>();
});

it('refuses what does not fit', () => {
  const strict = createEntityService({ source: strictSource });
  // @ts-expect-error: the source's query has a text status
  queryResource(strict, () => ({ status: 1 }));
  // @ts-expect-error: an issue has no title
  queryResource(issues, () => ({}), { where: (issue) => issue.title });
  // @ts-expect-error: next is required
  infiniteResource(issues, () => ({}), {});
  // @ts-expect-error: the id comes from a function
  entityResource(issues, 1);
  // @ts-expect-error: no collection
  entityResource({}, page);
});
