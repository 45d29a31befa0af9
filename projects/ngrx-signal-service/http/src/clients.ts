import {
  FetchBackend,
  HttpBackend,
  HttpClient,
  HttpHandler,
  HttpXhrBackend,
  provideHttpClient,
} from '@angular/common/http';
import {
  createEnvironmentInjector,
  DestroyRef,
  EnvironmentInjector,
  inject,
  type InjectOptions,
  Injector,
  type Provider,
  type ProviderToken,
} from '@angular/core';
import { takeUntil } from 'rxjs';
import { lastingInjector, parentOf } from './lasting-injector';
import { revalidating } from './revalidate';
import { watchForStall } from './stall';

/** What a source sends through. Both have the interceptors of the injected `HttpClient`. */
export interface Clients {
  /** It goes on working when the route that provides it is destroyed. */
  readonly http: HttpClient;
  /** For fresh reads, if the backend is XMLHttpRequest, which ignores the `cache` option. */
  readonly revalidating?: HttpClient;
}

/** Gives the backend to use in place of the one that `owner` provides. */
type ChooseBackend = (backend: HttpBackend, owner: Injector) => HttpBackend;

const known = /* @__PURE__ */ new WeakMap<HttpClient, Clients>();
/** For a route's injector, handler and `FetchBackend`, one that does not end with the route. */
const standIns = /* @__PURE__ */ new WeakMap<object, object>();

export function injectClients(): Clients {
  const http = inject(HttpClient);
  const clients =
    known.get(http) ?? clientsFor(http, inject(EnvironmentInjector, { optional: true }));
  known.set(http, clients);
  return clients;
}

function clientsFor(http: HttpClient, from: EnvironmentInjector | null): Clients {
  const owner = providerOf(HttpClient, from);
  if (owner) addStandIns(owner);
  // A subclass, a double or one with a handler of its own may do anything, so it is not rebuilt.
  const isPlain = http.constructor === HttpClient && owner?.get(HttpClient) === http;
  if (!isPlain || http['handler'] !== owner.get(HttpHandler, null))
    return { http: standInFor(http) };

  let usesXhr = false;
  const forFreshReads = handlerLike(owner, (backend, injector) => {
    usesXhr = backend.constructor === HttpXhrBackend;
    return usesXhr ? revalidating(backend, lastingFetch(injector)) : backend;
  });
  return {
    http: standInFor(http),
    revalidating: usesXhr && forFreshReads ? new HttpClient(forFreshReads) : undefined,
  };
}

/** Covers the routes above too, since an interceptor may be theirs or inject from them. */
function addStandIns(route: EnvironmentInjector): void {
  if (route.destroyed || standIns.has(route)) return;
  const parent = parentOf(route);
  if (!parent) return;
  addStandIns(parent);

  // Angular runs no code in a destroyed injector, and ends what is tied to it, as `toObservable` is.
  standIns.set(route, createEnvironmentInjector([], withStandIns(route)));
  const fetch = route.get(FetchBackend, null, { self: true });
  if (fetch?.constructor === FetchBackend) standIns.set(fetch, lastingFetch(route));
  const handler = route.get(HttpHandler, null, { self: true });
  const second = handler && handlerLike(route, standInFor);
  if (second) standIns.set(handler, second);
}

function standInFor<Service>(service: Service): Service {
  if (service instanceof HttpClient && service.constructor === HttpClient) {
    const handler = standIns.get(service['handler']) as HttpHandler | undefined;
    if (handler) return new HttpClient(handler) as Service;
  }
  return (standIns.get(service as object) as Service | undefined) ?? service;
}

/** What the interceptor functions of a second handler inject from. Services get no stand-ins. */
function withStandIns(owner: EnvironmentInjector): EnvironmentInjector {
  const services = lastingInjector(owner);
  const get = (...query: Parameters<Injector['get']>): unknown =>
    standInFor(services.get(...query));
  return { get } as EnvironmentInjector;
}

/** A second handler with the interceptors of the one that `from` sees, if that is Angular's own. */
function handlerLike(from: EnvironmentInjector, choose: ChooseBackend): HttpHandler | undefined {
  const handler = from.get(HttpHandler);
  const owner = providerOf(HttpHandler, from) ?? from;
  const given = owner.get(HttpBackend, null);
  if (!given) return undefined;
  const parent = parentOf(owner);
  const isViaParent = !!parent && given === parent.get(HttpHandler, null);
  const chosen = isViaParent ? (handlerLike(parent, choose) ?? given) : choose(given, owner);
  const watch = parent && watchForStall(chosen, owner.get(DestroyRef));
  const backend = watch?.backend ?? chosen;

  const services = withStandIns(owner);
  const get = (token: ProviderToken<unknown>, otherwise?: unknown, options?: InjectOptions) => {
    // By this a handler knows that its parent runs the application's own interceptors.
    if (isViaParent && token === HttpHandler && options?.skipSelf) return backend;
    return services.get(token, otherwise, options);
  };

  const second = Injector.create({
    parent: owner,
    providers: [
      provideHttpClient() as unknown as Provider,
      { provide: HttpBackend, useValue: backend },
      { provide: EnvironmentInjector, useValue: { get } },
    ],
  }).get(HttpHandler);
  if (second.constructor !== handler.constructor) return undefined;
  return watch
    ? { handle: (request) => second.handle(request).pipe(takeUntil(watch.stalled)) }
    : second;
}

/** A route's own `FetchBackend` aborts its requests when the route ends, and tells nobody. */
function lastingFetch(parent: Injector): HttpBackend {
  return Injector.create({ parent, providers: [FetchBackend] }).get(FetchBackend);
}

function providerOf(
  token: ProviderToken<unknown>,
  from: EnvironmentInjector | null,
): EnvironmentInjector | null {
  return !from || from.get(token, null, { self: true }) ? from : providerOf(token, parentOf(from));
}
