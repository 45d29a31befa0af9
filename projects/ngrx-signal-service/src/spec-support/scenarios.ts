import fc from 'fast-check';
import { serviceActions } from 'ngrx-signal-service';

export const KEYS = ['a', 'b', 'c'];
export const KINDS = Object.keys(serviceActions('any'));

const upTo = (max) => fc.integer({ min: 0, max });
const sometimes = (arbitrary) =>
  fc.oneof(fc.constant(undefined), fc.constant(undefined), arbitrary);
const delay = upTo(4);
const key = fc.constantFrom(...KEYS);

const config = fc.record({
  concurrency: fc.constantFrom(
    'immediate',
    'queueing',
    'switching',
    'blocking',
    'toggling',
    'latest',
  ),
  keyed: fc.boolean(),
  limit: fc.constantFrom(undefined, 1, 2),
  maxQueue: sometimes(upTo(2)),
  debounce: sometimes(delay),
  timeout: sometimes(delay),
  retry: sometimes(fc.record({ count: upTo(2), delay })),
  ttl: sometimes(fc.constantFrom(0, 3, Infinity)),
});

const ask = fc.record({
  action: fc.constantFrom('request', 'send', 'run', 'run', 'trigger', 'dispatch'),
  key,
  reply: fc.constantFrom(
    'value',
    'nothing',
    'throw',
    'values',
    'resolve',
    'reject',
    'stream',
    'streamError',
    'generator',
    'manual',
    'manual',
    'manual',
  ),
  delay,
  signal: upTo(1),
});

const control = fc.record({
  action: fc.constantFrom(
    'cancelCurrent',
    'cancelCurrentAndQueued',
    'cancelKey',
    'cancelOnBus',
    'completeCurrent',
    'reset',
    'invalidate',
    'abort',
    'abort',
    'next',
    'respond',
    'respond',
    'fail',
  ),
  key,
  signal: upTo(1),
});

const command = fc.oneof(
  { weight: 30, arbitrary: ask },
  { weight: 20, arbitrary: control },
  { weight: 1, arbitrary: fc.record({ action: fc.constantFrom('stop', 'destroy') }) },
);

/** What user code does at one of its visits to a site, or at each of its first events of a kind. */
const reaction = fc.record({
  site: fc.constantFrom(
    'reducer',
    'watcher',
    'on',
    'stream',
    'bus',
    'handler',
    'teardown',
    'abort',
  ),
  visit: fc.oneof(upTo(3), upTo(20)),
  kind: fc.option(fc.constantFrom(...KINDS), { freq: 2 }),
  commands: fc.array(command, { maxLength: 3 }),
  throws: fc.boolean(),
});

const step = fc.oneof(
  { weight: 3, arbitrary: command },
  { weight: 1, arbitrary: fc.record({ action: fc.constant('wait'), delay }) },
);

export const scenarios = fc.record({
  config,
  steps: fc.array(step, { maxLength: 30, size: 'max' }),
  reactions: fc.array(reaction, { maxLength: 12, size: 'max' }),
});
