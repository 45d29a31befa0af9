import { getState, patchState } from '@ngrx/signals';
import { addEntity, removeEntity, updateEntity } from '@ngrx/signals/entities';
import { describe, expect, it, vi } from 'vitest';
import {
  answer,
  answerAll,
  loadedCollection,
  manualCollection,
  numbered,
  refuse,
  useTestBed,
} from './spec-support/collections';

useTestBed();
const [one, two] = numbered(1, 2).map(Object.freeze);

describe('cache commands', () => {
  it.each([
    ['addOneToCache', { id: 3 }, [one, two, { id: 3 }]],
    ['addManyToCache', [{ id: 1 }, { id: 3 }], [one, two, { id: 3 }]],
    ['addAllToCache', [{ id: 3 }, two], [{ id: 3 }, two]],
    ['setOneInCache', { id: 1 }, [{ id: 1 }, two]],
    ['updateOneInCache', { id: '1', a: 1 }, [{ ...one, a: 1 }, two]],
    ['updateManyInCache', [{ id: 2, a: 1 }, { id: 3 }], [one, { ...two, a: 1 }]],
    ['upsertOneInCache', { id: 1, a: 1 }, [{ ...one, a: 1 }, two]],
    ['upsertManyInCache', [{ id: 2, a: 1 }, { id: 3 }], [one, { ...two, a: 1 }, { id: 3 }]],
    ['removeOneFromCache', one, [two]],
    ['removeManyFromCache', ['1', two], []],
    ['removeManyFromCache', ({ id }) => id > 1, [one]],
    ['mapCache', ({ id }) => ({ id }), [{ id: 1 }, { id: 2 }]],
    ['clearCache', undefined, []],
  ])('%s(%j)', (command, argument, expected) => {
    const { store, source } = manualCollection([]);
    store.addManyToCache([one, two]);
    store[command](argument);
    expect([store.entities(), source.calls]).toEqual([expected, []]);

    const before = getState(store);
    store[command](argument);
    expect(store.entityMap()).toBe(before.entityMap);
    expect(store.ids()).toBe(before.ids);
  });

  it.each([
    ['addManyToCache', [{ id: 3 }, {}], 'addManyToCache: a row has no id'],
    ['addAllToCache', [{ id: NaN }], 'addAllToCache: a row has no id'],
    ['upsertManyInCache', null, 'upsertManyInCache: not a list'],
    ['removeManyFromCache', [1, {}], 'removeManyFromCache: a row has no id'],
    ['mapCache', () => ({ id: 1 }), 'the row with id 2 must keep its id'],
  ])('%s(%j) throws and changes nothing', (command, argument, message) => {
    const { store } = manualCollection([]);
    store.addManyToCache([one, two]);
    expect(() => store[command](argument)).toThrow(message);
    expect(store.entities()).toEqual([one, two]);
  });

  it.each(['addManyToCache', 'upsertManyInCache', 'addAllToCache'])(
    '%s stores the very object, so a row keeps its class',
    (command) => {
      const { store } = manualCollection([]);
      const row = Object.assign(new (class Hero {})(), one);
      store[command]([row]);
      expect(store.entities()[0]).toBe(row);
    },
  );

  it('go under pending writes', async () => {
    const { store, source } = await loadedCollection([one]);
    store.update({ id: 1, name: 'pending' });
    store.mapCache((row) => ({ ...row, marked: true }));
    expect(store.entities()).toEqual([{ id: 1, name: 'pending', marked: true }]);
    await refuse(source.last);
    expect(store.entities()).toEqual([{ ...one, marked: true }]);
  });

  it('follow a temporary id', async () => {
    const { store, source } = await loadedCollection([]);
    store.add({ name: 'new' });
    store.updateOneInCache({ id: 'tmp:1', a: 1 });
    await answer(source.last);
    store.updateOneInCache({ id: 'tmp:1', b: 1 });
    expect(store.entities()).toEqual([{ id: 1, name: 'new', a: 1, b: 1 }]);
  });
});

describe("NgRx's own updaters", () => {
  it('work beside pending writes, and outlive an older read', async () => {
    const { store, source } = await loadedCollection(numbered(1, 2, 3));
    store.load();
    store.delete(2);
    patchState(
      store,
      updateEntity({ id: 1, changes: { name: 'x' } }),
      removeEntity(3),
      addEntity({ id: 4 }),
    );
    await refuse(source.last);
    await answerAll(source);
    expect(store.entities()).toEqual([{ id: 1, name: 'x' }, two, { id: 4 }]);
  });
});

describe.each([0, '', 'constructor', '__proto__'])('the id %j', (id) => {
  it.each([[[]], [[{ id: 5 }]]])('is ordinary, after %j', async (others) => {
    const { store, source } = await loadedCollection(others);
    expect(store.byId(id)()).toBeUndefined();
    store.add({ id, name: 'a' });
    store.update({ id, name: 'b' });
    store.select(id);
    await answerAll(source);
    expect(store.entities()).toEqual([...others, { id, name: 'b' }]);
    expect(store.selectedEntity()).toEqual({ id, name: 'b' });
    expect(Object.getPrototypeOf(store.entityMap())).toBe(Object.prototype);
    store.delete(id);
    await answerAll(source);
    expect([store.entities(), source.rows]).toEqual([others, others]);
  });
});

describe('sortComparer', () => {
  const ranked = (...ranks) => ranks.map((rank, index) => ({ id: index + 1, rank }));
  const byRank = (a, b) => a.rank - b.rank;

  it('keeps ids sorted through edits and rollbacks, and ties in their order', async () => {
    const { store, source } = await loadedCollection(ranked(2, 1, 2, 2), { sortComparer: byRank });
    expect(store.ids()).toEqual([2, 1, 3, 4]);
    store.update({ id: 3, rank: 0 });
    store.add({ rank: 1 });
    store.delete(1);
    expect(store.ids()).toEqual([3, 2, 'tmp:1', 4]);
    for (const call of [...source.pending]) await refuse(call);
    expect(store.ids()).toEqual([2, 1, 3, 4]);
  });

  it('does not sort the list again for one changed row', async () => {
    const sortComparer = vi.fn(byRank);
    const { store } = await loadedCollection(ranked(...Array(1000).keys()), { sortComparer });
    sortComparer.mockClear();
    store.updateOneInCache({ id: 1, rank: 500.5 });
    expect(store.ids().indexOf(1)).toBe(500);
    expect(sortComparer.mock.calls.length).toBeLessThan(20);
  });

  it('loses no row when it throws, and sorts again once it can', async () => {
    const sortComparer = (a, b) => a.name.localeCompare(b.name) || b.name.length;
    const { store } = await loadedCollection([two, one], { sortComparer });
    store.addManyToCache([{ id: 3 }, { id: 4 }]);
    expect(store.count()).toBe(4);
    expect(store.currentError().message).toMatch(/^sortComparer threw: TypeError/);
    store.updateManyInCache([
      { id: 3, name: 'b' },
      { id: 4, name: 'a' },
    ]);
    expect(store.ids()).toEqual([4, 3, 1, 2]);
  });
});

describe('filterFn', () => {
  const filterFn = (row, text) => row.name.includes(text);

  it('applies while there is a filter', async () => {
    const { store } = await loadedCollection([one, two], { filterFn });
    store.setFilter('2');
    expect([store.filter(), store.filteredEntities(), store.count()]).toEqual(['2', [two], 2]);
    store.setFilter(null);
    expect(store.filteredEntities()).toEqual([one, two]);
  });

  it('hides no row that it throws for', async () => {
    const { store } = await loadedCollection([one, { id: 3 }], { filterFn });
    store.setFilter('x');
    expect(store.filteredEntities()).toEqual([{ id: 3 }]);
    expect(store.currentError().message).toMatch(/^filterFn threw: TypeError/);
  });
});
