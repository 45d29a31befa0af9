import {
  FetchBackend,
  HttpBackend,
  HttpClient,
  HttpHandler,
  HttpXhrBackend,
  provideHttpClient,
} from '@angular/common/http';
import {
  EnvironmentInjector,
  inject,
  type InjectOptions,
  Injector,
  type Provider,
  type ProviderToken,
} from '@angular/core';
import { lastingInjector, parentOf } from './lasting-injector';
import { revalidating } from './revalidate';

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

export function injectClients(): Clients {
  const http = inject(HttpClient);
  const clients =
    known.get(http) ?? clientsFor(http, inject(EnvironmentInjector, { optional: true }));
  known.set(http, clients);
  return clients;
}

function clientsFor(http: HttpClient, from: EnvironmentInjector | null): Clients {
  const owner = providerOf(HttpClient, from);
  // A subclass, a double or one with a handler of its own may do anything, so it is used as it is.
  const isPlain = http.constructor === HttpClient && owner?.get(HttpClient) === http;
  if (!isPlain || http['handler'] !== owner.get(HttpHandler, null)) return { http };

  let usesXhr = false;
  const forFreshReads = handlerLike(owner, (backend, injector) => {
    usesXhr = backend.constructor === HttpXhrBackend;
    return usesXhr ? revalidating(backend, lastingFetch(injector)) : backend;
  });
  const lasting = (backend: HttpBackend, injector: Injector): HttpBackend =>
    backend.constructor === FetchBackend ? lastingFetch(injector) : backend;

  return {
    http: parentOf(owner) ? new HttpClient(handlerLike(owner, lasting)) : http,
    revalidating: usesXhr ? new HttpClient(forFreshReads) : undefined,
  };
}

/** A second handler with the interceptors of the one that `from` sees. It outlives their route. */
function handlerLike(from: EnvironmentInjector, choose: ChooseBackend): HttpHandler {
  const handler = from.get(HttpHandler);
  const owner = providerOf(HttpHandler, from) ?? from;
  const given = owner.get(HttpBackend);
  const parent = parentOf(owner);
  const isViaParent = !!parent && given === parent.get(HttpHandler, null);
  const backend = isViaParent ? handlerLike(parent, choose) : choose(given, owner);

  const services = lastingInjector(owner);
  const get = (token: ProviderToken<unknown>, otherwise?: unknown, options?: InjectOptions) => {
    // By this a handler knows that its parent runs the application's own interceptors.
    if (isViaParent && token === HttpHandler && options?.skipSelf) return backend;
    const service = services.get(token, otherwise, options);
    // An interceptor's own requests, such as for a new token, have to last as well.
    return known.get(service as HttpClient)?.http ?? service;
  };

  const second = Injector.create({
    parent: owner,
    providers: [
      provideHttpClient() as unknown as Provider,
      { provide: HttpBackend, useValue: backend },
      { provide: EnvironmentInjector, useValue: { get } },
    ],
  }).get(HttpHandler);
  return second.constructor === handler.constructor ? second : handler;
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
