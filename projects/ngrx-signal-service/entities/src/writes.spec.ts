import { ServiceTimeoutError } from 'ngrx-signal-service';
import { memorySource } from 'ngrx-signal-service/testing';
import { EMPTY, NEVER } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import {
  answer,
  answerAll,
  loadedCollection,
  numbered,
  over,
  refuse,
  tick,
  useTestBed,
} from './spec-support/collections';

useTestBed();

describe('optimistic', () => {
  it.each([
    [false, undefined, [1, 2]],
    [false, true, [2]],
    [true, false, [1, 2]],
    [{ update: true }, undefined, [1, 2]],
    [{ delete: true }, undefined, [2]],
  ])('%j with the option %s shows %j during a delete', async (optimistic, option, ids) => {
    const { store, source } = await loadedCollection(numbered(1, 2), { optimistic });
    const outcome = store.delete({ id: 1 }, { optimistic: option });
    expect(store.ids()).toEqual(ids);
    await answer(source.last);
    expect([store.ids(), (await outcome).value]).toEqual([[2], numbered(1)[0]]);
  });

  it('returns deleted rows to their places, with their references', async () => {
    const { store, source } = await loadedCollection(numbered(1, 2, 3, 4));
    const before = store.entities();
    [2, 3, 1].forEach((id) => store.delete(id));
    for (const call of [...source.pending]) await refuse(call);
    store.entities().forEach((row, index) => expect(row).toBe(before[index]));
    expect(store.count()).toBe(4);
  });

  it('sends an upsert that follows a delete, since it creates the row', async () => {
    const { store, source } = await loadedCollection(numbered(1));
    store.delete(1);
    store.upsert({ id: 1, name: 'back' });
    store.update({ id: 1, done: true });
    await answerAll(source);
    expect(store.entities()).toEqual([{ id: 1, name: 'back', done: true }]);
    expect(source.rows).toEqual(store.entities());
  });

  it('gives update the confirmed row with only its own changes', async () => {
    const update = vi.fn(() => NEVER);
    const store = over({ update });
    store.addOneToCache({ id: 1, a: 0, b: 0 });
    store.update({ id: 1, a: 1 }, { headers: { x: 'y' } });
    store.update({ id: 1, b: 1 });
    expect(update.mock.calls[0][2]).toMatchObject({
      entity: { id: 1, a: 1, b: 0 },
      headers: { x: 'y' },
    });
  });

  it('calls a source that is a class instance as one', async () => {
    class Source {
      #lastId = 0;
      add(draft) {
        return { ...draft, id: ++this.#lastId };
      }
    }
    const store = over(new Source());
    store.add(Object.freeze({ name: 'a' }));
    expect(store.entities()).toEqual([{ id: 1, name: 'a' }]);
  });

  it.each([[null], [undefined], [EMPTY]])(
    'takes the empty reply %s as confirming what was sent',
    async (reply) => {
      const store = over(
        { add: () => reply, update: () => reply, upsert: () => reply },
        { optimistic: false },
      );
      store.add({ id: 1, a: 0, b: 0 });
      store.upsert({ id: 2 });
      expect((await store.update({ id: 1, a: 1 })).value).toEqual({ id: 1, a: 1, b: 0 });
      expect(store.entities()).toEqual([{ id: 1, a: 1, b: 0 }, { id: 2 }]);
    },
  );
});

describe('temporary ids', () => {
  it('never reach the source after their add failed', async () => {
    const { store, source, calls } = await loadedCollection([]);
    store.add({ name: 'new' });
    const queued = store.upsert({ id: 'tmp:1', name: 'x' });
    expect((await store.getByKey('tmp:1')).value.name).toBe('x');
    await refuse(source.last);
    const outcomes = await Promise.all([queued, store.delete('tmp:1'), store.getByKey('tmp:1')]);
    expect(outcomes.map(({ status }) => status)).toEqual(['dropped', 'dropped', 'error']);
    expect([calls(), store.ids()]).toEqual([['add'], []]);
  });

  it.each([
    [undefined, 'tmp:1'],
    [(_, n) => -n, -1],
    [(draft, n) => ({ ...draft, isbn: `new ${n}` }), 'new 1'],
  ])('fill the field that selectId reads (placeholder %#)', async (placeholder, id) => {
    const selectId = (book) => book.isbn;
    const source = memorySource([], {
      selectId,
      assignId: (draft) => ({ ...draft, isbn: 'real' }),
    });
    const store = over(source, { selectId, placeholder });
    store.add({ title: 'a' });
    expect(store.entities()).toEqual([{ isbn: id, title: 'a' }]);
    await store.update({ isbn: id, title: 'b' });
    expect(source.rows).toEqual([{ isbn: 'real', title: 'b' }]);
  });

  it('skip those of a restored state', async () => {
    const { store } = await loadedCollection([{ id: 'tmp:1' }]);
    store.add({});
    expect(store.ids()).toEqual(['tmp:1', 'tmp:2']);
  });

  it('show one row when a list brings it ahead of the reply', async () => {
    const { store, source } = await loadedCollection(numbered(1));
    store.add({ name: 'new' });
    const add = source.last;
    add.process();
    store.load();
    await answer(source.last);
    expect(store.ids()).toEqual([1, 'tmp:1']);
    await answer(add);
    expect(store.ids()).toEqual([1, 2]);
  });

  it('do not let a slow reply undo what happened to the row since', async () => {
    const { store, source } = await loadedCollection([], { optimistic: false });
    store.add({ name: 'new' });
    const add = source.last;
    add.process();
    store.getAll();
    await answer(source.last);
    store.update({ id: 1, name: 'edited' });
    await answer(source.last);
    await answer(add);
    expect(store.entities()).toEqual([{ id: 1, name: 'edited' }]);
  });

  it('keep a row that gets the id of one whose delete is unanswered', async () => {
    let confirmDelete;
    const store = over({
      delete: () => new Promise((resolve) => (confirmDelete = resolve)),
      add: (draft) => ({ ...draft, id: 1 }),
    });
    store.addManyToCache(numbered(1));
    const deleted = store.delete(1);
    store.add({ name: 'new' });
    confirmDelete();
    await deleted;
    expect(store.entities()).toEqual([{ id: 1, name: 'new' }]);
  });
});

describe('a write of unknown fate', () => {
  const endings = {
    'status 0': ({ source }) => source.last.fail(0),
    'status 504': ({ source }) => source.last.fail(504),
    'a timeout': () => tick(100),
    cancelAll: ({ store }) => store.cancelAll(),
    'an abort': ({ controller }) => controller.abort(),
  };

  describe.each(Object.entries(endings))('after %s', (_, end) => {
    it.each([
      ['update', { id: 1, name: 'x' }, ['update 1', 'getByKey 1']],
      ['delete', 1, ['delete 1', 'getByKey 1']],
      ['add', { name: 'x' }, ['add', 'getAll']],
    ])('%s is taken back, and read again', async (command, argument, expected) => {
      const collection = await loadedCollection(numbered(1), {
        timeout: 100,
        ttl: Infinity,
        retry: 3,
        mapError: () => 'mapped',
      });
      const { store, source, calls } = collection;
      const controller = new AbortController();
      store[command](argument, { signal: controller.signal });
      source.last.process();
      await end({ ...collection, controller });
      await tick();
      expect(store.entities()).toEqual(numbered(1));
      await answerAll(source);
      expect(calls()).toEqual(expected);
      expect(store.entities()).toEqual(source.rows);
    });
  });

  it.each([
    ['a timeout', () => tick(100)],
    ['cancelAll', (store) => store.cancelAll()],
  ])('has its signal aborted by %s', async (_, end) => {
    const update = vi.fn(() => NEVER);
    const store = over({ update }, { timeout: 100 });
    store.update({ id: 1, name: 'x' });
    const { signal } = update.mock.lastCall[2];
    expect(signal.aborted).toBe(false);
    await end(store);
    expect(signal.aborted).toBe(true);
  });

  it('keeps its error on show while its row is read again', async () => {
    const { store, source } = await loadedCollection(numbered(1), { timeout: 100 });
    store.update({ id: 1, name: 'x' });
    await tick(100);
    await refuse(source.last, 500);
    expect(store.currentError()).toBeInstanceOf(ServiceTimeoutError);
    expect(store.errorFor(1)).toBe(store.currentError());
  });

  it('is still read again after a second cancelAll', async () => {
    const { store, source } = await loadedCollection(numbered(1));
    store.update({ id: 1, name: 'x' });
    source.last.process();
    store.cancelAll();
    store.cancelAll();
    await answerAll(source);
    expect(store.entities()).toEqual([{ id: 1, name: 'x' }]);
  });

  it('is not one that was refused, or never sent', async () => {
    const { store, source, calls } = await loadedCollection(numbered(1));
    const controller = new AbortController();
    store.update({ id: 1, name: 'x' });
    store.update({ id: 1, name: 'y' }, { signal: controller.signal });
    controller.abort();
    await refuse(source.last, 422);
    expect([calls(), store.entities()]).toEqual([['update 1'], numbered(1)]);
  });
});

describe('bad input', () => {
  it.each([
    ['update', { name: 'x' }, {}, 'update: a row has no id'],
    ['delete', undefined, {}, 'delete: a row has no id'],
    ['add', 'text', {}, 'add: not a row'],
    ['upsert', { id: 2 }, { upsert: undefined }, 'the source has no upsert method'],
    ['update', { id: 2, name: 'x' }, { update: () => '<html>' }, 'no id (see selectId): "<html>"'],
  ])('%s(%j) fails by name and loses nothing', async (command, argument, methods, message) => {
    const never = () => NEVER;
    const store = over({
      add: never,
      delete: never,
      ...methods,
      update: (id) => (id === 1 ? NEVER : methods.update()),
    });
    store.addManyToCache(numbered(1, 2));
    store.update({ id: 1, name: 'pending' });
    const { error } = await store[command](argument);
    expect(error.message).toContain(message);
    expect(store.currentError()).toBe(error);
    expect(store.entities()).toEqual([{ id: 1, name: 'pending' }, ...numbered(2)]);
  });

  it('shows nothing for an update to an unknown row that is refused', async () => {
    const { store, source } = await loadedCollection(numbered(1));
    const outcome = store.update({ id: 9, name: 'x' });
    expect(store.ids()).toEqual([1]);
    await answer(source.last);
    expect([(await outcome).error.status, store.ids()]).toEqual([404, [1]]);
  });
});
