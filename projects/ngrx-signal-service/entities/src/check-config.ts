import type { ErasedConfig } from './api/entity-config';
import { isRow, sample } from './ledger/rows';

const CALLBACKS = [
  'selectId',
  'sortComparer',
  'filterFn',
  'placeholder',
  'version',
  'isRefusal',
  'mapError',
] as const;

/** Throws for a bad key of `config`. The services check `retry` and `timeout`. */
export function checkConfig(name: string, config: ErasedConfig | undefined): void {
  const need = (key: keyof ErasedConfig, allowed: string, holds: boolean): void => {
    if (holds || (key !== 'source' && config?.[key] === undefined)) return;
    const value = config?.[key];
    const shown = typeof value === 'number' ? value : sample(value);
    throw new Error(
      `Collection "${config?.namespace ?? name}": \`${key}\` must be ${allowed}, but is ${shown}.`,
    );
  };
  const { source, ttl, optimistic } = config ?? {};
  need('source', 'an object or a factory', typeof source === 'function' || isRow(source));
  for (const key of CALLBACKS) need(key, 'a function', typeof config?.[key] === 'function');
  need('summaries', 'a boolean', typeof config?.summaries === 'boolean');
  need('ttl', 'milliseconds from 0, or Infinity', typeof ttl === 'number' && ttl >= 0);
  need(
    'references',
    "an object with 'self' or a function such as () => inject(Store) for each field",
    isRow(config?.references) &&
      Object.values(config.references).every((to) => to === 'self' || typeof to === 'function'),
  );
  need('offline', 'the result of offlineStorage()', typeof config?.offline?.ɵ === 'function');
  const commands = ['add', 'update', 'upsert', 'delete'];
  need(
    'optimistic',
    `a boolean, or one for each of ${commands.join(', ')}`,
    typeof optimistic === 'boolean' ||
      (isRow(optimistic) && Object.keys(optimistic).every((key) => commands.includes(key))),
  );
}
