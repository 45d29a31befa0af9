import { HttpErrorResponse } from '@angular/common/http';
import { ApplicationRef, Component, effect, inject, signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { signalStore, withHooks } from '@ngrx/signals';
import { ServiceCanceledError, withService } from 'ngrx-signal-service';
import { manualHandler } from 'ngrx-signal-service/testing';
import { concatMap, NEVER, of, throwError, timer } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import {
  childInjector,
  describeEvent,
  echoAfter,
  lines,
  service,
  tick,
  timedResponses,
  useTestBed,
} from './spec-support/services';

const reported = useTestBed();
const after = (milliseconds, value) =>
  new Promise((resolve) => setTimeout(resolve, milliseconds, value));

describe('cases from the field', () => {
  it('turns a throw, a rejection and a stream error into error events, and lives on', async () => {
    const subject = service({
      handler: (n) => {
        if (n === 1) throw new Error('thrown');
        if (n === 2) return Promise.reject(new Error('rejected'));
        return n === 3 ? throwError(() => new Error('errored')) : of(n);
      },
    });
    const errors = [];
    subject.errors.subscribe((error) => errors.push(error.message));
    const responses = timedResponses(subject);
    [1, 2, 3, 4].forEach((n) => subject(n));
    await tick();
    expect(errors.sort()).toEqual(['errored', 'rejected', 'thrown']);
    expect(responses).toEqual(['4@0']);
    expect(subject.isHandling()).toBe(false);
    expect(reported).toEqual([]);
  });

  it.each([
    ['succeeds', of('A'), { status: 'fulfilled', value: 'A' }],
    ['fails', throwError(() => 'no A'), { status: 'rejected', reason: 'no A' }],
  ])('gives each send its own result when the slower one %s', async (_, slow, expected) => {
    const subject = service({
      handler: (name) => (name === 'A' ? timer(30).pipe(concatMap(() => slow)) : after(10, name)),
    });
    const results = Promise.allSettled([subject.send('A'), subject.send('B')]);
    await tick(30);
    expect(await results).toEqual([expected, { status: 'fulfilled', value: 'B' }]);
  });

  it('never leaves a send hanging', async () => {
    await expect(service({ handler: (n) => n + 1 }).send(1)).resolves.toBe(2);

    const injector = childInjector();
    const [blocking, switching, queueing] = ['blocking', 'switching', 'queueing'].map(
      (concurrency) => service({ concurrency, handler: () => NEVER }, injector),
    );
    blocking(1);
    queueing(1);
    const sent = [blocking.send(2), switching.send(1), queueing.send(2)];
    switching(2);
    injector.destroy();
    const errors = await Promise.all(sent.map((promise) => promise.catch((error) => error)));
    expect(errors.every((error) => error instanceof ServiceCanceledError)).toBe(true);
    expect(errors.map(({ reason }) => reason)).toEqual(['blocked', 'switched', 'stopped']);
  });

  describe.each(['B', 'A'])('A at 0, then %s at 10, each taking 100 ms', (second) => {
    it.each([
      ['immediate', ['A@100', `${second}@110`]],
      ['queueing', ['A@100', `${second}@200`]],
      ['switching', [`${second}@110`]],
      ['blocking', ['A@100']],
      ['toggling', []],
      ['latest', ['A@100', `${second}@200`]],
    ])('%s gives %j', async (concurrency, expected) => {
      const subject = service({ concurrency, handler: echoAfter(100) });
      const responses = timedResponses(subject);
      subject('A');
      await tick(10);
      subject(second);
      await tick(1000);
      expect(responses).toEqual(expected);
    });
  });

  it('never calls the handlers of canceled queued requests, and aborts the first', async () => {
    const handler = vi.fn((n, { signal }) => after(50, signal.aborted ? null : n));
    const subject = service({ concurrency: 'queueing', handler });
    [1, 2, 3].forEach((n) => subject(n));
    subject.cancelCurrentAndQueued();
    await tick(500);
    expect(handler).toHaveBeenCalledOnce();
    expect(handler.mock.calls[0][1].signal.aborted).toBe(true);
    expect(subject.state()).toBeNull();
  });

  it('holds the very error object until the next start', () => {
    const refusal = new HttpErrorResponse({ status: 422 });
    const subject = service({ handler: (n) => (n === 1 ? throwError(() => refusal) : NEVER) });
    subject(1);
    expect(subject.currentError()).toBe(refusal);
    expect([subject.state(), subject.status()]).toEqual([null, 'error']);
    subject(2);
    expect([subject.currentError(), subject.status()]).toEqual([null, 'handling']);
  });

  it('keeps the old state while a reload runs and after it fails', () => {
    const handler = manualHandler();
    const subject = service({ handler });
    subject();
    handler.last.respond('old');
    subject();
    expect(subject.state()).toBe('old');
    handler.last.fail(new Error('down'));
    expect(subject.state()).toBe('old');
  });

  it('is handling on the line after a request from onInit, a constructor or ngOnInit', () => {
    const seen = [];
    const ask = (store) => {
      store.request();
      seen.push(store.isHandling());
      store.cancelCurrent();
    };
    const Store = signalStore(withService({ handler: () => NEVER }), withHooks({ onInit: ask }));
    class Page {
      store = inject(Store);
      constructor() {
        ask(this.store);
      }
      ngOnInit() {
        ask(this.store);
      }
    }
    TestBed.createComponent(Component({ template: '', providers: [Store] })(Page)).detectChanges();
    expect(seen).toEqual([true, true, true]);
  });

  it('does not let an effect follow what a request reads', () => {
    const hidden = signal(0);
    const subject = service({
      handler: () => hidden(),
      key: () => hidden(),
      reducer: () => hidden(),
      on: { next: () => hidden() },
    });
    const body = vi.fn(() => void subject());
    TestBed.runInInjectionContext(() => effect(body));
    TestBed.tick();
    hidden.set(1);
    TestBed.tick();
    expect(body).toHaveBeenCalledOnce();
  });

  it('has both queued results in state once the application is stable', async () => {
    const subject = service({
      concurrency: 'queueing',
      handler: (n) => after(50, n),
      initialState: [],
      reducer: (all, { kind, payload }) => (kind === 'next' ? [...all, payload] : all),
    });
    subject(1);
    subject(2);
    const whenStable = TestBed.inject(ApplicationRef).whenStable().then(subject.state);
    await tick(200);
    expect(await whenStable).toEqual([1, 2]);
  });

  it('shows everyone a response before the request that a listener made of it', () => {
    const subject = service({
      handler: (name) => of(name),
      initialState: [],
      reducer: (all, event) => [...all, describeEvent(event)],
    });
    subject.responses.subscribe((name) => name === 'A' && subject('B'));
    const second = lines(subject.events);
    const bus = lines(subject.bus.query());
    subject('A');
    expect(second.slice(0, 4)).toEqual(['request A', 'started A', 'next A', 'request B']);
    expect(second).toHaveLength(8);
    expect(subject.state()).toEqual(second);
    expect(bus).toEqual(second);
  });

  it('runs 50,000 synchronous requests in order behind a slow one', () => {
    const slow = manualHandler();
    const subject = service({ concurrency: 'queueing', handler: (n) => (n < 0 ? slow(n) : of(n)) });
    const responses = [];
    subject.responses.subscribe((n) => responses.push(n));
    const requests = Array.from({ length: 50_000 }, (_, n) => n);
    subject(-1);
    requests.forEach((n) => subject(n));
    slow.last.complete();
    expect(responses).toEqual(requests);
    expect(reported).toEqual([]);
  });

  it.each([undefined, 'shared'])(
    'keeps two components with one store apart (namespace %s)',
    (namespace) => {
      const handler = vi.fn((n) => n);
      const Store = signalStore(withService({ namespace, handler }));
      const Page = Component({ template: '', providers: [Store] })(
        class {
          store = inject(Store);
        },
      );
      const [one, other] = [1, 2].map(() => TestBed.createComponent(Page).componentInstance.store);
      one.request(7);
      expect([one.state(), other.state()]).toEqual([7, null]);
      expect(handler).toHaveBeenCalledOnce();
    },
  );

  it('is handling throughout a stream of responses', () => {
    const subject = service({ handler: () => of(1, 2, 3) });
    const seen = [];
    subject.updates.subscribe((event) => seen.push([describeEvent(event), subject.isHandling()]));
    subject();
    expect(seen).toEqual([
      ['started', true],
      ['next 1', true],
      ['next 2', true],
      ['next 3', true],
      ['complete', false],
    ]);
  });
});
