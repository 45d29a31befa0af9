import { map, Observable, raceWith, retry, tap } from 'rxjs';
import type { Attempt } from '../engine/attempt';
import type { Host } from '../engine/host';
import { wait } from '../engine/wait';
import { ServiceTimeoutError } from '../errors';
import type { EventMeta } from '../events';
import type { ErasedConfig, RetryOptions } from '../service-config';
import { defaultDelay } from './retry-delay';

/** All that happens between a request's `started` and its ending. */
export type Handling = (meta: EventMeta<unknown>) => Observable<unknown>;

const EXPIRED = Symbol();

export function withRetryAndTimeout(attempt: Attempt, config: ErasedConfig, host: Host): Handling {
  const options: RetryOptions =
    typeof config.retry === 'object' ? config.retry : { count: config.retry ?? 0 };
  const { count, delay = defaultDelay, when } = options;
  const timeout = config.timeout || Infinity;
  const expiry = wait(timeout, host).pipe(map(() => EXPIRED));

  return (meta) => {
    let attempts = 0;
    let ended: boolean;
    const end = (): boolean => (ended = true);
    return new Observable((subscriber) => {
      ended = false;
      const abort = attempt(subscriber, meta, ++attempts);
      return () => ended || abort();
    }).pipe(
      // Not RxJS's `timeout`, which before 7.5.5 also fires after a synchronous first value.
      raceWith(expiry),
      tap({
        next: (response) => {
          if (response === EXPIRED) throw new ServiceTimeoutError(timeout);
        },
        error: end,
        complete: end,
      }),
      retry({
        count,
        delay: (error: unknown) => {
          if (when && !when(error, attempts)) throw error;
          return wait(typeof delay === 'number' ? delay : delay(attempts, error), host);
        },
      }),
    );
  };
}
