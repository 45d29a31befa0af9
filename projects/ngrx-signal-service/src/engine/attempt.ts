import { from, isObservable, type Observer } from 'rxjs';
import type { EventMeta } from '../events';
import type { ErasedConfig, HandlerContext } from '../service-config';
import type { Host } from './host';
import { inTurn } from './turn';

/** Stands in for the response of a handler that returned nothing, which `send` must tell apart. */
export const NO_RESPONSE: unique symbol = Symbol();

/** One call of the handler. It feeds `observer`, and returns the way to abort its signal. */
export type Attempt = (
  observer: Observer<unknown>,
  meta: EventMeta<unknown>,
  attempt: number,
) => () => void;

class Context implements HandlerContext<unknown> {
  #controller?: AbortController;
  #aborted = false;

  constructor(
    readonly store: unknown,
    readonly requestId: number,
    readonly attempt: number,
  ) {}

  static abort(context: Context): void {
    context.#aborted = true;
    context.#controller?.abort();
  }

  // Made on demand: a controller costs more than the rest of a request.
  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.#aborted) this.#controller.abort();
    return this.#controller.signal;
  }
}

/** Emits an only value and completes, with no room for a listener's call between the two. */
export function respondOnce<Value>(observer: Observer<Value>, value: Value): void {
  inTurn(() => {
    observer.next(value);
    observer.complete();
  });
}

function stream(result: unknown, observer: Observer<unknown>): void {
  const candidate = result as Partial<PromiseLike<unknown> & AsyncIterable<unknown>> | undefined;
  if (isObservable(result)) {
    result.subscribe(observer);
  } else if (typeof candidate?.then === 'function') {
    candidate.then(
      (value) => respondOnce(observer, value),
      (error: unknown) => observer.error(error),
    );
  } else if (candidate?.[Symbol.asyncIterator]) {
    from(result as AsyncIterable<unknown>).subscribe(observer);
  } else {
    observer.next(result === undefined ? NO_RESPONSE : result);
    observer.complete();
  }
}

export function createAttempt({ handler }: ErasedConfig, store: unknown, host: Host): Attempt {
  return (observer, { request, requestId }, attempt) => {
    const context = new Context(store, requestId, attempt);
    try {
      // Subscribing belongs in the injection context too: a generator's body starts only then.
      host.run(() => stream(handler(request, context), observer));
    } catch (error) {
      observer.error(error);
    }
    return () => Context.abort(context);
  };
}
