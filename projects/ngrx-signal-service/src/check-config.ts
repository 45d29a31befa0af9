import { modeOf, MODES, OPERATORS } from './engine/modes';
import { serviceError } from './errors';
import { EVENT_KINDS } from './events';
import { LONGEST_DELAY } from './policies/retry-delay';
import type { ErasedConfig } from './service-config';

type Rule = readonly [allowed: string, holds: (value: unknown) => boolean];
type Need = (key: string, value: unknown, rule: Rule) => void;

const isFunction = (value: unknown): boolean => typeof value === 'function';
const isObject = (value: unknown): boolean => typeof value === 'object' && value !== null;
const isDuration = (value: unknown): boolean => typeof value === 'number' && value >= 0;
const isDelay = (value: unknown): boolean =>
  isDuration(value) && (value as number) <= LONGEST_DELAY;

/** The same check, for a key that may be left out. */
function ifGiven(need: Need): Need {
  return (key, value, rule) => value === undefined || need(key, value, rule);
}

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

/** Throws for the first key of `config` that is not allowed. */
export function checkConfig(name: string, config: ErasedConfig | undefined): void {
  const service = (typeof config?.namespace === 'string' && config.namespace) || name;
  const need: Need = (key, value, [allowed, holds]) => {
    if (holds(value)) return;
    throw serviceError(service, `\`${key}\` must be ${allowed}, but is ${shown(value)}`);
  };
  need('handler', config?.handler, ['a function', isFunction]);
  if (typeof ngDevMode !== 'undefined' && ngDevMode) checkShapes(config as ErasedConfig, need);
  checkValues(config as ErasedConfig, need);
}

/** These may come from settings that only production has, and a bad one can hang every request. */
function checkValues(config: ErasedConfig, need: Need): void {
  const { retry, cache } = config;
  const milliseconds = 'milliseconds from 0 to 2147483647';
  const allow = ifGiven(need);

  allow('concurrency', config.concurrency, [
    `one of ${[...MODES, ...Object.keys(OPERATORS)].join(', ')}`,
    (value) => !!modeOf(value),
  ]);
  allow('limit', config.limit, wholeNumberFrom(1));
  allow('maxQueue', config.maxQueue, wholeNumberFrom(0));
  allow('debounce', config.debounce, [milliseconds, isDelay]);
  allow('timeout', config.timeout, [
    `${milliseconds}, or Infinity`,
    (value) => value === Infinity || isDelay(value),
  ]);
  if (retry && typeof retry === 'object') {
    need('retry.count', retry.count, wholeNumberFrom(0));
    allow('retry.delay', retry.delay, [
      `${milliseconds}, or a function`,
      (value) => isFunction(value) || isDelay(value),
    ]);
  } else {
    allow('retry', retry, wholeNumberFrom(0));
  }
  if (cache) {
    need('cache.ttl', cache.ttl, ['milliseconds from 0, or Infinity', isDuration]);
    allow('cache.max', cache.max, wholeNumberFrom(1));
  }
}

/** Slips in the code itself, which a development build has met before it ships. */
function checkShapes(config: ErasedConfig, need: Need): void {
  const { actions, namespace, on, retry, cache } = config;
  const allow = ifGiven(need);
  const aFunction: Rule = ['a function', isFunction];
  const anObject: Rule = ['an object', isObject];

  for (const key of ['key', 'reducer', 'mapError'] as const) allow(key, config[key], aFunction);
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

  if (retry && typeof retry === 'object') allow('retry.when', retry.when, aFunction);
  allow('cache', cache, anObject);
  allow('cache.key', cache?.key, aFunction);
}

declare const ngDevMode: unknown;
