export { createService } from './create-service';
export { ServiceCanceledError, ServiceTimeoutError } from './errors';
export { injectBus } from './inject-bus';
export { provideServiceStore } from './provide-service-store';
export { serviceActions } from './service-actions';
export { withService } from './with-service';

export type {
  CancelReason,
  DropReason,
  EventMeta,
  EventShape,
  ServiceEvent,
  ServiceEventKind,
  ServiceEventMap,
} from './events';
export type { Bus, BusEvent, BusEventCreator } from './inject-bus';
export type { Outcome } from './outcome';
export type {
  RequestArgument,
  Service,
  ServiceMethods,
  ServiceProps,
  ServiceStatus,
} from './service';
export type { ActionCreator, ServiceActions } from './service-actions';
export type {
  CacheOptions,
  CallbackContext,
  Concurrency,
  HandlerContext,
  HandlerResult,
  RetryOptions,
  ServiceCallbacks,
  ServiceConfig,
  ServiceState,
} from './service-config';
export type { StoreSoFar } from './with-service';

// Plumbing for the other entry points. The ɵ marks it as private, as in Angular.
export { respondOnce as ɵrespondOnce } from './engine/attempt';
export { createDrivenService as ɵcreateDrivenService } from './engine/driven-service';
export { createHost as ɵcreateHost } from './engine/host';
export { afterCalls as ɵafterCalls, atOnce as ɵatOnce, inTurn as ɵinTurn } from './engine/turn';
export {
  backOff as ɵbackOff,
  LONGEST_DELAY as ɵLONGEST_DELAY,
  retryAfter as ɵretryAfter,
} from './policies/retry-delay';
export { stableKey as ɵstableKey } from './policies/stable-key';
