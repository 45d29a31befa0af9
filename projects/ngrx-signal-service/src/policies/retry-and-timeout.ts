import { defer, Observable, retry, tap, throwError, timeout, timer } from 'rxjs';
import type { Attempt } from '../engine/attempt';
import { ServiceTimeoutError } from '../errors';
import type { EventMeta } from '../events';
import type { ErasedConfig, RetryOptions } from '../service-config';
import { defaultDelay } from './retry-delay';

/** All that happens between a request's `started` and its ending. */
export type Handling = (meta: EventMeta<unknown>) => Observable<unknown>;

/** An attempt that is aborted when it is unsubscribed, or has no response after `first` ms. */
function timed(
  attempt: Attempt,
  meta: EventMeta<unknown>,
  count: number,
  first: number,
): Observable<unknown> {
  let ended = false;
  const end = (): boolean => (ended = true);
  const responses = new Observable((subscriber) => {
    const abort = attempt(subscriber, meta, count);
    return () => ended || abort();
  }).pipe(tap({ error: end, complete: end }));
  const fail = (): Observable<never> => throwError(() => new ServiceTimeoutError(first));
  return first === Infinity ? responses : responses.pipe(timeout({ first, with: fail }));
}

export function withRetryAndTimeout(attempt: Attempt, config: ErasedConfig): Handling {
  const options: RetryOptions =
    typeof config.retry === 'object' ? config.retry : { count: config.retry ?? 0 };
  const { count, delay = defaultDelay, when } = options;

  return (meta) => {
    let attempts = 0;
    return defer(() => timed(attempt, meta, ++attempts, config.timeout || Infinity)).pipe(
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
