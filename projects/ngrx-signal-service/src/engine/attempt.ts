import { from, isObservable, type Observable, type Observer, type Subscriber } from 'rxjs';
import type { EventMeta } from '../events';
import type { ErasedConfig, HandlerContext } from '../service-config';
import type { Host } from './host';
import { inTurn } from './turn';

/** Stands in for the response of a handler that returned nothing, which `send` must tell apart. */
export const NO_RESPONSE: unique symbol = Symbol();

/** One call of the handler. It feeds `subscriber`, and returns the way to abort its signal. */
export type Attempt = (
  subscriber: Subscriber<unknown>,
  meta: EventMeta<unknown>,
  attempt?: number,
) => () => void;

class Context implements HandlerContext<unknown> {
  #controller?: AbortController;
  #aborted?: boolean;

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

// RxJS closes an iterator only at its next value, which a quiet feed may never send.
async function iterate(
  iterator: AsyncIterator<unknown>,
  subscriber: Subscriber<unknown>,
  host: Host,
): Promise<void> {
  let done: boolean | undefined;
  subscriber.add(() => done || host.guard(() => iterator.return?.()));
  try {
    while (!subscriber.closed) {
      const step = await iterator.next();
      done = step.done;
      if (done) subscriber.complete();
      else subscriber.next(step.value);
    }
  } catch (error) {
    done = true;
    subscriber.error(error);
  }
}

function stream(result: unknown, subscriber: Subscriber<unknown>, host: Host): void {
  const candidate = result as Partial<Promise<unknown> & AsyncIterable<unknown>> | undefined;
  if (isObservable(result)) {
    // One from another copy of RxJS wraps the subscriber, so its subscription is another.
    subscriber.add(result.subscribe(subscriber));
  } else if (typeof candidate?.then === 'function') {
    candidate.then(
      // The turn opens in the zone, so that what listeners ask for runs there too.
      (value) => host.insideZone(() => respondOnce(subscriber, value)),
      (error: unknown) => subscriber.error(error),
    );
  } else if (candidate?.[Symbol.asyncIterator]) {
    void iterate((result as AsyncIterable<unknown>)[Symbol.asyncIterator](), subscriber, host);
  } else if (
    // Other iterables, such as an array or a Set, are one response.
    candidate?.[Symbol.toStringTag] === 'Generator' ||
    (Symbol.observable ?? '@@observable') in Object(result)
  ) {
    from(result as Observable<unknown>).subscribe(subscriber);
  } else {
    subscriber.next(result === undefined ? NO_RESPONSE : result);
    subscriber.complete();
  }
}

export function createAttempt({ handler }: ErasedConfig, store: unknown, host: Host): Attempt {
  return (subscriber, { request, requestId }, attempt = 1) => {
    const context = new Context(store, requestId, attempt);
    try {
      // Subscribing belongs in the injection context too: a generator's body starts only then.
      host.outsideZone(() => host.run(() => stream(handler(request, context), subscriber, host)));
    } catch (error) {
      subscriber.error(error);
    }
    return () => Context.abort(context);
  };
}
