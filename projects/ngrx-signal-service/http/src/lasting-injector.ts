import {
  createEnvironmentInjector,
  DestroyRef,
  EnvironmentInjector,
  INJECTOR,
  Injector,
} from '@angular/core';

/** Angular has no public way to list an injector's providers, and forgets them when it ends. */
interface Internals {
  readonly records?: Map<unknown, unknown>;
  readonly parent: EnvironmentInjector;
}

/** The environment injector above this one. The application's has none. */
export function parentOf(injector: Injector): EnvironmentInjector | null {
  return injector.get(EnvironmentInjector, null, { skipSelf: true });
}

/**
 * Has a route's injector give its services also once it is destroyed. To ask its parent then would
 * pass over what the route provides, such as its tenant or the name of its XSRF header.
 */
export function keepServices(route: EnvironmentInjector): void {
  const { records, parent } = route as EnvironmentInjector & Internals;
  if (!(records instanceof Map)) return;

  let copy: Injector | undefined;
  // The records are whole until the last destroy hook has run, and an earlier hook may send a write.
  const remains = (): Injector => (copy ??= injectorWith(records, parent));
  route.get(DestroyRef).onDestroy(remains);

  const get = route.get.bind(route) as Injector['get'];
  route.get = (...query: Parameters<Injector['get']>): unknown => {
    if (!route.destroyed) return get(...query);
    const found = remains().get(...query);
    // Whoever asks for its lifetime still learns that it has ended.
    return found === copy ? route : found;
  };
}

/** A record holds a provider and its instance, so the new injector gives the same services. */
function injectorWith(records: Map<unknown, unknown>, parent: EnvironmentInjector): Injector {
  const injector = createEnvironmentInjector(
    [{ provide: Injector, useExisting: INJECTOR }],
    parent,
  ) as EnvironmentInjector & Required<Internals>;
  for (const [token, record] of records) {
    if (!injector.records.has(token)) injector.records.set(token, record);
  }
  return injector;
}
