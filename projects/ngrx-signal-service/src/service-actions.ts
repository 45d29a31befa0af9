import { createEvent, EVENT_KINDS, type ServiceEventKind, type ServiceEventMap } from './events';

/** An NgRx event creator with a type guard for its events. */
export interface ActionCreator<Event extends { readonly payload: unknown }> {
  (payload: Event['payload']): Event;
  readonly type: string;
  readonly match: (event: unknown) => event is Event;
}

/** The creators of a service's eight events. */
export type ServiceActions<Request = void, Response = void, Failure = Error> = {
  readonly [Kind in ServiceEventKind]: ActionCreator<
    ServiceEventMap<Request, Response, Failure>[Kind]
  >;
};

/**
 * Declares a service's events apart from the service, so that other code can trigger or follow
 * them without injecting it.
 *
 * ```ts
 * const searchActions = serviceActions<string, Book[]>('search');
 * ```
 */
export function serviceActions<Request = void, Response = void, Failure = Error>(
  namespace: string,
): ServiceActions<Request, Response, Failure> {
  if (
    typeof ngDevMode !== 'undefined' &&
    ngDevMode &&
    !(typeof namespace === 'string' && namespace)
  ) {
    throw new Error('serviceActions: the namespace must be a string that is not empty.');
  }
  const creators = EVENT_KINDS.map((kind) => {
    const type = `${namespace}/${kind}`;
    const carriesRequest = kind === 'request' || kind === 'started';
    const create = (payload: unknown): unknown =>
      createEvent(type, kind, payload, {
        requestId: 0,
        request: carriesRequest ? payload : undefined,
      });
    const match = (event?: { type?: unknown }): boolean => event?.type === type;
    return [kind, Object.assign(create, { type, match })];
  });
  return Object.fromEntries(creators) as ServiceActions<Request, Response, Failure>;
}

declare const ngDevMode: unknown;
