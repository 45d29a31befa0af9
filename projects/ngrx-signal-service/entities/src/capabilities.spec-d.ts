import { HttpClient } from '@angular/common/http';
import { inject, type Resource, signal } from '@angular/core';
import { signalStore, signalStoreFeature, withProps } from '@ngrx/signals';
import type { Outcome } from 'ngrx-signal-service';
import {
  createEntityService,
  EntityConflictError,
  type EntityResource,
  entityResource,
  type InfiniteResource,
  infiniteResource,
  type QueryResource,
  queryResource,
  transaction,
  withEntityService,
} from 'ngrx-signal-service/entities';
import { restSource } from 'ngrx-signal-service/http';
import { offlineStorage, type Outbox, outbox } from 'ngrx-signal-service/offline';
import { expectTypeOf, test } from 'vitest';

interface Issue {
  id: number;
  title: string;
  status: 'open' | 'closed';
  parentId?: number;
}
interface Comment {
  id: number;
  issueId: number;
  text: string;
}
interface IssueQuery {
  status?: Issue['status'];
  page?: number;
  after?: string | number;
}
type Four<Item> = readonly [Item, Item, Item, Item];

const source = () => restSource<Issue>('/api/issues');
const IssueStore = signalStore(withEntityService({ source }));
const flat = inject(IssueStore);
const named = inject(signalStore(withEntityService('issues', { source }))).issues;
const created = createEntityService({ source });
const typed = createEntityService({
  source: restSource<Issue, IssueQuery>('/api/issues'),
  filterFn: (issue, text: string) => issue.title.includes(text),
  mapError: () => 'failed' as const,
});

test('resources have the row type of a collection in any form', () => {
  const id = signal<number | undefined>(1);
  const row = entityResource(flat, id);
  const rows = [
    row,
    entityResource(named, id),
    entityResource(created, id),
    entityResource(typed, id),
  ] as const;
  expectTypeOf(rows).toEqualTypeOf<Four<EntityResource<Issue>>>();
  if (row.hasValue()) expectTypeOf(row.value()).toEqualTypeOf<Issue>();
  else expectTypeOf(row.notFound()).toEqualTypeOf<boolean>();
  expectTypeOf(row).toExtend<Resource<Issue | undefined>>();

  const all = () => ({});
  const next = () => undefined;
  const lists = [
    queryResource(flat, all),
    queryResource(named, all),
    queryResource(created, all),
    queryResource(typed, all),
  ] as const;
  const threads = [
    infiniteResource(flat, all, { next }),
    infiniteResource(named, all, { next }),
    infiniteResource(created, all, { next }),
    infiniteResource(typed, all, { next }),
  ] as const;
  expectTypeOf(lists).toEqualTypeOf<Four<QueryResource<Issue>>>();
  expectTypeOf(threads).toEqualTypeOf<Four<InfiniteResource<Issue>>>();
  expectTypeOf(lists[0]).toExtend<Resource<Issue[]>>();
});

test("a list's options get its own query", () => {
  const page = signal(1);
  queryResource(flat, () => (page() ? { status: 'open', page: page() } : undefined), {
    where: (issue, query) => issue.status === query.status,
    orderBy: (a, b, query) => (a.id - b.id) * query.page,
    range: (query) => ({ offset: (query.page - 1) * 20, limit: 20 }),
  });
  queryResource(typed, () => ({ status: 'open', page: page() }), {
    range: (query) => ({ offset: query.page * 20, limit: 20 }),
  });
  infiniteResource(named, () => ({ status: 'open' }), {
    next: (page, query) => (page.next ? { ...query, after: page.next } : undefined),
  });
  infiniteResource(typed, () => ({ page: 1 }), {
    next: ({ entities }, query) => (entities[0]?.title ? { page: query.page + 1 } : undefined),
  });
  infiniteResource(typed, () => (page() ? { status: 'closed' } : undefined), {
    next: (page, query) => (page.next ? { ...query, after: page.next } : undefined),
  });
  queryResource(typed, signal<IssueQuery | undefined>({}), {
    where: (issue, { status }) => issue.status === status,
  });
  // @ts-expect-error no such status
  queryResource(typed, () => ({ status: 'done' }));
});

test('resources fit a generic feature, and a class that extends the store', () => {
  const withPage = <T extends { id: number }>(url: string) =>
    signalStoreFeature(
      withEntityService({ source: () => restSource<T>(url) }),
      withProps((store) => ({
        page: queryResource(store, () => ({ page: 1 }), { orderBy: (a, b) => a.id - b.id }),
        selected: entityResource(store, store.selectedId),
      })),
    );
  const store = inject(signalStore(withPage<Issue>('/api/issues')));
  expectTypeOf(store.page.value()).toEqualTypeOf<Issue[]>();
  expectTypeOf(store.selected.value()).toEqualTypeOf<Issue | undefined>();

  class Issues extends IssueStore {
    readonly open = queryResource(this, () => ({ status: 'open' }));
  }
  expectTypeOf(inject(Issues).open.value()).toEqualTypeOf<Issue[]>();
});

test("a transaction's outcome has the result of send", () => {
  const close = () => [flat, named, created].map((one) => one.update({ id: 1, status: 'closed' }));
  const sent = transaction(close, {
    send: (writes) => inject(HttpClient).post<Issue[]>('/api/issues/close', writes),
  });
  const fetched = transaction(close, { send: (_, { signal }) => fetch('/close', { signal }) });
  expectTypeOf(sent.outcome).resolves.toEqualTypeOf<Outcome<Issue[], Error>>();
  expectTypeOf(fetched.outcome).resolves.toEqualTypeOf<Outcome<Response, Error>>();
  expectTypeOf(transaction(close).outcome).resolves.toEqualTypeOf<Outcome<undefined, Error>>();
});

test('references name fields of the row, and take a new id with no cast', () => {
  const comments = () => restSource<Comment>('/api/comments');
  const store = createEntityService({
    source: comments,
    references: { issueId: () => inject(IssueStore) },
  });
  createEntityService({ source: comments, references: { issueId: () => created } });
  createEntityService({ source, references: { parentId: 'self' } });
  store.add({ issueId: flat.add({ title: 'a' }).id, text: 'b' });
  // @ts-expect-error a store's class is no function that returns it
  createEntityService({ source: comments, references: { issueId: IssueStore } });
  // @ts-expect-error a comment has no such field
  createEntityService({ source: comments, references: { postId: () => named } });
});

test('references to a named collection in the same store, and between two stores', () => {
  const Tracker = signalStore(
    withEntityService('issues', { source }),
    withEntityService('comments', {
      source: () => restSource<Comment>('/api/comments'),
      references: { issueId: () => inject(Tracker).issues },
    }),
  );
  expectTypeOf(inject(Tracker).comments.entities()).toEqualTypeOf<Comment[]>();

  const Parents = signalStore(
    withEntityService({ source, references: { parentId: () => inject(Comments) } }),
  );
  const Comments = signalStore(
    withEntityService({
      source: () => restSource<Comment>('/api/comments'),
      references: { issueId: () => inject(Parents) },
    }),
  );
  expectTypeOf(inject(Comments).entities()).toEqualTypeOf<Comment[]>();
});

test('an outbox has the row type of a collection in any form', () => {
  const kept = createEntityService({ source, offline: offlineStorage({ name: 'issues' }) });
  const box = outbox(kept);
  expectTypeOf([box, outbox(flat), outbox(named), outbox(typed)] as const).toEqualTypeOf<
    Four<Outbox<Issue>>
  >();
  for (const write of box.failed()) box.discard(write);
});

test("a conflict's rows are readable after instanceof", () => {
  const error = flat.errorFor(1);
  if (error instanceof EntityConflictError) {
    expectTypeOf(error.fields).toEqualTypeOf<readonly string[]>();
    flat.update({ id: 1, title: error.mine.title });
  }
});
