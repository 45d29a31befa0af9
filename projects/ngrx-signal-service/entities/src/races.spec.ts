import { patchState, watchState } from '@ngrx/signals';
import { removeEntity } from '@ngrx/signals/entities';
import { createEntityService } from 'ngrx-signal-service/entities';
import { NEVER, Subject } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import {
  answer,
  answerAll,
  childInjector,
  loadedCollection,
  manualCollection,
  numbered,
  over,
  refuse,
  tick,
  useTestBed,
} from './spec-support/collections';

const reported = useTestBed();

function feedOf(store) {
  const feed = new Subject();
  store.connect(feed);
  return feed;
}

describe('a place on the screen', () => {
  it('is kept among ties while their edits are confirmed one by one', async () => {
    const rows = [1, 2].map((id) => ({ id, rank: 0 }));
    const { store, source } = await loadedCollection(rows, {
      sortComparer: (a, b) => a.rank - b.rank,
    });
    for (const id of [1, 2]) store.update({ id, rank: 1 });
    for (const call of [...source.pending]) {
      await answer(call);
      expect(store.ids()).toEqual([1, 2]);
    }
  });

  it('is kept for a deleted row when an updater removes one above it', async () => {
    const { store, source } = await loadedCollection(numbered(1, 2, 3));
    store.delete(2);
    patchState(store, removeEntity(1));
    await refuse(source.last);
    expect(store.ids()).toEqual([2, 3]);
  });

  it('is at the end for a row that comes back after an updater removed it', async () => {
    const { store } = await loadedCollection(numbered(1));
    patchState(store, removeEntity(1));
    feedOf(store).next(numbered(2, 1).map((entity) => ({ type: 'upsert', entity })));
    await tick();
    expect(store.ids()).toEqual([2, 1]);
  });

  it("is under the row's own id, though a caller first spelt it as text", async () => {
    const { store, source } = manualCollection(numbered(1));
    store.update({ id: '1', name: 'x' });
    store.load();
    await answer(source.last);
    expect(store.ids()).toEqual([1]);
  });
});

describe('an id that the server changes', () => {
  it.each([true, false])('takes the queued writes along (optimistic %s)', async (optimistic) => {
    const reply = new Subject();
    const update = vi.fn();
    const store = over({ add: () => reply, update }, { optimistic });
    store.add({ id: 'draft', name: 'a' });
    store.update({ id: 'draft', name: 'b' });
    store.select('draft');
    reply.next({ id: 7, name: 'a' });
    expect(update.mock.calls[0].slice(0, 2)).toEqual([7, { id: 7, name: 'b' }]);
    expect([store.entities(), store.selectedId()]).toEqual([[{ id: 7, name: 'b' }], 7]);
  });
});

describe('a temporary row', () => {
  it('no longer stands for its real id once an updater has removed that', async () => {
    const store = over({ add: () => ({ id: 7 }) });
    await store.add({});
    patchState(store, removeEntity(7));
    store.select('tmp:1');
    expect(store.selectedId()).toBe('tmp:1');
  });

  it('stays one row when addAllToCache reorders the list', async () => {
    const { store, source } = await loadedCollection(numbered(1));
    store.add({ name: 'new' });
    store.addAllToCache([...store.entities()].reverse());
    await answer(source.last);
    expect(store.entities()).toEqual([{ id: 2, name: 'new' }, ...numbered(1)]);
  });

  it('is not brought back by a cache command after its add failed', async () => {
    const { store, source, calls } = await loadedCollection([]);
    store.add({ name: 'new' });
    await refuse(source.last);
    store.upsertOneInCache({ id: 'tmp:1', name: 'x' });
    store.delete('tmp:1');
    expect([store.ids(), calls()]).toEqual([[], ['add']]);
  });

  it('takes over the reference of its own row, if that showed ahead of the reply', async () => {
    const { store, source } = await loadedCollection([]);
    store.add({ name: 'new' });
    const add = source.last;
    add.process();
    source.setRows([{ id: 1, name: 'theirs' }]);
    store.getAll();
    await answer(source.last);
    store.update({ id: 1, done: true });
    const before = store.entityMap()[1];
    await answer(add);
    expect(store.ids()).toEqual([1]);
    expect(store.entityMap()[1]).toBe(before);
  });

  it('does not hide the result of an equal add that was answered', async () => {
    const { store, source } = await loadedCollection([]);
    const feed = feedOf(store);
    store.add({ name: 'same' });
    store.add({ name: 'same' });
    await answer(source.pending[0]);
    feed.next({ type: 'upsert', entity: { id: 1, name: 'same', seen: true } });
    await tick();
    expect(store.ids()).toEqual([1, 'tmp:2']);
  });
});

describe('newer knowledge', () => {
  it('from the feed outlives the empty reply to an upsert', async () => {
    const reply = new Subject();
    const store = over({ upsert: () => reply });
    store.upsert({ id: 1, name: 'x' });
    feedOf(store).next({ type: 'upsert', entity: { id: 1, name: 'x', version: 2 } });
    reply.complete();
    expect(store.entities()).toEqual([{ id: 1, name: 'x', version: 2 }]);
  });

  it("is not assumed of a push that lacks an update's null", async () => {
    const reply = new Subject();
    const store = over({ update: () => reply });
    store.addOneToCache({ id: 1, doneAt: 5 });
    store.update({ id: 1, doneAt: null });
    feedOf(store).next({ type: 'upsert', entity: { id: 1, doneAt: 5, name: 'theirs' } });
    reply.complete();
    expect(store.entities()).toEqual([{ id: 1, doneAt: null, name: 'theirs' }]);
  });

  describe.each([true, false])(
    "is not the late reply to a row's add (optimistic %s)",
    (optimistic) => {
      it.each([
        ['update', [{ id: 1, name: 'edited' }]],
        ['delete', []],
      ])('so the check on a lost %s still counts', async (command, rows) => {
        const { store, source } = await loadedCollection([], { optimistic });
        store.add({ name: 'new' });
        const add = source.last;
        add.process();
        store.getAll();
        await answer(source.last);
        store[command]({ id: 1, name: 'edited' });
        source.last.process();
        await refuse(source.last, 0);
        await answer(add);
        await answerAll(source);
        expect([store.entities(), source.rows]).toEqual([rows, rows]);
      });
    },
  );

  it('from a cache edit outlives the read that checks on a lost delete', async () => {
    const { store, source } = await loadedCollection(numbered(1));
    store.delete(1);
    source.last.process();
    await refuse(source.last, 0);
    store.updateOneInCache({ id: 1, name: 'x' });
    await answerAll(source);
    expect(store.entities()).toEqual([{ id: 1, name: 'x' }]);
  });
});

describe('a queued write that is aborted', () => {
  it('ends cleanly while a pushed removal of its row waits to land', async () => {
    const store = over({ update: () => NEVER });
    const controller = new AbortController();
    store.addManyToCache(numbered(1));
    store.update({ id: 1, name: 'sent' });
    const queued = store.update({ id: 1, name: 'queued' }, { signal: controller.signal });
    feedOf(store).next([
      { type: 'remove', id: 1 },
      { type: 'upsert', entity: { id: 2 } },
    ]);
    controller.abort();
    expect([(await queued).status, store.ids(), reported]).toEqual(['dropped', [2], []]);
  });
});

describe('from inside a listener', () => {
  it('a read that joins a call as its reply comes makes no second call', async () => {
    const reply = new Subject();
    const getAll = vi.fn(() => reply);
    const injector = childInjector();
    const store = createEntityService({ source: { getAll } }, { injector });
    let joined;
    const replyAndJoin = () => (reply.next(numbered(1)), store.getAll());
    watchState(store, ({ filter }) => filter && (joined ??= replyAndJoin()), { injector });
    store.getAll();
    store.setFilter('x');
    expect(getAll).toHaveBeenCalledOnce();
    expect((await joined).value).toEqual(numbered(1));
  });

  it('a pushed removal keeps the write that is just starting from being sent', async () => {
    const update = vi.fn(() => NEVER);
    const store = over({ update });
    const feed = feedOf(store);
    store.addManyToCache(numbered(1));
    store.events.subscribe(
      ({ kind }) => kind === 'started' && feed.next({ type: 'remove', id: 1 }),
    );
    expect((await store.update({ id: 1, name: 'x' })).status).toBe('dropped');
    expect(update).not.toHaveBeenCalled();
  });
});
