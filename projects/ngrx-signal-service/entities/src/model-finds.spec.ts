import { TestBed } from '@angular/core/testing';
import { Subject } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import {
  answer,
  answerAll,
  loadedCollection,
  manualCollection,
  numbered,
  refuse,
  tick,
  useTestBed,
} from './spec-support/collections';

const reported = useTestBed();

/** Connects a feed, and gives the way to push a row through it. */
function pushesTo(store) {
  const feed = new Subject();
  store.connect(feed);
  return async (entity) => {
    feed.next({ type: 'upsert', entity });
    await tick(20);
  };
}

describe('an add in flight', () => {
  it.each([
    ['list rows are whole', { summaries: false }, []],
    ['lists carry that field', {}, numbered(1)],
  ])('hides no row that lacks a field of the draft, if %s', async (_, config, rows) => {
    const { store } = await loadedCollection(rows, config);
    store.add({ name: 'fern', bed: 'north' });
    await pushesTo(store)({ id: 7, bed: 'north' });
    expect(store.ids().slice(-2)).toEqual(['tmp:1', 7]);
  });

  it('keeps its row from a replacing read that began before its reply', async () => {
    const { store, source } = manualCollection([]);
    store.add({ name: 'fern' }, { optimistic: false });
    const add = source.last;
    await pushesTo(store)({ id: 1, name: 'fern' });
    store.loadWithQuery({ name: 'moss' });
    await answer(add);
    await answer(source.last);
    expect(store.ids()).toEqual([1]);
  });
});

describe('a re-read', () => {
  it('does not repeat the headers of an earlier write', async () => {
    const { store, source } = await loadedCollection([]);
    for (const key of ['first', 'second']) {
      store.add({ name: key }, { headers: { key } });
      await refuse(source.last, 502);
      expect(source.last).toMatchObject({ method: 'getAll', headers: { key } });
      await answer(source.last);
    }
  });

  it('ends with the application', async () => {
    const { store, source } = await loadedCollection(numbered(1));
    store.update({ id: 1, name: 'fern' });
    await refuse(source.last, 502);
    const logged = vi.spyOn(console, 'error');
    TestBed.resetTestingModule();
    expect([source.last.state, reported, logged.mock.calls]).toEqual(['aborted', [], []]);
    logged.mockRestore();
  });
});

describe('a delete that found no row', () => {
  it('leaves the row that the feed has brought since', async () => {
    const { store, source } = await loadedCollection([]);
    store.delete(1);
    await pushesTo(store)({ id: 1, name: 'fern' });
    await refuse(source.last, 404);
    expect(store.entities()).toEqual([{ id: 1, name: 'fern' }]);
  });
});

describe('addOneToCache with an id that is taken', () => {
  it('does not save a row that stays only for its pending write', async () => {
    const { store, source } = await loadedCollection(numbered(1));
    source.setRows([]);
    store.update({ id: 1, name: 'fern' });
    const update = source.last;
    store.load();
    await answer(source.last);
    store.addOneToCache({ id: 1, name: 'moss' });
    await refuse(update);
    expect(store.ids()).toEqual([]);
  });
});

describe('a row that has left the screen', () => {
  it('is not kept by a write whose echo came before the replacing read', async () => {
    const { store, source } = await loadedCollection(numbered(1, 2));
    store.update({ id: 1, name: 'moss' });
    const update = source.last;
    await pushesTo(store)({ id: 1, name: 'moss' });
    await pushesTo(store)({ id: 1, name: 'fern' });
    store.loadWithQuery({ name: 'row 2' });
    await answer(update);
    await answerAll(source);
    expect(store.ids()).toEqual([2]);
  });

  it('does not come back to a cleared cache by being read again', async () => {
    const { store, source } = await loadedCollection(numbered(1, 2));
    store.select(1);
    store.update({ id: 1, name: 'moss' });
    store.clearCache();
    await refuse(source.last, 502);
    await answer(source.last);
    expect([source.last.method, store.ids()]).toEqual(['getByKey', []]);
  });

  it.each([
    ['a cleared cache', (store) => store.clearCache(), []],
    ['another page', (store) => store.loadWithQuery({ name: 'row 2' }), [2]],
  ])('does not come to %s with the re-read of an add', async (_, leave, ids) => {
    const { store, source } = await loadedCollection(numbered(1, 2));
    store.getWithQuery({ name: 'row 1' });
    await answer(source.last);
    store.add({ name: 'moss' });
    const add = source.last;
    leave(store);
    await refuse(add, 502);
    await answerAll(source);
    expect(store.ids()).toEqual(ids);
  });
});

describe('a list that was both loaded and merged', () => {
  async function afterAnAddOfUnknownEnding() {
    const collection = manualCollection(numbered(1, 2));
    const { store, source } = collection;
    store.loadWithQuery({ name: 'row 1' });
    await answer(source.last);
    store.getWithQuery({ name: 'row 1' });
    await answer(source.last);
    store.add({ name: 'moss' });
    await refuse(source.last, 502);
    return collection;
  }

  it('is read again once', async () => {
    const { source } = await afterAnAddOfUnknownEnding();
    expect(source.pending.map(({ method }) => method)).toEqual(['getWithQuery']);
  });

  it('is read by a new call after a cancel, so the reply counts as newer', async () => {
    const { store, source } = await afterAnAddOfUnknownEnding();
    store.updateOneInCache({ id: 1, name: 'fern' });
    store.cancelAll();
    await tick();
    await answerAll(source);
    expect(store.entities()).toEqual(numbered(1));
  });
});
