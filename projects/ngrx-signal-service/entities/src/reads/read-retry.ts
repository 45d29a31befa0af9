import type { RetryOptions } from 'ngrx-signal-service';
import { BadInput } from '../ledger/rows';
import { statusOf } from '../source/status';

/** The server has understood the request and will answer it the same way again. */
export function isFinal(error: unknown): boolean {
  const status = statusOf(error) ?? 0;
  return status >= 400 && status < 500 && status !== 408 && status !== 429;
}

export function retryOfReads(given: number | RetryOptions = 0): RetryOptions {
  const retry = typeof given === 'object' ? given : { count: given };
  return {
    ...retry,
    when: (error, attempt) =>
      !(error instanceof BadInput) && (retry.when ? retry.when(error, attempt) : !isFinal(error)),
  };
}
