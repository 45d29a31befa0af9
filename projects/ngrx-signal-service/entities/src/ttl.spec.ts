import { memorySource } from 'ngrx-signal-service/testing';
import { Subject } from 'rxjs';
import { describe, expect, it } from 'vitest';
import {
  answer,
  answerAll,
  loadedCollection,
  manualCollection,
  numbered,
  over,
  tick,
  useTestBed,
} from './spec-support/collections';

useTestBed();

describe('ttl', () => {
  it('answers lists from the cache, with later edits', async () => {
    const { store, calls } = await loadedCollection(numbered(1), { ttl: 100 });
    store.updateOneInCache({ id: 1, name: 'x' });
    expect((await store.getAll()).value).toEqual([{ id: 1, name: 'x' }]);
    store.load();
    expect(calls()).toEqual([]);
    store.getAll({ ttl: 0 });
    expect(calls()).toEqual(['getAll']);
  });

  it('of Infinity covers any row that is there, until invalidate', async () => {
    const { store, source, calls } = await loadedCollection(numbered(1, 2), { ttl: Infinity });
    store.addOneToCache({ id: 3 });
    const readAll = () => [1, 2, 3].forEach((id) => store.getByKey(id));
    readAll();
    store.invalidate(1);
    readAll();
    await answerAll(source);
    expect(calls()).toEqual(['getByKey 1']);
    store.invalidate();
    readAll();
    expect(calls()).toHaveLength(4);
  });

  it('remembers a query as it was asked, though the caller changes the object', async () => {
    const { store, source } = manualCollection(numbered(1, 2), { ttl: Infinity });
    const query = { id: 1 };
    store.loadWithQuery(query);
    source.last.process();
    query.id = 2;
    await answer(source.last);
    const other = store.getWithQuery({ id: 2 });
    await answerAll(source);
    expect((await other).value).toEqual(numbered(2));
  });

  it.each([
    ['getAll', []],
    ['getByKey', [2]],
  ])('does not keep a replacing read from winning over an older %s', async (command, input) => {
    const { store, source } = manualCollection(numbered(1, 2), { ttl: Infinity });
    store.loadWithQuery({ id: 1 });
    await answerAll(source);
    store[command](...input);
    store.loadWithQuery({ id: 1 });
    await answerAll(source);
    expect(store.ids()).toEqual([1]);
  });

  it('does not cover a list with headers after a row was added', async () => {
    const { store, source } = manualCollection(numbered(1), { ttl: Infinity });
    const list = () => store.getAll({ headers: { 'X-Tenant': 'a' } });
    for (const act of [list, () => store.add({ name: 'row 2' })]) {
      act();
      await answerAll(source);
    }
    const again = list();
    await answerAll(source);
    expect((await again).value).toEqual(numbered(1, 2));
  });

  it('does not cover a page after rows were added or deleted', async () => {
    const { store, source } = manualCollection(numbered(1, 2), { ttl: Infinity });
    for (const act of [() => store.getWithQuery({ _limit: 1 }), () => store.delete(1)]) {
      act();
      await answerAll(source);
    }
    const page = store.getWithQuery({ _limit: 1 });
    await answerAll(source);
    expect((await page).value).toEqual(numbered(2));
  });

  it.each([false, true])(
    'does not cover a page after a draft was saved (invalidated: %s)',
    async (invalidated) => {
      const store = over(memorySource(numbered(1)), { ttl: Infinity });
      store.addOneToCache({ id: 2, name: 'draft' });
      if (invalidated) store.invalidate();
      await store.getWithQuery({ _limit: 10 });
      await store.upsert({ id: 2, name: 'row 2' });
      expect((await store.getWithQuery({ _limit: 10 })).value).toEqual(numbered(1, 2));
    },
  );

  it('answers with a row that was pushed just before', async () => {
    const { store } = await loadedCollection(numbered(1), { ttl: Infinity });
    const feed = new Subject();
    store.connect(feed);
    feed.next({ type: 'upsert', entity: numbered(2)[0] });
    expect((await store.getAll()).value).toEqual(numbered(1, 2));
  });

  it('does not cover a load once a newer getAll lacked a row', async () => {
    const source = memorySource(numbered(1, 2));
    const store = over(source, { ttl: Infinity });
    await store.load();
    source.setRows(numbered(1));
    await store.getAll({ ttl: 0 });
    expect([(await store.load()).value, store.ids()]).toEqual([numbered(1), [1]]);
  });
});

describe('a cached replacing read', () => {
  it('removes a row that was cached before it and read by key beside it', async () => {
    const { store, source } = await loadedCollection(numbered(1, 2), { ttl: 1000 });
    await tick(2000);
    store.loadWithQuery({ id: 1 });
    store.getByKey(2);
    await answerAll(source);
    store.loadWithQuery({ id: 1 });
    await answerAll(source);
    expect(store.ids()).toEqual([1]);
  });

  it.each([true, false])('removes a row that its list lacks (landed %s)', async (landed) => {
    const source = { getAll: () => numbered(1), getWithQuery: async () => numbered(9) };
    const store = over(source, { ttl: Infinity });
    store.load();
    const archived = store.getWithQuery({ archived: true });
    if (landed) await archived;
    await Promise.all([store.load(), archived]);
    expect(store.ids()).toEqual([1]);
  });

  it('goes out once a merging read has found another order', async () => {
    let rows = numbered(1, 2);
    const store = over({ getWithQuery: () => rows }, { ttl: 1000 });
    await store.loadWithQuery({ _sort: 'new' });
    rows = numbered(3, 1, 2);
    await store.getWithQuery({ _sort: 'new' }, { ttl: 0 });
    const { value } = await store.loadWithQuery({ _sort: 'new' });
    expect([value, store.entities()]).toEqual([rows, rows]);
  });

  it('stays cached beside reads and upserts of its own rows', async () => {
    const { store, source } = manualCollection(numbered(1, 2), { ttl: Infinity });
    store.loadWithQuery({ id: 1 });
    store.getByKey(1);
    store.upsert({ id: 1, name: 'x' });
    await answerAll(source);
    store.getByKey(1, { ttl: 0 });
    expect((await store.loadWithQuery({ id: 1 })).value).toEqual([{ id: 1, name: 'x' }]);
    expect(source.calls).toHaveLength(4);
  });
});

describe('after a change of address', () => {
  function teams() {
    const team = { name: 'red' };
    const source = {
      address: () => team.name,
      getAll: ({ address }) => [{ id: `${address} 1` }],
      add: async (_, { address }) => ({ id: `${address} 2` }),
    };
    return { team, store: over(source, { ttl: Infinity }) };
  }

  it('load removes a row that a late write to the old one brought', async () => {
    const { team, store } = teams();
    const adding = store.add({});
    team.name = 'blue';
    await Promise.all([store.load(), adding]);
    await store.load();
    expect(store.ids()).toEqual(['blue 1']);
  });

  it('a cached list holds its own rows and later ones, and none of the old', async () => {
    const { team, store } = teams();
    await store.getAll();
    team.name = 'blue';
    await store.getAll();
    await store.add({});
    expect((await store.getAll()).value).toEqual([{ id: 'blue 1' }, { id: 'blue 2' }]);
  });

  it('a list goes out again, though only a write saw the other address', async () => {
    let team = 'red';
    const source = {
      address: () => team,
      getAll: ({ address }) => [{ id: `${address} 1` }],
      add: (_, { address }) => ({ id: `${address} 2` }),
    };
    const store = over(source, { ttl: Infinity });
    await store.load();
    team = 'blue';
    await store.add({});
    team = 'red';
    await store.load();
    expect(store.ids()).toEqual(['red 1']);
  });
});
