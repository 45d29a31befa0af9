import type { Signal } from '@angular/core';
import type { RxMethod } from '@ngrx/signals/rxjs-interop';
import type { Observable, Subscription } from 'rxjs';
import type { ServiceEvent, ServiceEventKind } from './events';
import type { Bus } from './inject-bus';
import type { Outcome } from './outcome';
import type { ServiceActions } from './service-actions';
import type { ServiceCallbacks } from './service-config';

/** `'handling'` while any request runs; otherwise what the latest run came to. */
export type ServiceStatus = 'idle' | 'handling' | 'success' | 'error';

/** A service's signals, streams and identity. */
export type ServiceProps<Request, Response, Failure> = {
  /** Whether a handler is running. */
  readonly isHandling: Signal<boolean>;
  /** True from an accepted request until a microtask after nothing runs or waits. */
  readonly isActive: Signal<boolean>;
  /** The latest error; `null` again at the next `started`. */
  readonly currentError: Signal<Failure | null>;
  readonly status: Signal<ServiceStatus>;

  /** All eight kinds of event. */
  readonly events: Observable<ServiceEvent<Request, Response, Failure>>;
  readonly commands: Observable<ServiceEvent<Request, Response, Failure, 'request' | 'cancel'>>;
  readonly starts: Observable<ServiceEvent<Request, Response, Failure, 'started'>>;
  readonly cancelations: Observable<ServiceEvent<Request, Response, Failure, 'canceled'>>;
  readonly acks: Observable<ServiceEvent<Request, Response, Failure, 'started' | 'canceled'>>;
  readonly updates: Observable<
    ServiceEvent<Request, Response, Failure, 'started' | 'next' | 'complete' | 'error' | 'canceled'>
  >;
  readonly endings: Observable<ServiceEvent<Request, Response, Failure, 'complete' | 'error'>>;
  readonly finalizers: Observable<
    ServiceEvent<Request, Response, Failure, 'complete' | 'error' | 'canceled'>
  >;
  /** The payloads of `next` events. */
  readonly responses: Observable<Response>;
  /** The payloads of `error` events. */
  readonly errors: Observable<Failure>;

  readonly namespace: string;
  readonly bus: Bus;
  readonly actions: ServiceActions<Request, Response, Failure>;
} & {
  readonly [Kind in ServiceEventKind as Uppercase<Kind>]: ServiceActions<
    Request,
    Response,
    Failure
  >[Kind];
};

/** A request as an argument: one that may be `undefined` may also be left out. */
export type RequestArgument<Request> = Request | (undefined extends Request ? void : never);

/** A service's functions. */
export type ServiceMethods<Request, Response, Failure, Key, Store> = {
  /** Asks once for a value, or for each value of a signal or an Observable. */
  readonly request: RxMethod<RequestArgument<Request>>;
  /** Resolves with this request's first response that `matcher` accepts; rejects otherwise. */
  readonly send: (
    request: RequestArgument<Request>,
    matcher?: (request: Request, response: Response) => boolean,
  ) => Promise<Response>;
  /** Resolves with how this request ended, and never rejects. `signal` cancels it alone. */
  readonly run: (
    request: RequestArgument<Request>,
    options?: { readonly signal?: AbortSignal },
  ) => Promise<Outcome<Response, Failure>>;

  /** Whether a request with this key is running. A reactive read. */
  readonly isHandlingKey: (key: Key) => boolean;
  /** The latest error of this key, until its next `started`. A reactive read. */
  readonly errorForKey: (key: Key) => Failure | null;

  /** Cancels what runs, and drops what `debounce` holds back. Queued requests go on. */
  readonly cancelCurrent: () => void;
  /** Cancels what runs and drops all that waits. */
  readonly cancelCurrentAndQueued: () => void;
  /** Cancels what runs and drops what waits under one key. */
  readonly cancelKey: (key: Key) => void;
  /** Ends what runs as a success, after one last response if one is given. */
  readonly completeCurrent: (final?: Response) => void;
  /** Cancels everything, and returns to the initial state with no error and an empty cache. */
  readonly reset: () => void;
  /** Forgets the cached result of one request, or of all. */
  readonly invalidate: (request?: Request) => void;
  /** Ends the service for good, as destroying its injector does. */
  readonly stop: () => Subscription;
  /** Runs `teardown` when the service stops, or now if it has. */
  readonly addTeardown: (teardown: () => void) => void;

  /** Resolves once nothing runs or waits: now, if the service is idle. */
  readonly onceInactive: () => Promise<false>;
  /** Resolves at the next turn from active to idle. */
  readonly onceSettled: () => Promise<false>;
  /** Adds lifecycle callbacks until the subscription is ended. */
  readonly observe: (
    callbacks: ServiceCallbacks<Request, Response, Failure, Store>,
  ) => Subscription;
};

/** A named or standalone service. Calling it is the same as calling its `request`. */
export interface Service<
  Request = void,
  Response = void,
  State = Response | null,
  Failure = Error,
  Key = unknown,
  Store = undefined,
>
  extends
    RxMethod<RequestArgument<Request>>,
    ServiceProps<Request, Response, Failure>,
    ServiceMethods<Request, Response, Failure, Key, Store> {
  readonly state: Signal<State>;
}

/** All members but `state`, with type parameters erased, as the inside sees them. */
export type ErasedMembers = ServiceProps<unknown, unknown, unknown> &
  ServiceMethods<unknown, unknown, unknown, unknown, unknown>;
