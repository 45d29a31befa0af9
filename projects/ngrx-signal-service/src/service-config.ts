import type { concatMap, exhaustMap, mergeMap, Observable, switchMap } from 'rxjs';
import type { ServiceEvent } from './events';
import type { ServiceActions } from './service-actions';

/** What happens to a request that arrives while another with the same key is being handled. */
export type Concurrency =
  | 'immediate'
  | 'queueing'
  | 'switching'
  | 'blocking'
  | 'toggling'
  | 'latest'
  | 'mergeMap'
  | 'concatMap'
  | 'switchMap'
  | 'exhaustMap';

/** What a handler returns: a stream of responses, one response, or nothing. */
export type HandlerResult<Response> =
  | Observable<Response>
  | PromiseLike<Response>
  | AsyncIterable<Response>
  | Generator<Response>
  | Response
  | void;

/** The second argument of a handler. */
export interface HandlerContext<Store = undefined> {
  /** Aborts when the attempt is cut short. A getter, so spreading the context leaves it out. */
  readonly signal: AbortSignal;
  readonly store: Store;
  readonly requestId: number;
  /** 1 for the first call, 2 for the first retry. */
  readonly attempt: number;
}

/** The second argument of a lifecycle callback. */
export interface CallbackContext<Request, Store = undefined> {
  readonly store: Store;
  readonly request: Request;
  readonly requestId: number;
}

/** A callback for each event, and `finalized` after `complete`, `error` or `canceled`. */
export interface ServiceCallbacks<Request, Response, Failure, Store = undefined> {
  request?: (request: Request, context: CallbackContext<Request, Store>) => unknown;
  cancel?: (payload: void, context: CallbackContext<Request | undefined, Store>) => unknown;
  started?: (request: Request, context: CallbackContext<Request, Store>) => unknown;
  next?: (response: Response, context: CallbackContext<Request, Store>) => unknown;
  complete?: (payload: void, context: CallbackContext<Request, Store>) => unknown;
  error?: (error: Failure, context: CallbackContext<Request, Store>) => unknown;
  canceled?: (payload: void, context: CallbackContext<Request, Store>) => unknown;
  dropped?: (payload: void, context: CallbackContext<Request, Store>) => unknown;
  finalized?: (payload: void, context: CallbackContext<Request, Store>) => unknown;
}

/** When and how often a failed attempt is made again. `attempt` is the one that just failed. */
export interface RetryOptions {
  /** Most retries after the first attempt. */
  readonly count: number;
  /**
   * Milliseconds before a retry. Default: from 500, doubling up to 30,000, less up to half, but at
   * least what the error's `Retry-After` header asks for.
   */
  readonly delay?: number | ((attempt: number, error: unknown) => number);
  /** Whether this error, as the handler gave it, deserves a retry. Default: always. */
  readonly when?: (error: unknown, attempt: number) => boolean;
}

/** How long results are kept, and which requests count as equal. */
export interface CacheOptions<Request> {
  /** Milliseconds that a result stays fresh. With 0, only calls in flight are shared. */
  readonly ttl: number;
  /** Default: the request itself. Compared by value, whatever the order of properties. */
  readonly key?: (request: Request) => unknown;
  /** Most results kept. Default 100. */
  readonly max?: number;
}

/** Describes a service. Only `handler` is required. */
export interface ServiceConfig<
  Request = void,
  Response = void,
  State = null,
  Failure = Error,
  Key = unknown,
  Store = undefined,
  Reduced extends State = State,
> {
  /** Does the work, when the request starts. Runs untracked, in the injection context. */
  readonly handler: (request: Request, context: HandlerContext<Store>) => HandlerResult<Response>;
  /** A mode, or the RxJS operator that stands for it. Default `'immediate'`. */
  readonly concurrency?:
    Concurrency | typeof mergeMap | typeof concatMap | typeof switchMap | typeof exhaustMap;
  /** Applies the concurrency mode per key; different keys run side by side. */
  readonly key?: (request: Request) => Key;
  /** Most handlings at once over all keys; the rest wait in order. */
  readonly limit?: number;
  /** Most waiting requests; beyond it a request is dropped. Default 100,000. */
  readonly maxQueue?: number;
  /** Default `null`. */
  readonly initialState?: State;
  /** Sees every event. Default: the latest response becomes the state. */
  readonly reducer?: (
    state: State,
    event: ServiceEvent<Request, Response, NoInfer<Failure>>,
  ) => Reduced;
  /** Turns what the handler threw into the service's error type. */
  readonly mapError?: (error: unknown, request: Request) => Failure;
  // Around the whole type, NoInfer would hide what earlier keys that take a context have inferred.
  /** Lifecycle callbacks. They run untracked, in the injection context. */
  readonly on?: ServiceCallbacks<NoInfer<Request>, Response, NoInfer<Failure>, NoInfer<Store>>;
  /** The prefix of event types. Default: unique to the instance. */
  readonly namespace?: string;
  /** Event creators from `serviceActions`, in place of `namespace`. */
  readonly actions?: ServiceActions<Request, Response, Failure>;
  /**
   * A server render and `whenStable()` do not wait for this service. With zone.js, its handler
   * runs outside Angular's zone.
   */
  readonly background?: boolean;
  /** Retries inside one handling: a count, or options. */
  readonly retry?: number | RetryOptions;
  /** Milliseconds that an attempt may wait for its first response. 0 means no limit. */
  readonly timeout?: number;
  /** Milliseconds of quiet, per key, before a request goes on. */
  readonly debounce?: number;
  /** Replays fresh results, and shares one handler call between equal requests. */
  readonly cache?: CacheOptions<Request>;
}

/** The type of `state`: the reducer's if there is one, else the initial state or a response. */
export type ServiceState<State, Response, Reduced> = [Reduced] extends [never]
  ? State | Response
  : State;

/** A config with its type parameters erased, as the inside sees it. */
export type ErasedConfig = ServiceConfig<unknown, unknown, unknown, unknown, unknown, unknown>;
