import { createEntityService } from 'ngrx-signal-service/entities';
import { TestBed } from '@angular/core/testing';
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

describe('cases from the field', () => {
  it('takes back only the second of three overlapping updates', async () => {
    const { store, source } = await loadedCollection([{ id: 1, a: 0, b: 0, c: 0 }]);
    for (const field of 'abc') store.update({ id: 1, [field]: 1 });
    expect(store.entities()).toEqual([{ id: 1, a: 1, b: 1, c: 1 }]);
    await answer(source.last);
    await refuse(source.last);
    expect(store.entities()).toEqual([{ id: 1, a: 1, b: 0, c: 1 }]);
    await answer(source.last);
    expect(store.entities()).toEqual([{ id: 1, a: 1, b: 0, c: 1 }]);
  });

  it.each([true, false])('keeps an edit when an older list arrives (saved: %s)', async (saved) => {
    const { store, source } = await loadedCollection([{ id: 1, done: false }]);
    store.getAll();
    const list = source.last;
    list.process();
    store.update({ id: 1, done: true });
    if (saved) await answer(source.last);
    await answer(list);
    expect(store.entities()).toEqual([{ id: 1, done: true }]);
  });

  it('removes a field that a refused save added', async () => {
    const { store, source } = await loadedCollection([{ id: 1 }]);
    store.update({ id: 1, completedAt: 5 });
    await refuse(source.last);
    expect(store.entities()).toStrictEqual([{ id: 1 }]);
  });

  it("gives an added row the server's id, in place, and sends its edit there", async () => {
    const { store, source, calls } = await loadedCollection(numbered(41));
    store.add({ name: 'new' });
    store.addOneToCache({ id: 7, name: 'after' });
    const key = store.trackKey(store.entities()[1]);
    const row = store.byId('tmp:1');
    store.select('tmp:1');
    store.update({ id: 'tmp:1', name: 'edited' });
    expect(store.ids()).toEqual([41, 'tmp:1', 7]);

    await answer(source.last);
    expect(store.ids()).toEqual([41, 42, 7]);
    expect(store.trackKey(store.entities()[1])).toBe(key);
    expect([store.selectedId(), row()]).toEqual([42, { id: 42, name: 'edited' }]);
    await answer(source.last);
    store.delete('tmp:1');
    expect(calls()).toEqual(['add', 'update 42', 'delete 42']);
    expect(JSON.stringify(source.calls)).not.toContain('tmp:');
  });

  it('sends writes to one row in order, and drops those after its delete', async () => {
    const { store, source, calls } = await loadedCollection(numbered(1, 2));
    store.update({ id: 1, name: 'a' });
    store.delete(1);
    const last = store.update({ id: 1, name: 'b' });
    store.update({ id: 2, name: 'c' });
    expect(calls()).toEqual(['update 1', 'update 2']);
    await answerAll(source);
    expect(calls()).toEqual(['update 1', 'update 2', 'delete 1']);
    expect(await last).toEqual({ status: 'dropped', reason: 'dequeued' });
    expect(store.entities()).toEqual([{ id: 2, name: 'c' }]);
  });

  it('marks errors and pending writes per row', async () => {
    const { store, source } = await loadedCollection(numbered(1, 2));
    [1, 2].forEach((id) => store.update({ id, name: 'x' }));
    await refuse(source.pending[0]);
    expect([store.errorFor(1).status, store.errorFor(2)]).toEqual([422, null]);
    expect([store.isPending(1), store.isPending(2), store.saving()]).toEqual([false, true, true]);
    await answer(source.last);
    expect([store.isPending(2), store.saving()]).toEqual([false, false]);
  });

  it('answers getByKey from a list within the ttl', async () => {
    const { store, calls } = await loadedCollection(numbered(1), { ttl: 1000 });
    await tick(999);
    expect(await store.getByKey(1)).toEqual({ status: 'complete', value: numbered(1)[0] });
    expect(calls()).toEqual([]);
    await tick(2);
    store.getByKey(1);
    expect(calls()).toEqual(['getByKey 1']);
  });

  it('is loaded by a whole list, even an empty one, and not by a query', async () => {
    const { store, source } = manualCollection([], { ttl: Infinity });
    store.getWithQuery({ name: 'x' });
    await answer(source.last);
    expect(store.loaded()).toBe(false);
    store.getAll();
    expect(source.last.method).toBe('getAll');
    await answer(source.last);
    expect(store.loaded()).toBe(true);
  });

  it('caches the rows of a page and gives its total', async () => {
    const ids = Array.from({ length: 57 }, (_, index) => index + 1);
    const { store, source, injector } = manualCollection(numbered(...ids));
    const page = store.query(() => ({ _page: 1, _limit: 2 }), { injector });
    TestBed.tick();
    await answer(source.last);
    expect([store.ids(), page.total()]).toEqual([[1, 2], 57]);
  });

  it.each([['getAll'], ['getByKey', 1], ['getWithQuery', {}]])(
    'keeps %s apart for different params',
    async (command, ...input) => {
      const { store, source } = manualCollection(numbered(1), { ttl: Infinity });
      const read = (vendor) => store[command](...input, { params: { vendor } });
      read(7);
      read(8);
      await answerAll(source);
      read(8);
      read(9);
      expect(source.calls.map(({ params }) => params)).toEqual([
        { vendor: 7 },
        { vendor: 8 },
        { vendor: 9 },
      ]);
    },
  );

  it('takes 1 and "1" as one row', async () => {
    const update = vi.fn((id, changes) => ({ ...changes, id: String(id) }));
    const source = { getAll: () => numbered(1), getByKey: (id) => ({ id, name: 'read' }), update };
    const store = createEntityService({ source, optimistic: true }, { injector: childInjector() });
    store.load();
    store.update({ id: '1', name: 'saved' });
    expect(update.mock.calls[0].slice(0, 2)).toEqual([1, { id: 1, name: 'saved' }]);
    expect(store.entities()).toEqual([{ id: '1', name: 'saved' }]);
    store.getByKey('1');
    expect(store.entities().map(({ name }) => name)).toEqual(['read']);
    expect(store.byId(1)()).toBe(store.byId('1')());
  });
});
