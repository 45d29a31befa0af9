import { Component, inject } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { signalStore, watchState } from '@ngrx/signals';
import { withEntityService } from 'ngrx-signal-service/entities';
import { memorySource } from 'ngrx-signal-service/testing';
import { describe, expect, it } from 'vitest';
import {
  answerAll,
  childInjector,
  manualCollection,
  numbered,
  over,
  refuse,
  tick,
  useTestBed,
} from './spec-support/collections';

const reported = useTestBed();

describe('a re-read', () => {
  const update = () => Promise.reject({ status: 502 });

  it.each([undefined, null, '', 0])('that fails with %j goes out once', async (error) => {
    let reads = 0;
    const getByKey = () => (++reads < 50 ? Promise.reject(error) : { id: 1 });
    over({ update, getByKey }).update({ id: 1 });
    await tick();
    expect(reads).toBe(1);
  });

  it('gives way to a listener that cancels each read', async () => {
    const store = over({ update, getByKey: () => new Promise(() => undefined) });
    let reads = 0;
    store.events.subscribe(({ command, kind }) => {
      if (command === 'getByKey' && kind === 'request' && ++reads < 1000) store.cancelAll();
    });
    store.update({ id: 1 });
    await tick();
    expect(reads).toBeGreaterThan(1);
    expect(reads).toBeLessThan(1000);
  });
});

describe("a component's store", () => {
  it('sends the edits made in ngOnDestroy, and reports a refusal', async () => {
    const source = memorySource(numbered(1), { latency: 'manual' });
    const Store = signalStore(withEntityService({ source, optimistic: true }));
    class Page {
      store = inject(Store);
      ngOnDestroy() {
        this.store.update({ id: 1, name: 'fern' });
        this.store.update({ id: 1, bed: 'north' });
      }
    }
    TestBed.createComponent(Component({ template: '', providers: [Store] })(Page)).destroy();
    await refuse(source.last);
    await answerAll(source);
    expect(source.rows).toEqual([{ id: 1, name: 'row 1', bed: 'north' }]);
    expect(reported).toMatchObject([{ status: 422 }]);
  });
});

describe('a command from inside the collection', () => {
  const acts = {
    reset: ({ store }) => store.reset(),
    cancelAll: ({ store }) => store.cancelAll(),
    load: ({ store }) => store.load(),
    clearCache: ({ store }) => store.clearCache(),
    update: ({ store }) => store.update({ id: store.ids().at(-1) ?? 1, bed: 'north' }),
    delete: ({ store }) => store.delete(store.ids().at(-1) ?? 1),
    'the end of the store': ({ injector }) => injector.destroy(),
    'the end of the application': () => TestBed.resetTestingModule(),
  };

  /** Runs a session in which `act` is called from the `nth` callback. False if there are fewer. */
  async function session(act, nth) {
    const server = memorySource(numbered(1, 2, 3), { latency: 'manual' });
    const outcomes = [];
    let count = 0;
    const hook = () => void (++count === nth && outcomes.push(act({ store, injector })));
    const source = Object.fromEntries(
      ['getAll', 'getByKey', 'add', 'update', 'delete'].map((name) => [
        name,
        (...input) => (hook(), server[name](...input)),
      ]),
    );
    const mapError = (error) => (hook(), error);
    const { store, injector } = manualCollection([], { source, mapError });
    const isWatching = { now: false };
    watchState(store, () => isWatching.now && hook(), { injector: childInjector() });
    isWatching.now = true;
    store.events.subscribe(hook);
    store.errors.subscribe(hook);

    outcomes.push(store.load());
    await answerAll(server);
    const added = store.add({ name: 'fern' });
    outcomes.push(added, store.update({ id: added.id, name: 'moss' }), store.delete(2));
    outcomes.push(store.update({ id: 1, name: 'ivy' }));
    if (server.pending.length) await refuse(server.pending.at(-1), 502);
    await answerAll(server);

    let hasEnded = false;
    void Promise.all(outcomes).then(() => (hasEnded = true));
    await tick();
    expect([nth, hasEnded, store.isHandling()]).toEqual([nth, true, false]);
    return { store, server, hasActed: count >= nth };
  }

  it.each(Object.keys(acts))('%s, at any callback, leaves nothing open or wrong', async (name) => {
    for (let nth = 1; ; nth++) {
      const { store, server, hasActed } = await session(acts[name], nth);
      if (!hasActed) return expect(nth).toBeGreaterThan(20);
      if (!name.startsWith('the end'))
        expect([nth, server.rows]).toEqual([nth, expect.arrayContaining(store.entities())]);
      if (['load', 'update', 'delete'].includes(name))
        expect([nth, store.count()]).toEqual([nth, server.rows.length]);
    }
  });
});
