import { signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import {
  InfiniteQueryObserver,
  MutationObserver,
  QueryClient,
  QueryObserver,
  skipToken,
} from '@tanstack/query-core';
import {
  createEntityService,
  entityResource,
  infiniteResource,
  queryResource,
} from 'ngrx-signal-service/entities';
import { memorySource } from 'ngrx-signal-service/testing';
import { noop } from 'rxjs';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { dracula, emma, settle, startApp } from '../recipes/spec-support/app';
import { Shelf } from './tanstack-query.md';

const LATENCY = 10;
const austen = { author: 'Austen' };
const inApp = (code) => TestBed.runInInjectionContext(code);

async function wait(milliseconds = 5 * LATENCY) {
  await settle();
  await vi.advanceTimersByTimeAsync(milliseconds);
  await settle();
}

/** A query client and a collection, each with a server of its own that has the same rows. */
function startBoth(rows = [emma, dracula]) {
  const servers = [0, 1].map(() => memorySource(rows, { latency: LATENCY }));
  const [server, source] = servers;
  const client = new QueryClient();
  client.mount();
  onTestFinished(() => client.unmount());
  const books = inApp(() => createEntityService({ source, optimistic: true }));

  const listOptions = (query, options?) => ({
    queryKey: ['books', 'list', query],
    queryFn: query ? async () => (await server.getWithQuery(query)).entities : skipToken,
    ...options,
  });

  function observe(observer) {
    observer.subscribe(noop);
    return observer;
  }

  return {
    servers,
    server,
    source,
    client,
    books,
    listOptions,
    observe,
    lists: (query, theirs?, ours = theirs) => [
      observe(new QueryObserver(client, listOptions(query(), theirs))),
      inApp(() => queryResource(books, query, ours)),
    ],
    mutation: (options?) =>
      new MutationObserver(client, {
        mutationFn: ({ id, ...changes }) => server.update(id, changes),
        ...options,
      }),
    calls: () => servers.map(({ calls }) => calls.length),
  };
}

const shown = ([theirs, ours]) => [theirs.getCurrentResult().data, ours.value()];
const twice = (value) => [value, value];

it("shows the example's edit in list and detail, and takes it back when refused", async () => {
  const { http } = startApp(Shelf);
  const shelf = TestBed.inject(Shelf);
  shelf.openId.set(1);
  await settle();
  http.expectOne('/api/books?author=Austen').flush([emma]);
  http.expectOne('/api/books/1').flush(emma);
  await settle();
  const titles = () => [shelf.list.value()[0].title, shelf.open.value().title];

  shelf.rename(1, 'Persuasion');
  expect(titles()).toEqual(twice('Persuasion'));
  await settle();
  http.expectOne({ method: 'PATCH' }).flush(null, { status: 422, statusText: 'Refused' });
  await settle();
  expect(titles()).toEqual(twice('Emma'));
});

describe('queries', () => {
  it('share a call when equal, and make none when disabled', async () => {
    const { lists, calls } = startBoth();
    lists(() => undefined);
    lists(() => ({ author: 'Austen', _page: 1 }));
    const second = lists(() => ({ _page: 1, author: 'Austen' }));
    await wait();
    expect([shown(second), calls()]).toEqual([twice([emma]), twice(1)]);
  });

  it('are answered from the cache within staleTime and ttl', async () => {
    const { lists, calls } = startBoth();
    const open = () => lists(() => austen, { staleTime: 1000 }, { ttl: 1000 });
    open();
    await wait();
    const fresh = open();
    await wait(1000);
    expect([shown(fresh), calls()]).toEqual([twice([emma]), twice(1)]);
    open();
    await wait();
    expect(calls()).toEqual(twice(2));
  });

  it('need no call after a prefetch of their row', async () => {
    const { server, client, books, observe, calls } = startBoth();
    const options = { queryKey: ['books', 1], queryFn: () => server.getByKey(1), staleTime: 1000 };
    client.prefetchQuery(options);
    books.getByKey(1);
    await wait();
    const rows = [
      observe(new QueryObserver(client, options)),
      inApp(() => entityResource(books, () => 1, { ttl: 1000 })),
    ];
    await wait();
    expect([shown(rows), calls()]).toEqual([twice(emma), twice(1)]);
  });

  it('let go of their rows after gcTime', async () => {
    const { client, books, lists } = startBoth();
    const cached = () => [client.getQueryCache().getAll().length, books.count()];
    const both = lists(() => austen, { gcTime: 1000 });
    await wait();
    for (const list of both) list.destroy();
    await wait(900);
    expect(cached()).toEqual(twice(1));
    await wait(200);
    expect(cached()).toEqual(twice(0));
  });

  it.each([
    ['focus', () => document.dispatchEvent(new Event('visibilitychange', { bubbles: true }))],
    ['reconnect', () => ['offline', 'online'].map((type) => window.dispatchEvent(new Event(type)))],
    ['the interval', () => wait(5000)],
  ])('read again on %s', async (_, trigger) => {
    const { lists, calls } = startBoth();
    lists(() => austen, { refetchInterval: 5000 });
    await wait(2000);
    await trigger();
    await wait();
    expect(calls()).toEqual(twice(2));
  });

  it('keep the last page while a new one loads, where TanStack has no data', async () => {
    const { lists, listOptions } = startBoth();
    const query = signal(austen);
    const both = lists(query);
    await wait();
    query.set({ author: 'Stoker' });
    both[0].setOptions(listOptions(query()));
    await settle();
    expect(shown(both)).toEqual([undefined, [emma]]);
    await wait();
    expect(shown(both)).toEqual(twice([dracula]));
  });

  it('show a listed row at once, where TanStack starts empty', async () => {
    const { server, client, books, lists, observe } = startBoth();
    const id = signal(1);
    lists(() => austen);
    await wait();
    const rows = [
      observe(
        new QueryObserver(client, { queryKey: ['books', 1], queryFn: () => server.getByKey(1) }),
      ),
      inApp(() => entityResource(books, id)),
    ];
    expect(shown(rows)).toEqual([undefined, emma]);
    id.set(2);
    expect(rows[1].value()).toBeUndefined();
  });

  it('do not retry or have the status error for a failed refresh, where TanStack does', async () => {
    const { server, source, lists, calls } = startBoth();
    const [theirs, ours] = lists(() => austen);
    await wait();
    for (const failing of [server, server, server, server, source]) failing.failNext(500);
    theirs.refetch();
    ours.reload();
    await wait(60_000);
    expect([shown([theirs, ours]), calls()]).toEqual([twice([emma]), [5, 2]]);
    expect([theirs.getCurrentResult().status, ours.status()]).toEqual(['error', 'resolved']);
    expect(ours.error()).toMatchObject({ status: 500 });
  });
});

describe('mutations', () => {
  const moved = { id: 2, author: 'Austen' };

  it('reach lists by themselves, where TanStack needs an invalidation', async () => {
    const { client, books, lists, mutation } = startBoth();
    const both = lists(() => austen);
    const all = [emma, { ...dracula, ...moved }];
    await wait();
    mutation().mutate(moved);
    books.update(moved);
    await wait(2000);
    expect(shown(both)).toEqual([[emma], all]);
    client.invalidateQueries({ queryKey: ['books'] });
    await wait();
    expect(shown(both)).toEqual(twice(all));
  });

  it('made elsewhere show after an invalidation', async () => {
    const { servers, client, books, lists } = startBoth();
    const both = lists(() => austen);
    await wait();
    for (const server of servers) server.setRows([dracula]);
    client.invalidateQueries({ queryKey: ['books'] });
    books.invalidate();
    await wait(2000);
    expect(shown(both)).toEqual(twice([]));
  });

  it('are taken back alone, where a snapshot undoes later edits too', async () => {
    const { servers, client, books, lists, listOptions, mutation } = startBoth();
    const both = lists(() => ({}));
    const { queryKey } = listOptions({});
    const withSnapshot = {
      onMutate(changes) {
        const snapshot = client.getQueryData(queryKey);
        const edited = (row) => (row.id === changes.id ? { ...row, ...changes } : row);
        client.setQueryData(queryKey, snapshot.map(edited));
        return snapshot;
      },
      onError: (_error, _changes, snapshot) => void client.setQueryData(queryKey, snapshot),
    };
    await wait();
    for (const server of servers) server.failNext(422);
    const refused = { id: 1, title: 'Refused' };
    const endings = Promise.allSettled([
      mutation(withSnapshot).mutate(refused),
      books.update(refused),
    ]);
    await wait(LATENCY / 2);
    mutation(withSnapshot).mutate(moved);
    books.update(moved);
    await wait(LATENCY / 2);

    expect(shown(both)).toEqual([
      [emma, dracula],
      [emma, { ...dracula, ...moved }],
    ]);
    expect(await endings).toMatchObject([{ status: 'rejected' }, { value: { status: 'error' } }]);
  });

  it('go out in order for one row, where TanStack needs a scope', async () => {
    const { books, mutation, calls } = startBoth();
    const scoped = startBoth();
    for (const title of ['A', 'B']) {
      mutation().mutate({ id: 1, title });
      scoped.mutation({ scope: { id: 'book 1' } }).mutate({ id: 1, title });
      books.update({ id: 1, title });
    }
    await settle();
    expect([calls(), scoped.calls()[0]]).toEqual([[2, 1], 1]);
  });

  it('fail with no connection, where TanStack pauses them', async () => {
    const { source, books, mutation, calls } = startBoth();
    books.addOneToCache(dracula);
    window.dispatchEvent(new Event('offline'));
    source.failNext(0);
    const theirs = mutation();
    theirs.mutate(moved);
    const outcome = books.update(moved);
    await wait();
    expect([theirs.getCurrentResult().isPaused, calls()[0]]).toEqual([true, 0]);
    expect([(await outcome).status, books.entities()]).toEqual(['error', [dracula]]);
    window.dispatchEvent(new Event('online'));
  });
});

it('skips no row of an infinite list after a delete, where TanStack does', async () => {
  const rows = [1, 2, 3, 4, 5, 6].map((id) => ({ id }));
  const { server, client, books, observe } = startBoth(rows);
  const theirs = observe(
    new InfiniteQueryObserver(client, {
      queryKey: ['books', 'pages'],
      queryFn: ({ pageParam }) => server.getWithQuery({ _page: pageParam, _limit: 2 }),
      initialPageParam: 1,
      getNextPageParam: (_page, _pages, last) => last + 1,
    }),
  );
  const ours = inApp(() =>
    infiniteResource(books, () => ({ _page: 1, _limit: 2 }), {
      next: (_page, query) => ({ ...query, _page: query._page + 1 }),
    }),
  );
  await wait();
  server.delete(1);
  books.delete(1);
  await wait();
  theirs.fetchNextPage();
  ours.loadMore();
  await wait(2000);

  const [{ pages }, list] = shown([theirs, ours]);
  expect(pages.flatMap(({ entities }) => entities).map(({ id }) => id)).toEqual([1, 2, 4, 5]);
  expect(list.map(({ id }) => id)).toEqual([2, 3, 4, 5]);
});
