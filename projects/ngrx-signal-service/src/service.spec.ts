import { ApplicationRef, computed, inject, InjectionToken, Injector, signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { createService } from 'ngrx-signal-service';
import { manualHandler, recordEvents } from 'ngrx-signal-service/testing';
import { concat, EMPTY, finalize, interval, NEVER, of, range, Subject, throwError } from 'rxjs';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import {
  childInjector,
  echoAfter,
  fail,
  lines,
  service,
  tick,
  useTestBed,
} from './spec-support/services';

const reported = useTestBed();
const observable = Symbol.observable ?? '@@observable';
const NAME = new InjectionToken('name', { factory: () => 'root' });

describe('what a handler returns', () => {
  it.each([
    ['an array', () => [1, 2], [[1, 2]]],
    ['a string', () => 'ab', ['ab']],
    ['null', () => null, [null]],
    ['nothing', () => undefined, []],
    ['a promise', async () => 1, [1]],
    ['an interop Observable', () => ({ [observable]: () => of(1, 2) }), [1, 2]],
    ['a thenable', () => ({ then: (resolve) => resolve(1) }), [1]],
    [
      'an async iterable that injects',
      async function* () {
        yield inject(NAME);
        yield 2;
      },
      ['root', 2],
    ],
  ])('%s', async (_, handler, expected) => {
    const subject = service({ handler });
    const responses = [];
    subject.responses.subscribe((response) => responses.push(response));
    expect(await subject.run()).toEqual({ status: 'complete', value: expected.at(-1) });
    expect(responses).toEqual(expected);
  });

  it('is unsubscribed on cancel, though it comes from another copy of RxJS', () => {
    const unsubscribe = vi.fn();
    const foreign = { lift: () => foreign, subscribe: () => ({ unsubscribe }) };
    const subject = service({ handler: () => foreign });
    subject();
    subject.cancelCurrent();
    expect(unsubscribe).toHaveBeenCalledOnce();
  });

  it.each([
    ['closed on cancel while it waits', () => new Promise(() => undefined), 1],
    ['not closed once it is done', async () => ({ done: true }), 0],
    ['not closed once it has failed', () => Promise.reject('no'), 0],
  ])('as an iterator is %s', async (_, next, times) => {
    const iterator = { next, return: vi.fn() };
    const subject = service({ handler: () => ({ [Symbol.asyncIterator]: () => iterator }) });
    subject();
    await tick();
    subject.cancelCurrent();
    expect(iterator.return).toHaveBeenCalledTimes(times);
  });

  it('leaves the signal alone when the handling ends by itself', async () => {
    const subject = service({ handler: async (_, { signal }) => signal });
    expect((await subject.run()).value.aborted).toBe(false);
  });

  it('gives an aborted signal to a handler that reads it late', () => {
    const handler = vi.fn(() => NEVER);
    const subject = service({ handler });
    subject();
    subject.cancelCurrent();
    expect(handler.mock.calls[0][1].signal.aborted).toBe(true);
  });
});

describe('events', () => {
  it('have the documented shape', () => {
    const error = new Error('no');
    const subject = service({
      namespace: 'save',
      handler: () =>
        concat(
          of(1),
          throwError(() => error),
        ),
    });
    const recording = recordEvents(subject);
    subject('x');
    const { events } = recording;
    const meta = { requestId: events[0].meta.requestId, request: 'x' };
    expect(meta.requestId).toBeGreaterThan(0);
    expect(events).toEqual([
      { type: 'save/request', kind: 'request', payload: 'x', meta },
      { type: 'save/started', kind: 'started', payload: 'x', meta },
      { type: 'save/next', kind: 'next', payload: 1, meta },
      { type: 'save/error', kind: 'error', payload: error, error: true, meta },
    ]);
  });

  it.each([
    ['commands', 'request request request cancel request'],
    ['starts', 'started started started'],
    ['cancelations', 'canceled'],
    ['acks', 'started started canceled started'],
    ['updates', 'started next complete started canceled started error'],
    ['endings', 'complete error'],
    ['finalizers', 'complete canceled error'],
  ])('reach %s', (stream, expected) => {
    const subject = service({ concurrency: 'blocking', handler: ([result]) => result });
    const recording = recordEvents({ events: subject[stream] });
    [of(1), NEVER, NEVER].forEach((result) => subject([result]));
    subject.cancelCurrent();
    subject([throwError(() => 'no')]);
    expect(recording.kinds.join(' ')).toBe(expected);
  });

  it('change the state first, then reach on, the streams and the bus', () => {
    const order = [];
    const subject = service({
      handler: () => 1,
      on: { next: () => order.push(`on sees ${subject.state()}`) },
    });
    subject.bus.query(subject.NEXT).subscribe(() => order.push('bus'));
    subject.responses.subscribe(() => order.push('stream'));
    subject();
    expect(order).toEqual(['on sees 1', 'stream', 'bus']);
  });

  it('reach observe, in the injection context, until it is ended', () => {
    const subject = service({ concurrency: 'blocking', handler: () => NEVER });
    const heard = [];
    const hear =
      (name) =>
      (_, { request }) =>
        heard.push(`${name} ${request} ${inject(NAME)}`);
    const observing = subject.observe({
      dropped: hear('dropped'),
      canceled: hear('canceled'),
      finalized: hear('finalized'),
    });
    subject(1);
    subject(2);
    subject.cancelCurrent();
    observing.unsubscribe();
    subject(3);
    subject.cancelCurrent();
    expect(heard).toEqual(['dropped 2 root', 'canceled 1 root', 'finalized 1 root']);
  });
});

describe('code that throws', () => {
  it('in a reducer or callback is reported, and changes no outcome', async () => {
    const next = vi.fn(fail('callback'));
    const subject = service({
      handler: (n) => n,
      initialState: 'kept',
      reducer: (state, { kind }) => (kind === 'next' ? fail('reducer')() : state),
      on: { next, complete: async () => fail('async callback')() },
    });
    expect(await subject.run(1)).toEqual({ status: 'complete', value: 1 });
    expect(reported.map(({ message }) => message)).toEqual([
      'reducer',
      'callback',
      'async callback',
    ]);
    subject(2);
    expect(next).toHaveBeenCalledTimes(2);
    expect(subject.state()).toBe('kept');
  });

  it('in a teardown is reported, and the next request still starts', () => {
    const subject = service({
      concurrency: 'switching',
      handler: (n) => (n === 1 ? NEVER.pipe(finalize(fail('teardown'))) : n),
    });
    subject(1);
    subject(2);
    expect(subject.state()).toBe(2);
    expect(String(reported)).toContain('teardown');
  });

  it('in mapError is reported, and the original error stands', async () => {
    const subject = service({ handler: fail('handler'), mapError: fail('mapError') });
    expect((await subject.run()).error.message).toBe('handler');
    expect(reported[0].message).toBe('mapError');
  });
});

describe('errors', () => {
  it('pass through mapError with their request', () => {
    const subject = service({
      handler: fail('no'),
      mapError: (error, n) => `${error.message} ${n}`,
    });
    subject(7);
    expect(subject.currentError()).toBe('no 7');
  });

  it.each([null, undefined])('wrap a thrown %s', (thrown) => {
    const subject = service({ handler: () => throwError(() => thrown) });
    subject();
    expect(subject.currentError().message).toContain(`failed with ${thrown}`);
  });

  it.each([0, '', false])('count a thrown %j', (thrown) => {
    const subject = service({ handler: () => throwError(() => thrown) });
    subject();
    expect([subject.currentError(), subject.status()]).toEqual([thrown, 'error']);
  });
});

describe('request', () => {
  it('follows a signal and an Observable until their injector ends', () => {
    const subject = service({ handler: (n) => n });
    const injector = childInjector();
    const [value, values] = [signal(1), new Subject()];
    const log = lines(subject.starts);
    subject(value, { injector });
    subject.request(values, { injector });
    TestBed.tick();
    values.next(2);
    injector.destroy();
    value.set(3);
    values.next(4);
    TestBed.tick();
    expect(log).toEqual(['started 1', 'started 2']);
  });
});

describe('send and run', () => {
  it('send waits for the response that its matcher accepts', async () => {
    const subject = service({ handler: () => of(1, 2, 3) });
    expect(await subject.send(2, (request, response) => response >= request)).toBe(2);
    await expect(subject.send(9, () => false)).rejects.toThrow('no response');
    await expect(subject.send(9, fail('matcher'))).rejects.toThrow('matcher');
  });

  it('send tells a handler that returned nothing from an empty stream', async () => {
    await expect(service({ handler: () => undefined }).send()).resolves.toBeUndefined();
    await expect(service({ handler: () => EMPTY }).send()).rejects.toThrow('no response');
  });

  it('take a function or an Observable as a plain value', async () => {
    const subject = service({ handler: (request) => [request] });
    expect(await subject.send(NEVER)).toEqual([NEVER]);
    expect((await subject.run(fail)).value).toEqual([fail]);
  });

  it("run's signal ends that request alone, running, waiting or not yet made", async () => {
    const subject = service({ concurrency: 'queueing', handler: echoAfter(10) });
    const controller = new AbortController();
    const { signal } = controller;
    const outcomes = [subject.run(1, { signal }), subject.run(2), subject.run(3, { signal })];
    controller.abort();
    outcomes.push(subject.run(4, { signal }));
    await tick(100);
    expect(await Promise.all(outcomes)).toEqual([
      { status: 'canceled', reason: 'aborted' },
      { status: 'complete', value: 2 },
      { status: 'dropped', reason: 'dequeued' },
      { status: 'dropped', reason: 'dequeued' },
    ]);
  });
});

describe('control', () => {
  const queued = (config = {}, injector = undefined) => {
    const subject = service({ concurrency: 'queueing', handler: () => NEVER, ...config }, injector);
    subject('A');
    subject('B');
    return [subject, lines(subject.events)];
  };

  it('cancelCurrent lets the queue go on', () => {
    const [subject, log] = queued();
    subject.cancelCurrent();
    expect(log).toEqual(['cancel', 'canceled A canceled', 'started B']);
  });

  it('completeCurrent ends with a last response', () => {
    const [subject, log] = queued();
    subject.completeCurrent('last');
    subject.completeCurrent();
    expect(log).toEqual(['next last', 'complete A', 'started B', 'complete B']);
    expect([subject.state(), subject.status()]).toEqual(['last', 'success']);
  });

  it('reset cancels all and forgets state and errors', () => {
    const handler = manualHandler();
    const [subject, log] = queued({
      concurrency: 'immediate',
      key: (name) => name,
      handler,
      initialState: 'initial',
    });
    handler.calls[0].next('answer');
    handler.calls[1].fail('no');
    subject.reset();
    expect(log).toEqual(['next answer', 'error B', 'cancel', 'canceled A reset']);
    expect([
      subject.state(),
      subject.currentError(),
      subject.errorForKey('B'),
      subject.status(),
    ]).toEqual(['initial', null, null, 'idle']);
  });

  it.each([
    ['stop', (subject) => expect(subject.stop().closed).toBe(true)],
    ['destroy', (subject) => subject.destroy()],
    ['the end of the injector', (_, injector) => injector.destroy()],
  ])('%s ends everything for good', async (_, end) => {
    const injector = childInjector();
    const finalized = vi.fn(() => inject(NAME));
    const [subject, log] = queued({ on: { finalized } }, injector);
    const [teardown, complete] = [vi.fn(), vi.fn()];
    subject.addTeardown(teardown);
    subject.responses.subscribe({ complete });
    const waits = [subject.onceInactive(), subject.onceSettled()];
    end(subject, injector);

    expect(log).toEqual(['canceled A stopped', 'dropped B stopped']);
    expect(finalized).toHaveReturnedWith('root');
    expect([teardown, complete].map(({ mock }) => mock.calls.length)).toEqual([1, 1]);
    expect(await Promise.all([...waits, subject.onceSettled()])).toEqual([false, false, false]);
    const late = subject.run('C');
    subject(signal('D'));
    expect([subject.isHandling(), subject.isActive()]).toEqual([false, false]);
    expect(await late).toEqual({ status: 'dropped', reason: 'stopped' });
    subject.addTeardown(teardown);
    expect(teardown).toHaveBeenCalledTimes(2);
    expect(reported).toEqual([]);
  });
});

describe('activity', () => {
  it('stays active across a queue, and until a microtask after it', async () => {
    const replies = manualHandler();
    const subject = service({ concurrency: 'queueing', handler: (slow) => (slow ? replies() : 1) });
    await expect(subject.onceInactive()).resolves.toBe(false);
    const settled = vi.fn();
    subject.onceSettled().then(settled);
    await tick();
    subject(true);
    subject(false);
    await tick();
    replies.last.complete();
    expect([subject.isHandling(), subject.isActive()]).toEqual([false, true]);
    expect(settled).not.toHaveBeenCalled();
    await tick();
    expect(subject.isActive()).toBe(false);
    expect(settled).toHaveBeenCalledWith(false);
  });

  it('makes isHandlingKey reactive', () => {
    const subject = service({ key: (n) => n, handler: () => NEVER });
    const handlingOne = computed(() => subject.isHandlingKey(1));
    expect(handlingOne()).toBe(false);
    subject(1);
    expect(handlingOne()).toBe(true);
  });

  it.each([
    [{}, false],
    [{ background: true }, true],
  ])('holds the application until the first response only, with %j', async (config, early) => {
    const stable = vi.fn();
    service({ ...config, handler: () => interval(1000) })();
    TestBed.inject(ApplicationRef).whenStable().then(stable);
    await tick(999);
    expect(stable.mock.calls.length > 0).toBe(early);
    await tick(100);
    expect(stable).toHaveBeenCalled();
  });
});

describe('calls from listeners', () => {
  it('stop a source that is still emitting', () => {
    const subject = service({
      handler: () => range(1, Infinity),
      on: { next: (n) => n === 2 && subject.cancelCurrent() },
    });
    const log = lines(subject.updates);
    subject();
    expect(log).toEqual(['started', 'next 1', 'next 2', 'canceled canceled']);
  });

  it('clear the queue before its next request starts', async () => {
    const handler = vi.fn(() => Promise.reject('no'));
    const subject = service({
      concurrency: 'queueing',
      handler,
      on: { error: () => subject.cancelCurrentAndQueued() },
    });
    subject(1);
    const second = subject.run(2);
    expect(await second).toEqual({ status: 'dropped', reason: 'dequeued' });
    expect(handler).toHaveBeenCalledOnce();
  });

  it('reach handlers in the order of their starts', () => {
    const handled = [];
    const subject = service({
      handler: (n) => void handled.push(n),
      on: { started: (n) => n < 3 && subject(n + 1) },
    });
    subject(1);
    expect(handled).toEqual([1, 2, 3]);
  });

  it.each(['request', 'started', 'next', 'complete'])(
    'are refused when they loop without end on %s',
    (kind) => {
      let calls = 0;
      const subject = service({
        namespace: 'loop',
        handler: (n) => of(n),
        on: { [kind]: (_, { request }) => request && subject(++calls) },
      });
      subject(-1);
      expect(calls).toBe(100_000);
      expect(reported.map(String)).toEqual([expect.stringMatching(/"loop".*endless loop.*100000/)]);
      subject(0);
      expect([subject.state(), subject.isHandling()]).toEqual([0, false]);
    },
  );
});

describe('bad config', () => {
  const handler = () => 1;

  it.each([
    [{ handler: undefined }, '`handler` must be a function'],
    [
      { concurrency: 'parallel' },
      '`concurrency` must be one of immediate, queueing, switching, blocking, toggling, latest',
    ],
    [{ concurrency: 'toString' }, '`concurrency` must be one of'],
    [{ limit: 0 }, '`limit` must be a whole number from 1'],
    [{ maxQueue: -1 }, '`maxQueue` must be a whole number from 0'],
    [{ key: 'id' }, '`key` must be a function, but is "id"'],
    [{ on: { success: handler } }, '`on` must be keyed by request, cancel'],
    [{ retry: NaN }, '`retry` must be a whole number'],
    [{ retry: { count: 1, delay: -1 } }, '`retry.delay` must be milliseconds'],
    [{ timeout: -1 }, '`timeout` must be milliseconds'],
    [{ debounce: NaN }, '`debounce` must be milliseconds'],
    [{ debounce: Infinity }, '`debounce` must be milliseconds'],
    [{ cache: {} }, '`cache.ttl` must be milliseconds'],
    [{ cache: { ttl: 1, max: 0 } }, '`cache.max` must be a whole number from 1'],
  ])('%o throws at creation', (config, message) => {
    expect(() => service({ namespace: 'save', handler, ...config })).toThrow(
      `Service "save": ${message}`,
    );
  });

  it.each([
    [{ concurrency: 'parallel' }, '`concurrency` must be one of'],
    [{ limit: 0 }, '`limit` must be a whole number from 1'],
    [{ timeout: NaN }, '`timeout` must be milliseconds'],
    [{ cache: { ttl: -1 } }, '`cache.ttl` must be milliseconds'],
  ])('%o throws in a production build too', (config, message) => {
    const injector = TestBed.inject(Injector);
    vi.stubGlobal('ngDevMode', false);
    onTestFinished(() => vi.unstubAllGlobals());
    expect(() => createService({ handler, ...config }, { injector })).toThrow(message);
  });

  it('throws outside an injection context', () => {
    expect(() => createService({ namespace: 'save', handler })).toThrow(
      /"save".*injection context.*injector/,
    );
  });
});
