import { getState, patchState } from '@ngrx/signals';
import { removeAllEntities, setAllEntities } from '@ngrx/signals/entities';
import { createEntityService } from 'ngrx-signal-service/entities';
import { describe, expect, it, vi } from 'vitest';
import {
  answer,
  answerAll,
  childInjector,
  loadedCollection,
  manualCollection,
  numbered,
  refuse,
  tick,
  useTestBed,
} from './spec-support/collections';

useTestBed();

describe('merging and replacing', () => {
  it.each([
    ['getAll', [], [1, 2, 3]],
    ['load', [], [3, 2]],
    ['getWithQuery', [{ id: 3 }], [1, 2, 3]],
    ['loadWithQuery', [{ id: 3 }], [3]],
    ['getByKey', [3], [1, 2, 3]],
  ])('%s', async (command, input, ids) => {
    const { store, source } = await loadedCollection(numbered(1, 2));
    source.setRows(numbered(3, 2));
    store[command](...input);
    expect([store.loading(), store.saving(), store.isHandling()]).toEqual([true, false, true]);
    await answer(source.last);
    expect([store.ids(), store.isHandling()]).toEqual([ids, false]);
    expect(store.loaded()).toBe(command !== 'loadWithQuery');
  });
});

describe.each(['getAll', 'load'])('an older %s', (command) => {
  it.each([
    ['a delete', (store) => store.delete(1), numbered(2)],
    ['an add', (store) => store.add({ name: 'row 3' }), numbered(1, 2, 3)],
    ['a cache removal', (store) => store.removeOneFromCache(1), numbered(2)],
    ['a cache addition', (store) => store.addOneToCache({ id: 9 }), [...numbered(1, 2), { id: 9 }]],
    [
      'a cache edit',
      (store) => store.updateOneInCache({ id: 1, name: 'x' }),
      [{ id: 1, name: 'x' }, ...numbered(2)],
    ],
    ['clearCache', (store) => store.clearCache(), []],
    ['reset', (store) => store.reset(), []],
    ['a later replacing read', (store) => store.loadWithQuery({ id: 2 }), numbered(2)],
    [
      'a later read',
      (store, source) => (source.setRows([{ id: 1, name: 'x' }]), store.getByKey(1)),
      [{ id: 1, name: 'x' }, ...numbered(2)],
    ],
  ])('does not undo %s', async (_, act, expected) => {
    const { store, source } = await loadedCollection(numbered(1, 2));
    store[command]();
    const older = source.last;
    older.process();
    act(store, source);
    if (source.last !== older) await answer(source.last);
    await answer(older);
    expect(store.entities()).toEqual(expected);
  });
});

describe('a first list', () => {
  const loadedWith = (rows, config = {}) => {
    const source = { getAll: () => rows };
    const store = createEntityService({ source, ...config }, { injector: childInjector() });
    store.load();
    return store;
  };

  it('holds a repeated id once, with its last row', () => {
    const store = loadedWith([{ id: 1 }, { id: '__proto__' }, { id: '1', last: true }]);
    expect(store.ids()).toEqual([1, '__proto__']);
    store.addOneToCache({ id: 2 });
    expect(store.entities()).toEqual([{ id: '1', last: true }, { id: '__proto__' }, { id: 2 }]);
  });

  it('stays gone when an NgRx updater has removed all of it', () => {
    const store = loadedWith(numbered(1, 2));
    patchState(store, removeAllEntities());
    store.addOneToCache({ id: 3 });
    expect(store.ids()).toEqual([3]);
  });

  it('shows, sorted, when an empty state was restored as it loaded', async () => {
    const { store, source } = manualCollection(numbered(2, 1), {
      sortComparer: (a, b) => a.id - b.id,
    });
    store.load();
    patchState(store, setAllEntities([]));
    await answer(source.last);
    expect(store.entities()).toEqual(numbered(1, 2));
  });

  it('orders later ties by its own order', () => {
    const rows = [2, 1].map((rank) => ({ id: `was ${rank}`, rank }));
    const store = loadedWith(rows, { sortComparer: (a, b) => a.rank - b.rank });
    expect(store.ids()).toEqual(['was 1', 'was 2']);
    store.updateOneInCache({ id: 'was 1', rank: 2 });
    expect(store.ids()).toEqual(['was 2', 'was 1']);
  });
});

describe('a read', () => {
  it('brings the other fields of a row that was edited in the cache', async () => {
    const { store, source } = await loadedCollection([{ id: 1, a: 0, b: 0 }]);
    source.setRows([{ id: 1, a: 0, b: 1 }]);
    store.getAll();
    store.updateOneInCache({ id: 1, a: 1 });
    await answer(source.last);
    expect(store.entities()).toEqual([{ id: 1, a: 1, b: 1 }]);
  });

  it('that lacks a row removes it once its pending write is refused', async () => {
    const { store, source } = await loadedCollection(numbered(1));
    source.setRows([]);
    store.update({ id: 1, name: 'x' });
    store.load();
    await answer(source.last);
    expect(store.count()).toBe(1);
    await answerAll(source);
    expect(store.count()).toBe(0);
  });

  it('keeps the references of what came back equal', async () => {
    const rows = [{ id: 1, tags: ['a'], at: new Date(1) }, { id: 2 }];
    const { store, source } = await loadedCollection(rows);
    const before = getState(store);
    store.load();
    await answer(source.last);
    expect(store.entityMap()).toBe(before.entityMap);
    source.setRows([rows[0], { id: 2, name: 'x' }]);
    store.load();
    await answer(source.last);
    expect(store.ids()).toBe(before.ids);
    expect(store.entityMap()[1]).toBe(before.entityMap[1]);
    expect(store.entityMap()[2].name).toBe('x');
  });

  it.each([
    [[{ id: 2 }, { name: 'x' }], 'load: a row has no id (see selectId): {"name":"x"}'],
    [{ data: [] }, 'load: the reply is no list: {"data":[]}'],
    [undefined, 'load: the reply is no list'],
  ])('fails whole, and is not retried, for the reply %j', async (reply, message) => {
    const getAll = vi.fn(() => reply);
    const store = createEntityService(
      { source: { getAll }, retry: 3 },
      { injector: childInjector() },
    );
    store.addManyToCache(numbered(1));
    expect((await store.load()).error.message).toContain(message);
    expect([store.ids(), store.loaded(), getAll.mock.calls.length]).toEqual([[1], false, 1]);
  });

  it.each([
    ['before', [0, 1]],
    ['after', [1, 0]],
  ])('shows no error when it fails %s the one that took its place answers', async (_, order) => {
    const { store, source } = manualCollection(numbered(1, 2));
    const older = store.loadWithQuery({ id: 1 });
    store.loadWithQuery({ id: 2 });
    for (const index of order) await (index ? answer : refuse)(source.calls[index]);
    expect([store.ids(), store.currentError()]).toEqual([[2], null]);
    expect((await older).status).toBe('error');
  });

  it.each([
    ['getAll', 'getAll', []],
    ['getAll', 'load', []],
    ['getByKey', 'getByKey', [1]],
  ])('by %s shows no error once a newer %s has landed', async (older, newer, input) => {
    const { store, source } = manualCollection(numbered(1));
    store[older](...input);
    store.invalidate();
    store[newer](...input);
    await answer(source.last);
    await refuse(source.calls[0], 500);
    expect([store.currentError(), store.errorFor(1)]).toEqual([null, null]);
  });

  it('shows its error when the one that took its place was canceled', async () => {
    const { store, source } = manualCollection(numbered(1));
    const controller = new AbortController();
    store.load();
    store.loadWithQuery({ id: 1 }, { signal: controller.signal });
    controller.abort();
    await refuse(source.calls[0], 500);
    expect(store.currentError()).toMatchObject({ status: 500 });
  });

  it('shows its error when a newer read asked for something else', async () => {
    const { store, source } = manualCollection(numbered(1, 2));
    store.getWithQuery({ id: 1 });
    store.getWithQuery({ id: 2 });
    await answer(source.last);
    await refuse(source.calls[0], 500);
    expect(store.currentError()).toMatchObject({ status: 500 });
  });

  it('is retried', async () => {
    const { store, source } = manualCollection(numbered(1), { retry: { count: 1, delay: 10 } });
    const outcome = store.getAll();
    await refuse(source.last, 500);
    await tick(10);
    await answer(source.last);
    expect(await outcome).toEqual({ status: 'complete', value: numbered(1) });
  });
});

describe('equal reads', () => {
  it('share a call, which lives while one of them does', async () => {
    const { store, source } = manualCollection(numbered(1));
    const controller = new AbortController();
    const first = store.getWithQuery({ id: 1, _page: 1 }, { signal: controller.signal });
    const second = store.getWithQuery({ _page: 1, id: 1 });
    controller.abort();
    await answer(source.last);
    expect(source.calls).toHaveLength(1);
    expect([(await first).status, (await second).value]).toEqual(['canceled', numbered(1)]);
  });

  it('retry their call after the first of them has left', async () => {
    const { store, source } = manualCollection(numbered(1), { retry: { count: 1, delay: 10 } });
    const controller = new AbortController();
    store.getAll({ signal: controller.signal });
    const second = store.getAll();
    controller.abort();
    await refuse(source.last, 500);
    await tick(10);
    await answerAll(source);
    expect(await second).toEqual({ status: 'complete', value: numbered(1) });
  });

  it('share a replacing call though other reads began in between', () => {
    const { store, source } = manualCollection(numbered(1, 2));
    store.loadWithQuery({ id: 1 });
    store.getByKey(1);
    store.getWithQuery({ _page: 1 });
    store.loadWithQuery({ id: 1 });
    expect(source.calls).toHaveLength(3);
  });

  it.each([0, Infinity])('let the last replacing one win (ttl %d)', async (ttl) => {
    const { store, source } = manualCollection(numbered(1, 2), { ttl });
    [1, 2, 1].forEach((id) => store.loadWithQuery({ id }));
    await answerAll(source);
    expect(store.ids()).toEqual([1]);
  });

  it.each(['clearCache', 'invalidate', 'reset'])('do not share across %s', async (command) => {
    const { store, source } = manualCollection(numbered(1));
    store.getAll();
    store[command]();
    store.getAll();
    await answerAll(source);
    expect([source.calls.length, store.ids()]).toEqual([2, [1]]);
  });

  it.each(['getAll', 'load'])('give a late %s the writes that ended before it', async (command) => {
    const { store, source } = await loadedCollection(numbered(1, 2));
    store[command]();
    source.last.process();
    store.delete(1);
    await answer(source.last);
    store.add({ name: 'row 3' });
    await answer(source.last);
    const late = store[command]();
    expect(source.pending).toHaveLength(1);
    await answerAll(source);
    expect((await late).value).toEqual(numbered(2, 3));
  });

  it('do not share across the delete of their row', async () => {
    const { store, source } = await loadedCollection(numbered(1));
    store.getByKey(1);
    source.last.process();
    store.delete(1);
    await answer(source.last);
    const late = store.getByKey(1);
    await answerAll(source);
    expect(await late).toMatchObject({ status: 'error', error: { status: 404 } });
  });
});
