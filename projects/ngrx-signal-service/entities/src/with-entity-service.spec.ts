import { inject, Injectable, InjectionToken } from '@angular/core';
import {
  getState,
  patchState,
  signalStore,
  watchState,
  withMethods,
  withProps,
  withState,
} from '@ngrx/signals';
import { injectBus } from 'ngrx-signal-service';
import { withEntityService } from 'ngrx-signal-service/entities';
import { memorySource } from 'ngrx-signal-service/testing';
import { describe, expect, it } from 'vitest';
import {
  answerAll,
  childInjector,
  loadedCollection,
  manualCollection,
  numbered,
  refuse,
  tick,
  useTestBed,
} from './spec-support/collections';

const reported = useTestBed();
const instanceOf = (Store) => childInjector([Store]).get(Store);
const config = (...ids) => ({ source: () => memorySource(numbered(...ids)) });

describe('withEntityService', () => {
  it('gives a source factory the store so far, unless its parameter has a default', async () => {
    const store = instanceOf(
      signalStore(
        withState({ first: 7 }),
        withEntityService({ source: ({ first }) => ({ getAll: () => numbered(first()) }) }),
        withEntityService('next', {
          source: ({ ids }) => ({ getAll: () => numbered(ids()[0] + 1) }),
        }),
        withEntityService('own', { source: (id = 3) => ({ getAll: () => numbered(id) }) }),
      ),
    );
    for (const collection of [store, store.next, store.own]) await collection.load();
    expect([store.ids(), store.next.ids(), store.own.ids()]).toEqual([[7], [8], [3]]);
  });

  it('holds flat and named collections side by side, in these slices', async () => {
    const store = instanceOf(
      signalStore(withEntityService(config(1)), withEntityService('books', config(2))),
    );
    await Promise.all([store.load(), store.books.load()]);
    store.books.select(2);
    store.setFilter('x');
    expect(getState(store)).toEqual({
      entityMap: { 1: { id: 1, name: 'row 1' } },
      ids: [1],
      filter: 'x',
      selectedId: null,
      booksEntityMap: { 2: { id: 2, name: 'row 2' } },
      booksIds: [2],
      booksFilter: null,
      booksSelectedId: 2,
    });
    expect(store.books.entities()).toBe(store.booksEntities());
  });

  it('works on from a stored state', async () => {
    const store = instanceOf(signalStore(withEntityService(config(1, 2))));
    patchState(
      store,
      JSON.parse(
        '{"entityMap":{"1":{"id":1},"2":{"id":2}},"ids":[2,1],"filter":null,"selectedId":1}',
      ),
    );
    await store.update({ id: 1, name: 'x' });
    expect([store.ids(), store.selectedEntity()]).toEqual([[2, 1], { id: 1, name: 'x' }]);
  });

  it('can be extended by a class, or kept behind a facade', async () => {
    class Rows extends signalStore(withEntityService(config(1))) {
      rename = (id, name) => this.update({ id, name });
    }
    const Facade = signalStore(
      withEntityService('_rows', config(1)),
      withProps(({ _rows }) => ({ entities: _rows.entities })),
      withMethods(({ _rows }) => ({ rename: (id, name) => _rows.update({ id, name }) })),
    );
    for (const store of [Injectable()(Rows), Facade].map(instanceOf)) {
      await store.rename(1, 'x');
      expect(store.entities()).toEqual([{ id: 1, name: 'x' }]);
    }
  });

  it('runs a source, and its factory, in the injection context', async () => {
    const ID = new InjectionToken('id', { factory: () => 7 });
    const source = (first = inject(ID)) => ({ getAll: () => numbered(first, inject(ID) + 1) });
    const store = instanceOf(signalStore(withEntityService({ source })));
    await store.load();
    expect(store.ids()).toEqual([7, 8]);
  });

  it.each([
    [{ source: undefined }, '`source` must be an object or a factory'],
    [{ ttl: NaN }, '`ttl` must be milliseconds from 0, or Infinity, but is NaN'],
    [{ selectId: 'id' }, '`selectId` must be a function'],
    [{ optimistic: { save: true } }, '`optimistic` must be a boolean'],
    [{ timeout: -1 }, '`timeout` must be milliseconds'],
    [{ retry: -1 }, '`retry.count` must be a whole number'],
  ])('throws at creation for %o', (bad, message) => {
    const create = () =>
      instanceOf(signalStore(withEntityService('books', { ...config(), ...bad })));
    expect(create).toThrow(message);
    expect(create).toThrow('"books');
  });
});

describe('events and errors', () => {
  it('name their command, and find the state already changed', async () => {
    const { store, source } = await loadedCollection(numbered(1), {
      namespace: 'rows',
      mapError: ({ status }, { command }) => `${command} ${status}`,
    });
    const [events, errors] = [[], []];
    store.events.subscribe(({ type, command }) => events.push([type, command, store.count()]));
    store.errors.subscribe((error) => errors.push(error));
    store.delete(1);
    await refuse(source.last);
    expect(events).toEqual([
      ['rows/write/request', 'delete', 0],
      ['rows/write/started', 'delete', 0],
      ['rows/write/error', 'delete', 1],
    ]);
    const request = { command: 'delete', id: 1, argument: 1, options: {} };
    expect(errors).toEqual([{ command: 'delete', error: 'delete 422', request }]);
    store.update({ id: 1 });
    expect([store.currentError(), store.errorFor(1)]).toEqual([null, null]);
  });

  it('refuse a request that was not made through a command', async () => {
    const { store, injector, calls } = await loadedCollection(numbered(1), { namespace: 'rows' });
    const messages = [];
    store.events.subscribe(
      ({ kind, payload }) => kind === 'error' && messages.push(payload.message),
    );
    for (const side of ['read', 'write'])
      injectBus({ injector }).trigger({ type: `rows/${side}/request`, payload: 1 });
    expect(messages).toEqual(Array(2).fill(expect.stringContaining('its own commands only')));
    expect([calls(), reported]).toEqual([[], []]);
  });
});

describe('endings', () => {
  it.each([
    ['reset', ({ store }) => store.reset(), 'reset', []],
    ['the end of the injector', ({ injector }) => injector.destroy(), 'stopped', [1]],
  ])('%s settles every command, and no late reply counts', async (_, end, reason, ids) => {
    // Optimistic writes outlive their store.
    const collection = await loadedCollection(numbered(1), { optimistic: reason === 'reset' });
    const { store, source, calls } = collection;
    const outcomes = [store.getAll(), store.add({}), store.delete(1), store.update({ id: 1 })];
    const late = [...source.pending];
    end(collection);
    late.forEach((call) => call.respond());
    await tick();
    const [read, add, , queued] = await Promise.all(outcomes);
    expect([read, add, queued.status]).toEqual([
      { status: 'canceled', reason },
      { status: 'canceled', reason },
      'dropped',
    ]);
    expect([store.ids(), store.isHandling(), store.isPending(1)]).toEqual([ids, false, false]);
    expect([calls().length, reported]).toEqual([3, []]);
  });

  it('reset clears filter, selection, errors and loaded', async () => {
    const { store, source } = await loadedCollection(numbered(1));
    store.select(1);
    store.setFilter('x');
    store.delete(1);
    await refuse(source.last);
    store.reset();
    expect(getState(store)).toEqual({ entityMap: {}, ids: [], filter: null, selectedId: null });
    expect([store.currentError(), store.errorFor(1), store.loaded()]).toEqual([null, null, false]);
  });

  it('a write made by a state watcher follows the one that woke it', async () => {
    const { store, source, injector } = manualCollection(numbered(1));
    store.addManyToCache(numbered(1));
    const follow = ({ entityMap }) =>
      entityMap[1].name === 'first' && store.update({ id: 1, name: 'second' });
    watchState(store, follow, { injector });
    store.update({ id: 1, name: 'first' });
    await answerAll(source);
    expect(source.calls.map(({ body }) => body.name)).toEqual(['first', 'second']);
  });
});
