import { signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { watchState } from '@ngrx/signals';
import { BehaviorSubject, of, Subject } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import {
  answer,
  childInjector,
  loadedCollection,
  manualCollection,
  numbered,
  refuse,
  tick,
  useTestBed,
} from './spec-support/collections';

useTestBed();

describe('query', () => {
  async function paged(config = {}) {
    const { store, source } = manualCollection(numbered(1, 2, 3, 4, 5), config);
    const injector = childInjector();
    const number = signal(1);
    const page = store.query(
      () => number() && { _page: number(), _limit: 2, _sort: 'id', _order: 'desc' },
      { injector },
    );
    const turnTo = (next) => {
      number.set(next);
      TestBed.tick();
      return source.last;
    };
    expect(page.loading()).toBe(true);
    await answer(turnTo(1));
    return {
      store,
      source,
      injector,
      page,
      turnTo,
      ids: () => page.entities().map(({ id }) => id),
    };
  }

  it("keeps the server's order, the last page while loading, and lets the latest win", async () => {
    const { page, turnTo, ids } = await paged({ sortComparer: (a, b) => a.id - b.id });
    const [second, third] = [turnTo(2), turnTo(3)];
    expect([ids(), page.loading(), second.state]).toEqual([[5, 4], true, 'aborted']);
    await answer(third);
    expect([ids(), page.total(), page.loading()]).toEqual([[1], 5, false]);
  });

  it('follows edits, deletes and rollbacks', async () => {
    const { store, source, page } = await paged();
    store.update({ id: 4, name: 'x' });
    store.delete(5);
    expect([page.entities(), page.total()]).toEqual([[{ id: 4, name: 'x' }], 4]);
    await refuse(source.last);
    expect([page.entities().length, page.total()]).toEqual([2, 5]);
  });

  it('keeps its page beside an error, until reload', async () => {
    const { source, page, turnTo, ids } = await paged();
    await refuse(turnTo(2), 500);
    expect([ids(), page.error().status, page.loading()]).toEqual([[5, 4], 500, false]);
    page.reload();
    await answer(source.last);
    expect([ids(), page.error()]).toEqual([[3, 2], null]);
  });

  it('forgets its error at reset', async () => {
    const { store, page, turnTo } = await paged();
    await refuse(turnTo(2), 401);
    expect(page.error()).toMatchObject({ status: 401 });
    store.reset();
    expect(page.error()).toBeNull();
  });

  it('takes a page from the cache within the ttl, but not on reload', async () => {
    const { source, page, turnTo, ids } = await paged({ ttl: 1000 });
    await answer(turnTo(2));
    turnTo(1);
    expect([ids(), page.total(), page.loading(), source.calls.length]).toEqual([
      [5, 4],
      5,
      false,
      2,
    ]);
    page.reload();
    expect(source.calls).toHaveLength(3);
  });

  it.each([
    ['undefined params', ({ turnTo }) => turnTo(undefined)],
    ['reset', ({ store }) => store.reset()],
  ])('is empty and idle after %s', async (_, act) => {
    const query = await paged();
    query.turnTo(2);
    act(query);
    expect([query.ids(), query.page.total(), query.page.loading(), query.source.pending]).toEqual([
      [],
      0,
      false,
      [],
    ]);
  });

  it('ends with its injector', async () => {
    const { source, injector, page, turnTo } = await paged();
    turnTo(2);
    injector.destroy();
    turnTo(3);
    page.reload();
    expect([source.calls.length, source.pending, page.loading()]).toEqual([2, [], false]);
  });
});

describe('connect', () => {
  const upsert = (id, name) => ({ type: 'upsert', entity: { id, name } });
  async function connected(options = undefined) {
    const collection = await loadedCollection(numbered(1));
    const feed = new Subject();
    return { ...collection, feed, subscription: collection.store.connect(feed, options) };
  }

  it('lands a change within a microtask after a quiet spell', async () => {
    const { store, feed } = await connected();
    for (const [change, ids] of [
      [upsert(2), [1, 2]],
      [
        [{ type: 'remove', id: '1' }, upsert(3)],
        [2, 3],
      ],
    ]) {
      feed.next(change);
      await Promise.resolve();
      expect(store.ids()).toEqual(ids);
      await tick(100);
    }
    expect(vi.getTimerCount()).toBe(0);
  });

  it('writes the state once per window under a flood', async () => {
    const { store, feed, injector } = await connected({ window: 50 });
    const times = [];
    watchState(store, () => times.push(Date.now()), { injector });
    for (let n = 0; n < 120; n++) {
      feed.next(upsert(1, n));
      await tick(1);
    }
    await tick(200);
    expect(times.slice(1)).toEqual([0, 50, 100, 150]);
    expect(store.entities()).toEqual([{ id: 1, name: 119 }]);
  });

  it('keeps its order against local commands and older reads', async () => {
    const { store, source, feed } = await connected();
    store.load();
    feed.next([upsert(1, 'pushed'), upsert(2, 'pushed')]);
    store.updateOneInCache({ id: 2, name: 'local' });
    await answer(source.last);
    expect(store.entities().map(({ name }) => name)).toEqual(['pushed', 'local']);
  });

  it('is not undone by the slow reply to a write that it echoed', async () => {
    const { store, source, feed } = await connected();
    store.update({ id: 1, name: 'mine' });
    feed.next([upsert(1, 'mine'), upsert(1, 'theirs')]);
    await answer(source.last);
    expect(store.entities()).toEqual([{ id: 1, name: 'theirs' }]);
  });

  it('drops the queued writes of a row that it removed', async () => {
    const { store, source, feed } = await connected();
    store.update({ id: 1, name: 'sent' });
    const queued = store.update({ id: 1, name: 'queued' });
    feed.next({ type: 'remove', id: 1 });
    await answer(source.last);
    expect([(await queued).status, store.ids()]).toEqual(['dropped', []]);
  });

  it("shows a bad message and the feed's error, and loses no good change", async () => {
    const { store, feed } = await connected();
    feed.next([upsert(2), { type: 'patch' }]);
    expect(store.currentError().message).toContain('connect: neither an upsert nor a remove');
    feed.next(upsert(3));
    feed.error('closed');
    expect([store.ids(), store.currentError()]).toEqual([[1, 3], 'closed']);
  });

  it('ends with the store, and leaves no timer', async () => {
    const { store, feed, injector, subscription } = await connected();
    await tick(100);
    feed.next(upsert(2));
    await Promise.resolve();
    injector.destroy();
    await tick();
    expect([subscription.closed, store.connect(feed).closed, feed.observed]).toEqual([
      true,
      true,
      false,
    ]);
    expect(vi.getTimerCount()).toBe(0);
  });

  it.each([of, (change) => new BehaviorSubject(change)])(
    'takes a change that comes as it subscribes (%#)',
    async (feedOf) => {
      const { store } = manualCollection([]);
      store.connect(feedOf(upsert(2)));
      await Promise.resolve();
      expect(store.ids()).toEqual([2]);
    },
  );

  it('refuses a bad window', async () => {
    await expect(connected({ window: -1 })).rejects.toThrow('`window` must be milliseconds');
  });
});
