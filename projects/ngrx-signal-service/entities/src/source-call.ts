import { ɵrespondOnce, ɵstableKey, ServiceTimeoutError } from 'ngrx-signal-service';
import { defaultIfEmpty, defer, isObservable, Observable, of, take, timeout } from 'rxjs';
import type { Collection } from './collection';
import type { Request } from './failures';
import { BadInput } from './ledger/rows';
import type { EntitySource, SourceContext } from './source';

export type Method = Exclude<keyof EntitySource<unknown>, 'address'>;

export const ENVELOPE_HINT = '. If the reply is not the row itself, see unwrap.entity.';

/** Throws if the source lacks a method. */
export function requireMethod({ source }: Collection, method: Method, command: string): void {
  if (typeof source[method] !== 'function')
    throw new BadInput(`${command}: the source has no ${method} method`);
}

export function addressOf({ source, host }: Collection): unknown {
  return source.address && host.run(() => source.address?.());
}

/** Tells addresses apart. It never throws: a command reports an address that does. */
export function addressKey(collection: Collection): string | undefined {
  try {
    return ɵstableKey(addressOf(collection));
  } catch {
    return undefined;
  }
}

/** Whether the source no longer points to `address`. */
export function hasMovedFrom(collection: Collection, address: unknown): boolean {
  return addressKey(collection) !== ɵstableKey(address);
}

export function contextFor(
  { options }: Request,
  signal: AbortSignal,
  address: unknown,
): SourceContext {
  const { params, headers, context } = options;
  return { signal, params, headers, context, address };
}

/** The first value that a method of the source gives, or `undefined` if it gives none. */
export function callSource(
  { source, host }: Collection,
  method: Method,
  ...input: unknown[]
): Observable<unknown> {
  return defer(() => {
    const result = host.run(() => (source[method] as (...input: unknown[]) => unknown)(...input));
    const isAsync =
      isObservable(result) || typeof (result as PromiseLike<unknown>)?.then === 'function';
    return isAsync ? (result as Observable<unknown>) : of(result);
  }).pipe(take(1), defaultIfEmpty(undefined));
}

/** Aborts and fails a call that has no reply after `first` ms. */
export function within(
  first = Infinity,
  signal: AbortSignal,
  call: (signal: AbortSignal) => Observable<unknown>,
): Observable<unknown> {
  if (first === Infinity) return call(signal);
  const controller = new AbortController();
  const fail = (): never => {
    controller.abort();
    throw new ServiceTimeoutError(first);
  };
  signal.addEventListener('abort', () => controller.abort());
  return call(controller.signal).pipe(timeout({ first, with: fail }));
}

/** Keeps a reply and its completion together, so that what was applied cannot end as canceled. */
export function asOneReply(reply: Observable<unknown>): Observable<unknown> {
  return new Observable((subscriber) =>
    reply.subscribe({
      next: (value) => ɵrespondOnce(subscriber, value),
      error: (error: unknown) => subscriber.error(error),
    }),
  );
}

export function statusOf(error: unknown): unknown {
  return (error as { status?: unknown } | undefined)?.status;
}

/** The private side of the requests that a collection made. Others, from the bus, have none. */
export class Jobs<Job> extends WeakMap<Request, Job> {
  require(request: Request): Job {
    const job = this.get(request);
    if (!job) throw new BadInput('A collection takes requests through its own commands only');
    return job;
  }
}
