import { Component, inject, Injector } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { provideDispatcher } from '@ngrx/signals/events';
import { manualHandler, recordEvents } from 'ngrx-signal-service/testing';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { finalize, NEVER, queueScheduler } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { childInjector, fail, lines, service, useTestBed } from './spec-support/services';

const reported = useTestBed();
const requestsOf = (handler) => handler.calls.map(({ request }) => request);

function createPage() {
  class Page {
    injector = inject(Injector);
  }
  const fixture = TestBed.createComponent(Component({ template: '' })(Page));
  return { injector: fixture.componentInstance.injector, destroy: () => fixture.destroy() };
}

describe('a queued request', () => {
  it('never starts once its signal has aborted the request ahead of it', async () => {
    const handler = manualHandler();
    const subject = service({ concurrency: 'queueing', handler });
    const controller = new AbortController();
    const outcomes = ['A', 'B'].map((name) => subject.run(name, { signal: controller.signal }));
    subject('C');
    controller.abort();
    expect(requestsOf(handler)).toEqual(['A', 'C']);
    expect(await Promise.all(outcomes)).toEqual([
      { status: 'canceled', reason: 'aborted' },
      { status: 'dropped', reason: 'dequeued' },
    ]);
  });

  it.each([
    ['A', ['A1', 'B1']],
    ['C', ['A1', 'A2', 'B1']],
  ])("waits for a listener's request and its cancel of key %s", (key, expected) => {
    const handler = manualHandler();
    const subject = service({
      concurrency: 'queueing',
      key: (name) => name[0],
      handler,
      on: {
        error: () => {
          subject('B1');
          subject.cancelKey(key);
        },
      },
    });
    subject('A1');
    subject('A2');
    handler.last.fail('no');
    expect(requestsOf(handler)).toEqual(expected);
  });
});

describe.each([
  [
    'an environment injector',
    (injector = childInjector()) => ({ injector, destroy: () => injector.destroy() }),
  ],
  ["a component's injector", createPage],
])('%s', (_, createOwner) => {
  it.each([
    ['request', ['request A', 'dropped A stopped']],
    ['started', ['request A', 'started A', 'canceled A stopped']],
    ['next', ['request A', 'started A', 'next 1', 'canceled A stopped']],
  ])('may be destroyed by a listener to %s', (kind, expected) => {
    const { injector, destroy } = createOwner();
    const subject = service({ handler: () => 1, on: { [kind]: destroy } }, injector);
    const log = lines(subject.events);
    subject('A');
    expect(log).toEqual(expected);
    expect([subject.isHandling(), subject.isActive()]).toEqual([false, false]);
    expect(reported).toEqual([]);
  });
});

describe('stopping', () => {
  it("goes on when a subscriber's teardown throws", async () => {
    const other = service({ handler: (n) => n });
    const subject = service({ handler: () => NEVER, on: { canceled: () => other(1) } });
    const teardown = vi.fn();
    subject.addTeardown(teardown);
    subject.events.pipe(finalize(fail('subscriber'))).subscribe();
    subject();
    subject.stop();
    expect(teardown).toHaveBeenCalledOnce();
    expect(other.state()).toBe(1);
    expect(String(reported)).toContain('subscriber');
  });

  it('frees the service while its injector lives on', async () => {
    vi.useRealTimers();
    const stopped = (initialState) => {
      service({ handler: () => 1, initialState }).stop();
      return new WeakRef(initialState);
    };
    const state = stopped({});
    // A WeakRef holds its target until the current task is over.
    await new Promise(setImmediate);
    setFlagsFromString('--expose-gc');
    runInNewContext('gc')();
    expect(state.deref()).toBeUndefined();
  });
});

describe("an error in RxJS's queue, which the bus shares,", () => {
  it('does not make later requests count as one endless loop', () => {
    const subject = service({ handler: (n) => n }, childInjector(provideDispatcher()));
    const requestAndThrow = () => {
      subject(0);
      fail('queued')();
    };
    expect(() => queueScheduler.schedule(requestAndThrow)).toThrow('queued');
    for (let n = 1; n <= 100_001; n++) subject(n);
    expect([subject.state(), reported]).toEqual([100_001, []]);
  });

  it('is reported, and the request still ends', () => {
    const subject = service({ handler: () => 1 }, childInjector(provideDispatcher()));
    subject.bus.query(subject.STARTED).subscribe(() => queueScheduler.schedule(fail('queued')));
    const recording = recordEvents(subject);
    subject();
    expect(recording.kinds).toEqual(['request', 'started', 'next', 'complete']);
    expect(String(reported)).toContain('queued');
  });
});
