import {
  createEnvironmentInjector,
  EnvironmentInjector,
  PLATFORM_ID,
  type Type,
} from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { getState, patchState, signalStore, withHooks, withProps, withState } from '@ngrx/signals';
import { withService } from 'ngrx-signal-service';
import { manualHandler } from 'ngrx-signal-service/testing';
import { NEVER, Subject } from 'rxjs';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { withServiceDevtools } from './index';
import { installExtension } from './spec-support/fake-extension';

function open<Store>(token: Type<Store>) {
  const monitors = installExtension();
  const injector = createEnvironmentInjector([token], TestBed.inject(EnvironmentInjector));
  const store = injector.get(token);
  return { store, monitor: monitors[0], injector };
}

function openEcho() {
  const handler = vi.fn((value: unknown) => value);
  const Store = signalStore(
    { protectedState: false },
    withState({ note: '' }),
    withService({ namespace: 'echo', handler }),
    withServiceDevtools('Echo'),
  );
  return { handler, ...open(Store) };
}

describe('withServiceDevtools: the log', () => {
  it('shows each event with the state after it', async () => {
    const { store, monitor } = openEcho();

    await store.run(7);

    expect(monitor.options.name).toBe('Echo');
    expect(monitor.entries).toMatchObject([
      { action: { type: '@@INIT' }, state: { note: '', state: null } },
      { action: { type: 'echo/request', payload: 7 }, state: { state: null } },
      { action: { type: 'echo/started' }, state: { state: null } },
      { action: { type: 'echo/next', payload: 7 }, state: { state: 7 } },
      { action: { type: 'echo/complete' }, state: { state: 7 } },
    ]);
  });

  it('sees named and private services once each, from onInit on, and no foreign stream', () => {
    const router = { events: new Subject<{ type: string }>() };
    const { monitor } = open(
      signalStore(
        withService('load', { namespace: 'load', handler: () => NEVER }),
        withService('_poll', { namespace: 'poll', handler: () => NEVER }),
        withProps((store) => ({ alias: store.load, router, nothing: null })),
        withHooks({ onInit: (store) => void store.load() }),
        withServiceDevtools('Books'),
        withHooks({ onInit: (store) => void store._poll() }),
      ),
    );
    router.events.next({ type: 'navigation' });

    expect(monitor.types).toEqual([
      '@@INIT',
      'load/request',
      'load/started',
      'poll/request',
      'poll/started',
    ]);
  });

  it('gives changes made outside any event one entry', async () => {
    const { store, monitor } = openEcho();

    patchState(store, { note: 'a' });
    patchState(store, { note: 'b' });
    await Promise.resolve();

    expect(monitor.entries.slice(1)).toEqual([
      { action: { type: 'Echo/patchState' }, state: { note: 'b', state: null } },
    ]);
  });

  it('keeps two instances of a store apart', () => {
    const monitors = installExtension();
    const Store = signalStore(
      withService({ namespace: 'ping', handler: () => NEVER }),
      withServiceDevtools('Ping'),
    );
    const [first] = TestBed.runInInjectionContext(() => [new Store(), new Store()]);

    first.request();

    expect(monitors.map(({ entries }) => entries.length)).toEqual([3, 1]);
  });

  it('shows what JSON cannot hold', () => {
    const { store, monitor } = openEcho();
    const shared = { n: 1 };
    const payload = {
      big: 1n,
      missing: NaN,
      at: new Date(0),
      marks: new Map([['a', new Set([1])]]),
      error: Object.assign(new TypeError('no'), { status: 422 }),
      file: new File([], 'cover.png'),
      node: document.body,
      callback: () => 1,
      twice: [shared, shared],
      get self(): unknown {
        return payload;
      },
      get broken(): never {
        throw new Error('gone');
      },
    };

    store.request(payload);

    expect(monitor.entries[1].action.payload).toEqual({
      big: '1n',
      missing: 'NaN',
      at: '1970-01-01T00:00:00.000Z',
      marks: [['a', [1]]],
      error: { name: 'TypeError', message: 'no', status: 422 },
      file: '[File]',
      node: '[HTMLBodyElement]',
      callback: '[Function]',
      twice: [shared, shared],
      self: '[Circular]',
      broken: '[Unreadable: gone]',
    });
    expect(store.state()).toBe(payload);
  });

  it('cuts off a graph that has no end of paths', () => {
    const { store, monitor } = open(
      signalStore(
        withService({ handler: (_graph: object) => NEVER }),
        withServiceDevtools('Graph'),
      ),
    );
    let graph = {};
    for (let level = 0; level < 40; level++) graph = { left: graph, right: graph };

    store.request(graph);

    expect(monitor.entries[1].action.payload).toHaveProperty('right', '[Truncated]');
  });

  it('shows the last cancelation and leaves when the store is destroyed', async () => {
    const { store, monitor, injector } = open(
      signalStore(
        { protectedState: false },
        withService({ namespace: 'load', handler: manualHandler<void, number>() }),
        withServiceDevtools('Books'),
      ),
    );
    store.request();

    injector.destroy();
    patchState(store, { state: 1 });
    await Promise.resolve();

    expect(monitor.types.at(-1)).toBe('load/canceled');
    expect(monitor.listeners).toEqual([]);
  });
});

describe('withServiceDevtools: time travel', () => {
  it.each(['JUMP_TO_ACTION', 'JUMP_TO_STATE'] as const)(
    '%s restores the very objects, calls no handler and adds no entry',
    async (jump) => {
      const { store, monitor, handler } = openEcho();
      const first = { at: new Date(1), marks: new Map([['a', 1n]]) };
      await store.run(first);
      await store.run('second');
      const { length } = monitor.entries;

      monitor.press(jump, 3);
      await Promise.resolve();
      expect(store.state()).toBe(first);

      monitor.press(jump, length - 1);
      await Promise.resolve();
      expect(store.state()).toBe('second');
      expect(handler).toHaveBeenCalledTimes(2);
      expect(monitor.entries).toHaveLength(length);
    },
  );

  it('goes on from the restored state', () => {
    const { store, monitor } = openEcho();
    store.request(1);

    monitor.press('JUMP_TO_ACTION', 0);
    store.request(2);

    expect(monitor.entries[5]).toMatchObject({
      action: { type: 'echo/request' },
      state: { state: null },
    });
  });

  it('commits, rolls back to the commit and resets to the start', () => {
    const { store, monitor } = openEcho();
    const only = (state: unknown) => [{ action: { type: '@@INIT' }, state: { note: '', state } }];

    store.request(1);
    monitor.press('COMMIT');
    expect(monitor.entries).toEqual(only(1));

    store.request(2);
    monitor.press('ROLLBACK', 0);
    expect([store.state(), monitor.entries]).toEqual([1, only(1)]);

    monitor.press('RESET');
    expect([store.state(), monitor.entries]).toEqual([null, only(null)]);
  });

  it('keeps as many states as the monitor does, and says so beyond them', () => {
    const { store, monitor } = openEcho();
    for (let value = 1; value <= monitor.options.maxAge + 1; value++) store.request(value);

    monitor.press('JUMP_TO_ACTION', 0);
    expect([store.state(), monitor.errors]).toEqual([
      51,
      [expect.stringContaining('last 50 states')],
    ]);

    monitor.press('JUMP_TO_ACTION', 3);
    expect(store.state()).toBe(1);
  });

  it('ignores the other messages of the monitor', () => {
    const { store, monitor } = openEcho();
    store.request(1);

    monitor.post({ type: 'START' });
    monitor.post({ type: 'ACTION', payload: { type: 'RESET' } });
    monitor.post({ type: 'DISPATCH', payload: { type: 'PAUSE_RECORDING' } });

    expect([getState(store), monitor.errors]).toEqual([{ note: '', state: 1 }, []]);
  });
});

describe('withServiceDevtools: set-up', () => {
  const Store = signalStore(
    withService({ handler: (n: number) => n * 2 }),
    withServiceDevtools('Double'),
  );

  it('does nothing without the extension', async () => {
    const store = TestBed.runInInjectionContext(() => new Store());

    expect(await store.send(2)).toBe(4);
  });

  it('does nothing on a server', async () => {
    TestBed.configureTestingModule({ providers: [{ provide: PLATFORM_ID, useValue: 'server' }] });
    const { store, monitor } = open(Store);

    expect([await store.send(2), monitor]).toEqual([4, undefined]);
  });

  it('warns of a service after it, and still shows its state', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => undefined);
    onTestFinished(() => warn.mockRestore());
    open(signalStore(withServiceDevtools('Plain'), withState({ note: '' })));
    expect(warn).not.toHaveBeenCalled();

    const { store, monitor } = open(
      signalStore(withServiceDevtools('Early'), withService('load', { handler: () => 1 })),
    );
    await store.load.run();

    expect(warn).toHaveBeenCalledExactlyOnceWith(
      expect.stringMatching(/'Early'.*loadState.*Move it/),
    );
    expect(monitor.entries.at(-1)?.state).toEqual({ loadState: 1 });
  });

  it('refuses an empty name', () => {
    expect(() => withServiceDevtools('')).toThrow('`name` must be a string');
  });
});
