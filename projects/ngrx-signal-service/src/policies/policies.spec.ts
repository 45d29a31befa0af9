import { HttpErrorResponse, HttpHeaders } from '@angular/common/http';
import { ServiceTimeoutError } from 'ngrx-signal-service';
import { BehaviorSubject, concat, NEVER, of, range, throwError } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import {
  echoAfter,
  lines,
  service,
  tick,
  timedResponses,
  useTestBed,
} from '../spec-support/services';

useTestBed();
const failUntil = (success) =>
  vi.fn((_, { attempt }) => (attempt < success ? throwError(() => `no ${attempt}`) : of(attempt)));

describe('retry', () => {
  it('stays inside one handling', async () => {
    const subject = service({ retry: { count: 2, delay: 10 }, handler: failUntil(3) });
    const log = lines(subject.events);
    const responses = timedResponses(subject);
    subject('A');
    await tick(100);
    expect(log).toEqual(['request A', 'started A', 'next 3', 'complete A']);
    expect(responses).toEqual(['3@20']);
  });

  it.each([
    [{ count: 1, delay: 0 }, 'no 2'],
    [{ count: 9, delay: 0, when: (error, attempt) => error !== 'no 3' && attempt < 9 }, 'no 3'],
    [0, 'no 1'],
  ])('gives up with the last error, for %j', async (retry, error) => {
    const outcome = service({ retry, handler: failUntil(9) }).run();
    await tick(100);
    expect(await outcome).toEqual({ status: 'error', error });
  });

  it('takes its delay from a function', async () => {
    const subject = service({
      retry: { count: 2, delay: (attempt) => attempt * 100 },
      handler: failUntil(3),
    });
    const responses = timedResponses(subject);
    subject();
    await tick(1000);
    expect(responses).toEqual(['3@300']);
  });

  it.each([
    [0, [500, 1000, 2000, 4000, 8000, 16_000, 30_000, 30_000]],
    [1, [250, 500, 1000, 2000, 4000, 8000, 15_000, 15_000]],
  ])('backs off, capped, when the jitter is %d', async (jitter, expected) => {
    const times = [];
    const random = vi.spyOn(Math, 'random').mockReturnValue(jitter);
    service({ retry: 8, handler: () => throwError(() => times.push(Date.now())) })();
    await tick(200_000);
    random.mockRestore();
    expect(times.slice(1).map((time, index) => time - times[index])).toEqual(expected);
  });
});

describe('a retry after an error with Retry-After', () => {
  async function waitBeforeRetry(error, retry = 1) {
    const times = [];
    const random = vi.spyOn(Math, 'random').mockReturnValue(0);
    const handler = () => {
      times.push(Date.now());
      throw error;
    };
    service({ retry, handler, background: true })();
    await vi.runAllTimersAsync();
    random.mockRestore();
    return times[1] - times[0];
  }
  const busy = (header) =>
    new HttpErrorResponse({ status: 429, headers: new HttpHeaders({ 'retry-after': header }) });

  it.each([
    ['120', 120_000],
    ['Thu, 01 Jan 1970 00:02:00 GMT', 120_000],
    ['Thu Jan  1 00:02:00 1970', 120_000],
    ['99999999', 2 ** 31 - 1],
    ['0', 500],
    ['-5', 500],
    ['Wed, 31 Dec 1969 23:00:00 GMT', 500],
    ['soon', 500],
    ['', 500],
  ])('of "%s" waits %d ms', async (header, wait) => {
    expect(await waitBeforeRetry(busy(header))).toBe(wait);
  });

  it.each([
    [new Response(null, { status: 503, headers: { 'Retry-After': '7' } }), 7000],
    [{ headers: {} }, 500],
    [null, 500],
  ])('reads the headers that it can, of %o', async (error, wait) => {
    expect(await waitBeforeRetry(error)).toBe(wait);
  });

  it('keeps to a delay that was given', async () => {
    expect(await waitBeforeRetry(busy('120'), { count: 1, delay: 10 })).toBe(10);
  });
});

describe('timeout', () => {
  it.each([{}, { retry: 1 }])('of 0 means none, beside %j', async (config) => {
    const outcome = service({ ...config, timeout: 0, handler: echoAfter(5000) }).run('A');
    await tick(5000);
    expect(await outcome).toEqual({ status: 'complete', value: 'A' });
  });

  it('is met by a synchronous first response', async () => {
    const subject = service({ timeout: 50, handler: () => new BehaviorSubject(1) });
    const log = lines(subject.updates);
    subject();
    await tick(1000);
    expect(log).toEqual(['started', 'next 1']);
  });

  it('aborts the attempt before anyone hears of the error', async () => {
    const handler = vi.fn(() => NEVER);
    const mapError = () => ({ aborted: handler.mock.calls[0][1].signal.aborted });
    const outcome = service({ timeout: 50, cache: { ttl: 0 }, handler, mapError }).run();
    await tick(50);
    expect((await outcome).error).toEqual({ aborted: true });
  });

  it('aborts and fails each silent attempt', async () => {
    const handler = vi.fn(() => NEVER);
    const outcome = service({ timeout: 50, retry: { count: 1, delay: 10 }, handler }).run();
    await tick(60);
    expect(handler.mock.calls.map(([, { signal }]) => signal.aborted)).toEqual([true, false]);
    await tick(50);
    expect((await outcome).error).toEqual(new ServiceTimeoutError(50));
  });

  it('counts neither the queue nor the time after the first response', async () => {
    const subject = service({
      concurrency: 'queueing',
      timeout: 50,
      handler: (n) => concat(echoAfter(40)(n), echoAfter(100)(n)),
    });
    const outcomes = Promise.all([subject.run(1), subject.run(2)]);
    await tick(500);
    expect((await outcomes).map(({ status }) => status)).toEqual(['complete', 'complete']);
  });
});

describe('debounce', () => {
  it('drops superseded requests, per key', async () => {
    const subject = service({ debounce: 30, key: (name) => name[0], handler: (name) => name });
    const responses = timedResponses(subject);
    const first = subject.run('a1');
    subject('b1');
    expect([subject.isActive(), subject.isHandling()]).toEqual([true, false]);
    await tick(20);
    subject('a2');
    await tick(100);
    expect(await first).toEqual({ status: 'dropped', reason: 'superseded' });
    expect(responses).toEqual(['b1@30', 'a2@50']);
  });

  it('comes before the mode', async () => {
    const subject = service({ debounce: 30, concurrency: 'blocking', handler: echoAfter(20) });
    const responses = timedResponses(subject);
    subject('A');
    await tick(40);
    subject('B');
    await tick(100);
    expect(responses).toEqual(['A@50', 'B@90']);
  });
});

describe.each(['cancelCurrent', 'cancelCurrentAndQueued', 'reset', 'stop'])('%s', (method) => {
  it.each([
    ['debounce', { debounce: 1000, handler: () => 1 }, 'dropped'],
    ['back-off', { retry: 3, handler: failUntil(9) }, 'canceled'],
    ['a timeout', { timeout: 1000, cache: { ttl: 1000 }, handler: () => NEVER }, 'canceled'],
  ])('during %s ends the request once and leaves no timer', async (_, config, ending) => {
    const subject = service({ ...config, background: true });
    subject('A');
    await tick(100);
    const log = lines(subject.events);
    expect(vi.getTimerCount()).toBe(1);
    subject[method]();
    expect(vi.getTimerCount()).toBe(0);
    expect(log.filter((line) => line !== 'cancel')).toEqual([
      expect.stringMatching(`^${ending} A`),
    ]);
  });
});

describe('cache', () => {
  const cached = (cache, implementation = (request) => of(request)) => {
    const handler = vi.fn(implementation);
    return [service({ cache, handler, background: true }), handler];
  };

  it('replays every response while fresh, with no timer', async () => {
    const [subject, handler] = cached({ ttl: 100 }, () => of(1, 2));
    subject('A');
    expect(vi.getTimerCount()).toBe(0);
    await tick(99);
    const log = lines(subject.events);
    subject('A');
    expect(log).toEqual(['request A', 'started A', 'next 1', 'next 2', 'complete A']);
    expect(handler).toHaveBeenCalledOnce();
    await tick(1);
    subject('A');
    expect(handler).toHaveBeenCalledTimes(2);
  });

  it('shares a call in flight, and aborts it when the last request leaves', async () => {
    const [subject, handler] = cached({ ttl: 0 }, () => NEVER);
    const controllers = [new AbortController(), new AbortController()];
    controllers.forEach(({ signal }) => subject.run('A', { signal }));
    const [[, { signal }], ...others] = handler.mock.calls;
    expect(others).toEqual([]);
    controllers[0].abort();
    expect(signal.aborted).toBe(false);
    controllers[1].abort();
    expect(signal.aborted).toBe(true);
    subject('A');
    expect(handler).toHaveBeenCalledTimes(2);
  });

  it('shares a failure but does not keep it', async () => {
    const [subject, handler] = cached({ ttl: 100 }, () => Promise.reject('no'));
    const failure = { status: 'error', error: 'no' };
    expect(await Promise.all([subject.run(1), subject.run(1)])).toEqual([failure, failure]);
    await subject.run(1);
    expect(handler).toHaveBeenCalledTimes(2);
  });

  it.each([
    [{ a: 1, b: { c: 2, d: 3 } }, { b: { d: 3, c: 2 }, a: 1, e: undefined }, 1],
    [new Date(1), new Date(1), 1],
    [new Set([1, 2]), new Set([2, 1]), 1],
    [1, '1', 2],
    [null, undefined, 2],
    [['a,b'], ['a', 'b'], 2],
    [new Date(1), new Date(2), 2],
    [new Map([[1, 1]]), new Map([[1, 2]]), 2],
    [new File([], 'a'), new File([], 'b'), 2],
  ])('takes %o and %o as %d call(s)', (first, second, calls) => {
    const [subject, handler] = cached({ ttl: Infinity });
    subject(first);
    subject(second);
    expect(handler).toHaveBeenCalledTimes(calls);
  });

  it('takes a key of its own, and evicts the least recently used', () => {
    const [subject, handler] = cached({ ttl: Infinity, max: 2, key: (name) => name.toLowerCase() });
    [...'abAcaB'].forEach((name) => subject(name));
    expect(handler.mock.calls.map(([name]) => name).join('')).toBe('abcB');
  });

  it('fails the one request whose key throws', async () => {
    const [subject] = cached({ ttl: Infinity, key: (name) => name.toLowerCase() });
    expect(await subject.run(null)).toEqual({ status: 'error', error: expect.any(TypeError) });
    expect(await subject.send('A')).toBe('A');
  });

  it('forgets one request, all, or on reset', () => {
    const [subject, handler] = cached({ ttl: Infinity });
    for (const forget of [
      () => 0,
      () => subject.invalidate('a'),
      subject.invalidate,
      subject.reset,
    ]) {
      forget();
      [...'ab'].forEach((name) => subject(name));
    }
    expect(handler.mock.calls.map(([name]) => name).join('')).toBe('abaabab');
  });

  it('neither joins nor keeps a call that was in flight at invalidate', async () => {
    let version = 0;
    const [subject] = cached({ ttl: Infinity }, () =>
      echoAfter(++version === 1 ? 50 : 10)(version),
    );
    subject('A');
    subject.invalidate('A');
    subject('A');
    await tick(100);
    expect(await subject.send('A')).toBe(2);
  });

  it('does not keep a stream of over 1,000 responses', () => {
    const [subject, handler] = cached({ ttl: Infinity }, (count) => range(0, count));
    [1000, 1000, 1001, 1001].forEach((count) => subject(count));
    expect(handler.mock.calls.map(([count]) => count)).toEqual([1000, 1001, 1001]);
  });
});
