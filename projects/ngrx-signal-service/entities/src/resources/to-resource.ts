import { computed, type ResourceSnapshot, type Signal } from '@angular/core';
import { sample } from '../ledger/rows';
import type { Follower } from './follow';
import type { CollectionResource } from './resource-types';
import type { Result } from './result';

/** A `Resource`'s error is an `Error`, or looks like one, as `HttpErrorResponse` does. */
function toError(cause: unknown): Error | undefined {
  const { name, message } = Object(cause) as Partial<Error>;
  if (cause === undefined || (typeof name === 'string' && typeof message === 'string'))
    return cause as Error | undefined;
  return new Error(typeof message === 'string' ? message : sample(cause), { cause });
}

export function toResource<Value>(
  { status, sync, destroy, error: readError }: Follower<Result>,
  value: Signal<Value>,
  ownError?: () => unknown,
): CollectionResource<Value> {
  const cause = computed(() => readError() ?? ownError?.());
  const error = computed(() => toError(cause()));
  const hasValue = computed(() => status() !== 'error' && value() !== undefined);
  return {
    value,
    status,
    error,
    isLoading: computed(() => status() === 'loading' || status() === 'reloading'),
    snapshot: computed(
      () =>
        (status() === 'error'
          ? { status: 'error', error: error() }
          : { status: status(), value: value() }) as ResourceSnapshot<Value>,
    ),
    hasValue: (() => hasValue()) as CollectionResource<Value>['hasValue'],
    reload: () => {
      const result = sync();
      result?.read(true);
      return !!result;
    },
    destroy,
  };
}
