import { Observable, type Subscriber } from 'rxjs';

/** One call of a manual handler. Answering an aborted call does nothing, like a late reply. */
export interface ManualCall<Request, Response> {
  readonly request: Request;
  /** Whether the caller left before the test ended the call. */
  readonly aborted: boolean;
  /** Sends one response and completes. */
  respond(response: Response): void;
  /** Sends one response and stays open. */
  next(response: Response): void;
  /** Completes with no further response. */
  complete(): void;
  /** Ends the call with this error. */
  fail(error: unknown): void;
}

/** A handler, or a fake API method, whose calls wait for the test to answer them. */
export interface ManualHandler<Request, Response> {
  (request: Request): Observable<Response>;
  /** Every call so far, oldest first. */
  readonly calls: readonly ManualCall<Request, Response>[];
  /** The calls that are neither ended nor aborted, oldest first. */
  readonly pending: readonly ManualCall<Request, Response>[];
  /** The newest call. Throws if there has been none. */
  readonly last: ManualCall<Request, Response>;
}

/**
 * Creates a handler that the test answers by hand. Each subscription is one call, and each answer
 * arrives synchronously.
 *
 * @example
 * ```ts
 * const handler = manualHandler<string, Book[]>();
 * const search = createService({ handler }, { injector });
 * search('emma');
 * handler.last.respond([emma]);
 * ```
 */
export function manualHandler<Request = unknown, Response = unknown>(): ManualHandler<
  Request,
  Response
> {
  const calls: ManualCall<Request, Response>[] = [];
  const pending = new Set<ManualCall<Request, Response>>();

  function open(request: Request, subscriber: Subscriber<Response>): () => void {
    let aborted = false;
    const assertOpen = (): void => {
      if (!aborted && !pending.has(call)) {
        throw new Error(`manualHandler: calls[${calls.indexOf(call)}] has already ended.`);
      }
    };
    // Runs before the last notification, since a caller may unsubscribe as soon as it has a value.
    const end = (): void => {
      assertOpen();
      pending.delete(call);
    };
    const call: ManualCall<Request, Response> = {
      request,
      get aborted() {
        return aborted;
      },
      respond(response) {
        end();
        subscriber.next(response);
        subscriber.complete();
      },
      next(response) {
        assertOpen();
        subscriber.next(response);
      },
      complete() {
        end();
        subscriber.complete();
      },
      fail(error) {
        end();
        subscriber.error(error);
      },
    };
    calls.push(call);
    pending.add(call);
    return () => {
      aborted = pending.delete(call);
    };
  }

  function last(): ManualCall<Request, Response> {
    const call = calls.at(-1);
    if (!call) throw new Error('manualHandler: the handler has not been called yet.');
    return call;
  }

  const handler = (request: Request): Observable<Response> =>
    new Observable((subscriber) => open(request, subscriber));

  return Object.defineProperties(handler, {
    calls: { get: () => [...calls] },
    pending: { get: () => [...pending] },
    last: { get: last },
  }) as ManualHandler<Request, Response>;
}
