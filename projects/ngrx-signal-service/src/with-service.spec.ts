import { inject, InjectionToken } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { getState, patchState, signalStore, watchState, withState } from '@ngrx/signals';
import { withService } from 'ngrx-signal-service';
import { of } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { childInjector, useTestBed } from './spec-support/services';

useTestBed();
const create = (...features) => {
  const Store = signalStore(...features);
  return childInjector([Store]).get(Store);
};

describe('withService', () => {
  it('stores the slices `state` and `<name>State`, and no flags or errors', () => {
    const store = create(
      withService({ handler: (n) => n }),
      withService('save', { handler: (n) => n * 2 }),
      withService('_count', { handler: () => 0, initialState: 5 }),
    );
    store.request(1);
    store.save(2);
    expect(getState(store)).toEqual({ state: 1, saveState: 4, _countState: 5 });
    expect(store.save.state()).toBe(4);
  });

  it('reduces from a state that was restored with patchState', () => {
    const store = create(
      withService('add', {
        handler: (n) => n,
        initialState: 0,
        reducer: (sum, { kind, payload }) => (kind === 'next' ? sum + payload : sum),
      }),
    );
    patchState(store, JSON.parse('{"addState":40}'));
    store.add(2);
    expect(store.add.state()).toBe(42);
  });

  it('writes the state once per real change', () => {
    const store = create(withService({ handler: () => of('a', 'a', 'b') }));
    const watcher = vi.fn();
    TestBed.runInInjectionContext(() => watchState(store, watcher));
    store.request();
    expect(watcher.mock.calls.map(([{ state }]) => state)).toEqual([null, 'a', 'b']);
  });

  it("gives handlers and callbacks the store and the store's injector", () => {
    const FACTOR = new InjectionToken('factor');
    const Store = signalStore(
      withState({ base: 2, last: 0 }),
      withService('times', {
        handler: (_, { store }) => store.base() * inject(FACTOR),
        on: { next: (n, { store }) => patchState(store, { last: n + inject(FACTOR) }) },
      }),
    );
    const store = childInjector([Store, { provide: FACTOR, useValue: 10 }]).get(Store);
    store.times();
    expect(store.last()).toBe(30);
  });

  it('names each instance apart', () => {
    const [one, other] = [1, 2].map(() => create(withService('save', { handler: () => 1 })).save);
    expect(one.namespace).toMatch(/^save#\d+$/);
    expect(one.namespace).not.toBe(other.namespace);
    expect(one.REQUEST.type).toBe(`${one.namespace}/request`);
  });

  it('names the service whose config is bad', () => {
    expect(() => create(withService('save'))).toThrow('Service "save": `handler` must be');
  });
});
