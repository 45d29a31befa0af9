import { DestroyRef, EnvironmentInjector, Injector } from '@angular/core';
import { isDestroyedInjector } from './destroyed-injector';

/**
 * Answers from `injector` for as long as that can, and then from the nearest one above it that
 * lives. It is for writes, which outlive their store and any number of routes.
 */
export function livingInjector(injector: Injector): Injector {
  const above = injector.get(EnvironmentInjector, null, { skipSelf: true });
  const next = above ? livingInjector(above) : Injector.NULL;
  const lifetime = injector.get(DestroyRef);

  const get = (...query: Parameters<Injector['get']>): unknown => {
    const [token] = query;
    // A destroyed component still gives its services, but nothing can be tied to its lifetime.
    const isOver =
      (injector as EnvironmentInjector).destroyed ||
      (lifetime.destroyed && (token === DestroyRef || token === Injector));
    try {
      if (!isOver) return injector.get(...query);
    } catch (error) {
      if (!isDestroyedInjector(error)) throw error;
    }
    return next.get(...query);
  };
  return { get };
}
