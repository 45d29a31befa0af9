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
  readonly parent: Injector;
}

const lasting = /* @__PURE__ */ new WeakMap<Injector, Injector>();

/** The environment injector above this one. The application's has none. */
export function parentOf(injector: Injector): EnvironmentInjector | null {
  return injector.get(EnvironmentInjector, null, { skipSelf: true });
}

/**
 * Answers as a route's injector does, also once that is destroyed. To ask its parent then would
 * pass over what the route provides, such as its tenant or the name of its XSRF header.
 */
export function lastingInjector(injector: Injector): Injector {
  const route = injector as EnvironmentInjector & Internals;
  const { records } = route;
  if (!(records instanceof Map) || route.destroyed || !parentOf(route)) return route;
  const known = lasting.get(route);
  if (known) return known;

  const parent = lastingInjector(route.parent);
  let copy: Injector | undefined;
  // The records are whole until the last destroy hook has run, and an earlier hook may send a write.
  const remains = (): Injector => (copy ??= injectorWith(records, parent));
  route.get(DestroyRef).onDestroy(remains);

  const get = (...query: Parameters<Injector['get']>): unknown => {
    const found = (route.destroyed ? remains() : route).get(...query);
    return copy && found === copy ? route : found;
  };
  const answering = { get } as Injector;
  lasting.set(route, answering);
  return answering;
}

/** A record holds a provider and its instance, so the new injector gives the same services. */
function injectorWith(records: Map<unknown, unknown>, parent: Injector): Injector {
  const injector = createEnvironmentInjector(
    [{ provide: Injector, useExisting: INJECTOR }],
    parent as EnvironmentInjector,
  ) as EnvironmentInjector & Required<Internals>;
  for (const [token, record] of records) {
    if (!injector.records.has(token)) injector.records.set(token, record);
  }
  return injector;
}
