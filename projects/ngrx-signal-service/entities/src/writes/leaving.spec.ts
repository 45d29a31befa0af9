import { TestBed } from '@angular/core/testing';
import { describe, expect, it } from 'vitest';
import {
  answerAll,
  loadedCollection,
  numbered,
  refuse,
  useTestBed,
} from '../spec-support/collections';

const reported = useTestBed();

describe('after the end of their store', () => {
  it('optimistic writes go out in order, with real ids', async () => {
    const { store, source, injector } = await loadedCollection(numbered(1));
    const added = store.add({ name: 'new' });
    const outcomes = [added, store.update({ id: added.id, name: 'edited' }), store.delete(1)];
    injector.destroy();
    await answerAll(source);
    expect((await Promise.all(outcomes)).map(({ status }) => status)).toEqual(
      Array(3).fill('complete'),
    );
    expect([source.rows, reported]).toEqual([[{ id: 2, name: 'edited' }], []]);
  });

  it('a write that showed nothing goes out only ahead of one that did', async () => {
    const { store, source, injector } = await loadedCollection(numbered(1, 2));
    store.update({ id: 1, a: 1 }, { optimistic: false });
    store.update({ id: 1, b: 1 });
    const alone = store.update({ id: 2, a: 1 }, { optimistic: false });
    injector.destroy();
    await answerAll(source);
    expect(await alone).toEqual({ status: 'canceled', reason: 'stopped' });
    expect(source.rows).toEqual([{ id: 1, name: 'row 1', a: 1, b: 1 }, ...numbered(2)]);
  });

  it('a refusal goes to the ErrorHandler, and nothing is read again', async () => {
    const { store, source, injector, calls } = await loadedCollection(numbered(1));
    store.update({ id: 1, name: 'x' });
    store.update({ id: 1, name: 'y' });
    injector.destroy();
    await refuse(source.last, 422);
    await refuse(source.last, 500);
    expect(reported.map(({ status }) => status)).toEqual([422, 500]);
    expect(calls()).toEqual(['update 1', 'update 1']);
  });

  it('a new write is dropped', async () => {
    const { store, injector, calls } = await loadedCollection(numbered(1));
    store.delete(1);
    injector.destroy();
    expect(await store.add({})).toEqual({ status: 'dropped', reason: 'stopped' });
    expect(calls()).toEqual(['delete 1']);
  });

  it.each([
    ['cancelAll', (store) => store.cancelAll()],
    ['reset', (store) => store.reset()],
    ['the end of the application', () => TestBed.resetTestingModule()],
  ])('%s cancels them', async (_, end) => {
    const { store, source, injector } = await loadedCollection(numbered(1));
    const outcomes = [store.update({ id: 1, name: 'x' }), store.delete(1)];
    injector.destroy();
    end(store);
    expect((await Promise.all(outcomes)).map(({ status }) => status)).toEqual([
      'canceled',
      'dropped',
    ]);
    expect(source.calls.map(({ state }) => state)).toEqual(['answered', 'aborted']);
  });
});
