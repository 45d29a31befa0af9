/** Why a handling was cut short after it had started. */
export type CancelReason = 'canceled' | 'switched' | 'toggled' | 'aborted' | 'reset' | 'stopped';

/** Why a request never started. */
export type DropReason = 'blocked' | 'superseded' | 'dequeued' | 'overflow' | 'stopped';

/** Ties an event to its request. `requestId` is 0 where the event belongs to no single request. */
export interface EventMeta<Request> {
  readonly requestId: number;
  readonly request: Request;
}

/** The fields that every event of a service has. */
export interface EventShape<Kind extends string, Payload, Meta> {
  readonly type: string;
  readonly kind: Kind;
  readonly payload: Payload;
  readonly meta: Meta;
}

/** The eight events of a service, by kind. */
export interface ServiceEventMap<Request, Response, Failure> {
  request: EventShape<'request', Request, EventMeta<Request>>;
  cancel: EventShape<'cancel', void, EventMeta<Request | undefined>>;
  started: EventShape<'started', Request, EventMeta<Request>>;
  next: EventShape<'next', Response, EventMeta<Request>>;
  complete: EventShape<'complete', void, EventMeta<Request>>;
  error: EventShape<'error', Failure, EventMeta<Request>> & { readonly error: true };
  canceled: EventShape<'canceled', void, EventMeta<Request> & { readonly reason: CancelReason }>;
  dropped: EventShape<'dropped', void, EventMeta<Request> & { readonly reason: DropReason }>;
}

/** The name of one of the eight events. */
export type ServiceEventKind = keyof ServiceEventMap<unknown, unknown, unknown>;

/** An event of a service, as a union on `kind`. */
export type ServiceEvent<
  Request = unknown,
  Response = unknown,
  Failure = unknown,
  Kind extends ServiceEventKind = ServiceEventKind,
> = ServiceEventMap<Request, Response, Failure>[Kind];

export const EVENT_KINDS: readonly ServiceEventKind[] = [
  'request',
  'cancel',
  'started',
  'next',
  'complete',
  'error',
  'canceled',
  'dropped',
];

export const FINAL_KINDS: readonly ServiceEventKind[] = ['complete', 'error', 'canceled'];

export function createEvent(
  type: string,
  kind: ServiceEventKind,
  payload: unknown,
  meta: EventMeta<unknown>,
): ServiceEvent {
  return (
    kind === 'error' ? { type, kind, payload, meta, error: true } : { type, kind, payload, meta }
  ) as ServiceEvent;
}
