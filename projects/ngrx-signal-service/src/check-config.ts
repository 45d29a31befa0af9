import { MODES } from './engine/lanes';
import { serviceError } from './errors';
import { EVENT_KINDS } from './events';
import type { ErasedConfig } from './service-config';

/** The longest delay that a timer takes; beyond it, it would fire at once. */
const LONGEST_DELAY = 2 ** 31 - 1;

type Rule = readonly [allowed: string, holds: (value: unknown) => boolean];

const isFunction = (value: unknown): boolean => typeof value === 'function';
const isObject = (value: unknown): boolean => typeof value === 'object' && value !== null;
const isDelay = (value: unknown): boolean =>
  typeof value === 'number' && value >= 0 && value <= LONGEST_DELAY;

function wholeNumberFrom(least: number): Rule {
  return [
    `a whole number from ${least}, or Infinity`,
    (value) => value === Infinity || (Number.isInteger(value) && (value as number) >= least),
  ];
}

function shown(value: unknown): string {
  if (typeof value === 'string') return `"${value}"`;
  return isFunction(value) ? 'a function' : isObject(value) ? 'an object' : String(value);
}

/** Throws for the first key of `config` that is not allowed. Callers keep it to development. */
export function checkConfig(name: string, config: ErasedConfig | undefined): void {
  const service = (typeof config?.namespace === 'string' && config.namespace) || name;
  const need = (key: string, value: unknown, [allowed, holds]: Rule): void => {
    if (holds(value)) return;
    throw serviceError(service, `\`${key}\` must be ${allowed}, but is ${shown(value)}`);
  };
  const allow: typeof need = (key, value, rule) => {
    if (value !== undefined) need(key, value, rule);
  };
  const aFunction: Rule = ['a function', isFunction];
  const anObject: Rule = ['an object', isObject];
  const milliseconds = `milliseconds from 0 to ${LONGEST_DELAY}`;

  need('handler', config?.handler, aFunction);
  const { actions, namespace, on, retry, cache, ...rest } = config as ErasedConfig;
  allow('concurrency', rest.concurrency, [
    `one of ${Object.keys(MODES).join(', ')}`,
    (value) => typeof value === 'string' && Object.hasOwn(MODES, value),
  ]);
  for (const key of ['key', 'reducer', 'mapError'] as const) allow(key, rest[key], aFunction);
  allow('limit', rest.limit, wholeNumberFrom(1));
  allow('maxQueue', rest.maxQueue, wholeNumberFrom(0));
  allow('debounce', rest.debounce, [milliseconds, isDelay]);
  allow('timeout', rest.timeout, [
    `${milliseconds}, or Infinity`,
    (value) => value === Infinity || isDelay(value),
  ]);

  allow('actions', actions, [
    'the result of serviceActions()',
    () => EVENT_KINDS.every((kind) => isFunction(actions?.[kind])),
  ]);
  allow('namespace', namespace, [
    actions ? 'left out beside `actions`' : 'a string that is not empty',
    (value) =>
      actions ? actions.request.type === `${value}/request` : typeof value === 'string' && !!value,
  ]);

  allow('on', on, anObject);
  const callbacks = [...EVENT_KINDS, 'finalized'];
  for (const [kind, callback] of Object.entries(on ?? {})) {
    need('on', kind, [`keyed by ${callbacks.join(', ')}`, () => callbacks.includes(kind)]);
    allow(`on.${kind}`, callback, aFunction);
  }

  if (retry && typeof retry === 'object') {
    need('retry.count', retry.count, wholeNumberFrom(0));
    allow('retry.when', retry.when, aFunction);
    allow('retry.delay', retry.delay, [
      `${milliseconds}, or a function`,
      (value) => isFunction(value) || isDelay(value),
    ]);
  } else {
    allow('retry', retry, wholeNumberFrom(0));
  }

  allow('cache', cache, anObject);
  if (cache) {
    need('cache.ttl', cache.ttl, [
      'milliseconds from 0, or Infinity',
      (value) => typeof value === 'number' && value >= 0,
    ]);
    allow('cache.key', cache.key, aFunction);
    allow('cache.max', cache.max, wholeNumberFrom(1));
  }
}
