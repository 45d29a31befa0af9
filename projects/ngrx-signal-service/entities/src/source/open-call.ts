import {
  from,
  isObservable,
  Observable,
  type ObservableInput,
  of,
  take,
  type Unsubscribable,
} from 'rxjs';
import { explainDestroyedInjector } from './destroyed-injector';
import { NoResponseError } from './status';

declare const ngDevMode: unknown;

/** Hears how a call ends: one of the two, once. */
export interface ReplyListener<Reply = unknown> {
  readonly next: (reply: Reply) => void;
  readonly error: (error: unknown) => void;
}

const CALL = Symbol();

// One getter for all contexts keeps them small. It is an own field, so that a spread has it.
const SIGNAL: PropertyDescriptor = {
  enumerable: true,
  configurable: true,
  get(this: { readonly [CALL]: OpenCall }) {
    return this[CALL].signal;
  },
};

function repliesOf(result: unknown): Observable<unknown> {
  if (isObservable(result)) return result.pipe(take(1));
  const isAsync =
    typeof (result as PromiseLike<unknown>)?.then === 'function' ||
    (Symbol.observable ?? '@@observable') in Object(result);
  return isAsync ? from(result as ObservableInput<unknown>).pipe(take(1)) : of(result);
}

/**
 * A call of users' code that gives a value, a promise or an Observable, until its first value. It
 * is a class and no chain of operators, since thousands may be open at once.
 */
export class OpenCall implements Unsubscribable {
  #state: 'open' | 'ended' | 'aborted' = 'open';
  #controller?: AbortController;
  #subscription?: Unsubscribable;

  constructor(
    /** What errors call it. */
    readonly name: string,
    readonly listener: ReplyListener,
  ) {}

  // Made on demand: a controller costs more than the rest of a call.
  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.#state === 'aborted') this.#controller.abort();
    return this.#controller.signal;
  }

  withSignal<Context extends object>(context: Context): Context & { signal: AbortSignal } {
    const own = Object.defineProperty({ ...context }, CALL, { value: this });
    return Object.defineProperty(own, 'signal', SIGNAL) as Context & { signal: AbortSignal };
  }

  start(code: (call: OpenCall) => unknown): this {
    try {
      this.#subscription = repliesOf(code(this)).subscribe(this);
    } catch (error) {
      this.error(error);
    }
    return this;
  }

  next(reply: unknown): void {
    if (this.#end('ended')) this.listener.next(reply);
  }

  error(error: unknown): void {
    if (!this.#end('ended')) return;
    this.listener.error(
      typeof ngDevMode !== 'undefined' && ngDevMode
        ? explainDestroyedInjector(error, this.name)
        : error,
    );
  }

  complete(): void {
    if (this.#state === 'open') this.error(new NoResponseError(this.name));
  }

  unsubscribe(): void {
    if (!this.#end('aborted')) return;
    this.#subscription?.unsubscribe();
    this.#controller?.abort();
  }

  #end(state: 'ended' | 'aborted'): boolean {
    if (this.#state !== 'open') return false;
    this.#state = state;
    return true;
  }
}

/** An Observable of the one reply to a call that `open` makes at each subscription. */
export function observe<Reply>(
  open: (listener: ReplyListener<Reply>) => Unsubscribable,
): Observable<Reply> {
  return new Observable((subscriber) =>
    open({
      next: (reply) => {
        subscriber.next(reply);
        subscriber.complete();
      },
      error: (error) => subscriber.error(error),
    }),
  );
}
