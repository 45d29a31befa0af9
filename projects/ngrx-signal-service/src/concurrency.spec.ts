import { TestBed } from '@angular/core/testing';
import { manualHandler } from 'ngrx-signal-service/testing';
import { concatMap, exhaustMap, filter, map, mergeMap, NEVER, of, switchMap } from 'rxjs';
import { TestScheduler } from 'rxjs/testing';
import { describe, expect, it } from 'vitest';
import {
  echoAfter,
  lines,
  service,
  tick,
  timedResponses,
  useTestBed,
} from './spec-support/services';

const reported = useTestBed();

describe('modes, as marbles', () => {
  const requests = 'a-b-c---------------d';
  // prettier-ignore
  const modes = [
    // mode and alias            started                  next                          canceled  dropped
    [['immediate', 'mergeMap'],  'a-b-c---------------d', '-----a-b-c---------------d', '',       ''],
    [['queueing', 'concatMap'],  'a----b----c---------d', '-----a----b----c---------d', '',       ''],
    [['switching', 'switchMap'], 'a-b-c---------------d', '---------c---------------d', '--a-b',  ''],
    [['blocking', 'exhaustMap'], 'a-------------------d', '-----a-------------------d', '',       '--b-c'],
    [['toggling'],               'a---c---------------d', '---------c---------------d', '--a',    '--b'],
    [['latest'],                 'a----c--------------d', '-----a----c--------------d', '',       '----b'],
  ];

  const operators = { mergeMap, concatMap, switchMap, exhaustMap };
  const spellings = (name) => [
    [name, name],
    ...(name in operators ? [[`the operator ${name}`, operators[name]]] : []),
  ];

  it.each(
    modes.flatMap(([names, ...rest]) =>
      names.flatMap(spellings).map((spelling) => [...spelling, ...rest]),
    ),
  )('%s', (_, concurrency, started, next, canceled, dropped) => {
    new TestScheduler((actual, expected) => expect(actual).toEqual(expected)).run(
      ({ cold, hot, expectObservable }) => {
        const subject = service({ concurrency, handler: (x) => cold('-----(x|)', { x }) });
        TestBed.runInInjectionContext(() => subject.request(hot(requests)));
        for (const [kind, marbles] of Object.entries({ started, next, canceled, dropped })) {
          const ofKind = subject.events.pipe(
            filter((event) => event.kind === kind),
            map(({ meta }) => meta.request),
          );
          expectObservable(ofKind).toBe(marbles);
        }
      },
    );
  });
});

describe('the events of a second request', () => {
  it.each([
    ['switching', ['request B', 'canceled A switched', 'started B']],
    ['blocking', ['request B', 'dropped B blocked']],
    ['toggling', ['request B', 'canceled A toggled', 'dropped B blocked']],
    ['queueing', ['request B']],
  ])('%s', (concurrency, expected) => {
    const subject = service({ concurrency, handler: () => NEVER });
    subject('A');
    const log = lines(subject.events);
    subject('B');
    expect(log).toEqual(expected);
  });
});

describe('key', () => {
  const key = (name) => name[0];

  it.each([
    ['queueing', ['a1@100', 'b1@100', 'a2@200', 'a3@300']],
    ['switching', ['b1@100', 'a3@100']],
    ['blocking', ['a1@100', 'b1@100']],
    ['toggling', ['b1@100', 'a3@100']],
    ['latest', ['a1@100', 'b1@100', 'a3@200']],
  ])('applies %s per key', async (concurrency, expected) => {
    const subject = service({ concurrency, key, handler: echoAfter(100) });
    const responses = timedResponses(subject);
    ['a1', 'b1', 'a2', 'a3'].forEach((name) => subject(name));
    await tick(1000);
    expect(responses).toEqual(expected);
  });

  it('tracks handling and errors per key', () => {
    const handler = manualHandler();
    const subject = service({ key, handler });
    subject('a');
    subject('b');
    handler.calls[0].fail('no');
    expect(['a', 'b'].map(subject.isHandlingKey)).toEqual([false, true]);
    subject('b again');
    expect(['a', 'b'].map(subject.errorForKey)).toEqual(['no', null]);
    subject('a again');
    expect(subject.errorForKey('a')).toBeNull();
  });

  it('keeps the errors of the latest 1,000 keys', () => {
    const subject = service({
      key: (n) => n,
      handler: (n) => {
        throw `no ${n}`;
      },
    });
    for (let n = 0; n <= 1000; n++) subject(n);
    expect([0, 1, 1000].map(subject.errorForKey)).toEqual([null, 'no 1', 'no 1000']);
  });

  it('cancels one key, running and queued', () => {
    const subject = service({ concurrency: 'queueing', key, handler: () => NEVER });
    ['a1', 'b1', 'a2'].forEach((name) => subject(name));
    const log = lines(subject.events);
    subject.cancelKey('a');
    expect(log).toEqual(['cancel', 'canceled a1 canceled', 'dropped a2 dequeued']);
    expect(subject.isHandlingKey('b')).toBe(true);
  });

  it('fails only the request whose key throws', async () => {
    const subject = service({ key: (row) => row.id, handler: (row) => of(row.id) });
    expect(await subject.run(null)).toEqual({ status: 'error', error: expect.any(TypeError) });
    expect(await subject.send({ id: 1 })).toBe(1);
    expect(subject.isHandling()).toBe(false);
  });
});

describe('limit', () => {
  it('runs no more at once', async () => {
    const subject = service({ limit: 2, handler: echoAfter(100) });
    const responses = timedResponses(subject);
    [...'abcde'].forEach((name) => subject(name));
    await tick(1000);
    expect(responses).toEqual(['a@100', 'b@100', 'c@200', 'd@200', 'e@300']);
  });

  it('keeps the order of arrival across keys', async () => {
    const subject = service({
      concurrency: 'queueing',
      key: (name) => name[0],
      limit: 1,
      handler: echoAfter(10),
    });
    const names = ['a1', 'a2', 'b1', 'c1', 'b2', 'd1', 'a3', 'e1', 'c2', 'f1'];
    const responses = timedResponses(subject);
    names.forEach((name) => subject(name));
    await tick(1000);
    expect(responses).toEqual(names.map((name, index) => `${name}@${10 * index + 10}`));
  });

  it('supersedes a request that still waits for a slot', async () => {
    const subject = service({
      concurrency: 'switching',
      key: (name) => name[0],
      limit: 1,
      handler: echoAfter(10),
    });
    const responses = timedResponses(subject);
    subject('a');
    subject('c');
    const first = subject.run('b0');
    for (let n = 1; n <= 100; n++) subject(`b${n}`);
    await tick(100);
    expect(await first).toEqual({ status: 'dropped', reason: 'superseded' });
    expect(responses).toEqual(['a@10', 'c@20', 'b100@30']);
  });
});

describe('maxQueue', () => {
  it.each([{ concurrency: 'queueing' }, { limit: 1 }])(
    'drops the overflow and reports it, with %j',
    async (config) => {
      const subject = service({
        ...config,
        namespace: 'save',
        maxQueue: 1,
        handler: echoAfter(10),
      });
      const outcomes = Promise.all([1, 2, 3].map((n) => subject.run(n)));
      await tick(100);
      expect(await outcomes).toEqual([
        { status: 'complete', value: 1 },
        { status: 'complete', value: 2 },
        { status: 'dropped', reason: 'overflow' },
      ]);
      expect(reported.map(String)).toEqual([expect.stringMatching(/"save".*maxQueue/)]);
    },
  );

  it('lets a request that need not wait pass a full queue', () => {
    const subject = service({
      concurrency: 'queueing',
      key: (name) => name,
      maxQueue: 0,
      handler: () => NEVER,
    });
    const log = lines(subject.starts);
    [...'aab'].forEach((name) => subject(name));
    expect(log).toEqual(['started a', 'started b']);
  });
});
