import { assertInInjectionContext, inject, Injector, signal } from '@angular/core';
import { toCallable } from './callable';
import { checkConfig } from './check-config';
import { buildService } from './engine/build-service';
import { initialStateOf } from './engine/publisher';
import { serviceError } from './errors';
import type { Service } from './service';
import type { ErasedConfig, ServiceConfig, ServiceState } from './service-config';

/**
 * Creates a service with no store. It stops when its injector is destroyed.
 *
 * ```ts
 * readonly time = createService({ handler: () => interval(1000) });
 * ```
 */
export function createService<
  Request = void,
  Response = void,
  State = null,
  Failure = Error,
  Key = unknown,
  Reduced extends State = never,
>(
  config: ServiceConfig<Request, Response, State, Failure, Key, undefined, Reduced>,
  options?: { readonly injector?: Injector },
): Service<Request, Response, ServiceState<State, Response, Reduced>, Failure, Key>;
export function createService(given: object, options?: { injector?: Injector }): unknown {
  const config = given as ErasedConfig;
  checkConfig('service', config);
  if (typeof ngDevMode !== 'undefined' && ngDevMode && !options?.injector) {
    checkInjectionContext(config.namespace ?? 'service');
  }
  const state = signal(initialStateOf(config));
  const injector = options?.injector ?? inject(Injector);
  const members = buildService(
    'service',
    config,
    { get: state, set: state.set },
    undefined,
    injector,
  );
  return toCallable(members, state.asReadonly());
}

function checkInjectionContext(name: string): void {
  try {
    assertInInjectionContext(createService);
  } catch {
    throw serviceError(
      name,
      'createService needs an injection context, such as a constructor or a field initializer, ' +
        'or `{ injector }` as its second argument',
    );
  }
}

declare const ngDevMode: unknown;
