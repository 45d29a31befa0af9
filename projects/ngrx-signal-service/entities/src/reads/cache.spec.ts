import { memorySource } from 'ngrx-signal-service/testing';
import { describe, expect, it, vi } from 'vitest';
import { over, useTestBed } from '../spec-support/collections';

useTestBed();
const plants = [
  { id: 1, name: 'fern', bed: 'north' },
  { id: 2, name: 'moss', bed: 'south' },
];

describe('a cached query after a saved edit', () => {
  it.each([
    [{ bed: 'north' }, { id: 1, name: 'ivy' }, 1],
    [{ bed: 'north' }, { id: 1, bed: 'south' }, 2],
    [{ bed: 'north' }, { id: 2, bed: 'north' }, 2],
    [{ q: 'fern' }, { id: 1, name: 'ivy' }, 2],
  ])('%j after %j is right, in %d calls', async (query, edit, calls) => {
    const source = memorySource(plants);
    const store = over(source, { ttl: Infinity });
    await store.getWithQuery(query);
    await store.update(edit);
    const { value } = await store.getWithQuery(query);
    expect(source.calls.filter(({ method }) => method === 'getWithQuery')).toHaveLength(calls);
    expect(value).toEqual((await source.getWithQuery(query)).entities);
  });
});

describe('context.fresh', () => {
  it.each([
    ['nothing', () => undefined, undefined],
    ['a write', (store) => store.delete(1), true],
    ['invalidate', (store) => store.invalidate(), true],
  ])('after %s is %s', async (_, act, fresh) => {
    const getAll = vi.fn(() => plants);
    const store = over({ getAll, delete: () => null });
    await store.load();
    await act(store);
    await store.load();
    expect(getAll.mock.calls.map(([context]) => context.fresh)).toEqual([undefined, fresh]);
  });
});

describe('a getByKey that finds no row', () => {
  it.each([
    [404, {}, [2]],
    [410, {}, [2]],
    [403, {}, [1, 2]],
    [404, { params: { locale: 'de' } }, [1, 2]],
  ])('by %d with options %j leaves %j', async (status, options, ids) => {
    const store = over({ getByKey: () => Promise.reject({ status }) });
    store.addManyToCache(plants);
    expect(await store.getByKey(1, options)).toMatchObject({ error: { status } });
    expect(store.ids()).toEqual(ids);
  });
});
