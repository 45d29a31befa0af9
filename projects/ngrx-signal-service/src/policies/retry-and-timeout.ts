import { defer, type Observable, retry, throwError, timeout, timer } from 'rxjs';
import type { Attempt } from '../engine/attempt';
import { ServiceTimeoutError } from '../errors';
import type { EventMeta } from '../events';
import type { ErasedConfig, RetryOptions } from '../service-config';

/** All that happens between a request's `started` and its ending. */
export type Handling = (meta: EventMeta<unknown>) => Observable<unknown>;

export function withTimeout(attempt: Attempt, first = Infinity): Attempt {
  if (first === Infinity) return attempt;
  const fail = (): Observable<never> => throwError(() => new ServiceTimeoutError(first));
  return (meta, count) => attempt(meta, count).pipe(timeout({ first, with: fail }));
}

// The jitter keeps clients that failed together from coming back together.
function backOff(attempt: number): number {
  return Math.min(30_000, 250 * 2 ** attempt) * (1 - Math.random() / 2);
}

export function withRetry(attempt: Attempt, option: ErasedConfig['retry']): Handling {
  if (!option) return (meta) => attempt(meta, 1);
  const options: RetryOptions = typeof option === 'number' ? { count: option } : option;
  const { count, delay = backOff, when } = options;

  return (meta) => {
    let attempts = 0;
    return defer(() => attempt(meta, ++attempts)).pipe(
      retry({
        count,
        delay: (error: unknown) =>
          defer(() => {
            if (when && !when(error, attempts)) throw error;
            return timer(typeof delay === 'number' ? delay : delay(attempts, error));
          }),
      }),
    );
  };
}
