import {
  HTTP_INTERCEPTORS,
  HttpBackend,
  HttpClient,
  type HttpInterceptor,
  type HttpInterceptorFn,
  provideHttpClient,
  withFetch,
  withInterceptors,
  withInterceptorsFromDi,
  withRequestsMadeViaParent,
  withXhr,
} from '@angular/common/http';
import { HttpTestingController, provideHttpClientTesting } from '@angular/common/http/testing';
import {
  DestroyRef,
  type EnvironmentInjector,
  ErrorHandler,
  inject,
  Injector,
  runInInjectionContext,
  signal,
} from '@angular/core';
import { toObservable } from '@angular/core/rxjs-interop';
import { TestBed } from '@angular/core/testing';
import {
  catchError,
  filter,
  NEVER,
  type Observable,
  switchMap,
  take,
  throwError,
  timer,
} from 'rxjs';
import { beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { heldReply, json, noContent, serveReplies } from './spec-support/loopback';
import { plantsIn, routeWith } from './spec-support/routes';

type Renew = () => Observable<unknown>;

let reported: unknown[];
beforeEach(() => {
  reported = [];
  const handleError = (error: unknown) => reported.push(error);
  TestBed.configureTestingModule({
    providers: [{ provide: ErrorHandler, useValue: { handleError } }],
  });
});

describe.each([
  ['fetch', withFetch],
  ['XMLHttpRequest', withXhr],
])('an interceptor that needs its destroyed route, over %s', (_, withBackend) => {
  const client = (...interceptors: HttpInterceptorFn[]) =>
    provideHttpClient(withBackend(), withInterceptors(interceptors));

  let tokenUrl: string;
  const by =
    (http: HttpClient): Renew =>
    () =>
      http.post(tokenUrl, {});
  const on401 =
    (injectRenew: () => Renew): HttpInterceptorFn =>
    (request, next) => {
      if (request.url === tokenUrl) return next(request);
      const renew = injectRenew();
      return next(request).pipe(
        catchError((error) =>
          error.status === 401
            ? renew().pipe(switchMap(() => next(request)))
            : throwError(() => error),
        ),
      );
    };
  class Auth {
    readonly renew = by(inject(HttpClient));
  }
  const viaAuth = on401(() => inject(Auth).renew);
  const injectLateAuth = (): Renew => {
    const injector = inject(Injector);
    return () => injector.get(Auth).renew();
  };
  const asClass = (injectRenew: () => Renew) => [
    provideHttpClient(withBackend(), withInterceptorsFromDi()),
    {
      provide: HTTP_INTERCEPTORS,
      multi: true,
      useFactory: (renew = injectRenew()): HttpInterceptor => ({
        intercept: (request, next) => on401(() => renew)(request, (one) => next.handle(one)),
      }),
    },
  ];

  /** Each gives the routes that end, the store's first. */
  const setUps: Record<string, () => EnvironmentInjector[]> = {
    "the route's service": () => [routeWith([client(viaAuth), Auth])],
    "a class interceptor's client": () => [routeWith(asClass(() => by(inject(HttpClient))))],
    "a class interceptor's Injector": () => [routeWith([asClass(injectLateAuth), Auth])],
    'a client over HttpBackend': () => [
      routeWith([client(on401(() => by(new HttpClient(inject(HttpBackend)))))]),
    ],
    "a parent route's interceptor": () => {
      const outer = routeWith([client(on401(() => by(inject(HttpClient))))]);
      return [routeWith([provideHttpClient(withRequestsMadeViaParent())], outer), outer];
    },
    "a parent route's service and client": () => {
      const outer = routeWith([client(), Auth]);
      return [routeWith([client(viaAuth)], outer), outer];
    },
    'a root service from a kept Injector': () => {
      TestBed.configureTestingModule({ providers: [client(), Auth] });
      return [routeWith([client(on401(injectLateAuth))])];
    },
  };

  describe.each(Object.entries(setUps))('renews a token through %s', (_, setUp) => {
    it.each(['the 401', 'the new token'])('if the user leaves ahead of %s', async (moment) => {
      const { hold, arrived } = heldReply();
      const tokens = await serveReplies(hold);
      tokenUrl = tokens.url;
      const { url, requests } = await serveReplies(json({}, 401), noContent);
      const routes = setUp();
      const plants = plantsIn(routes[0], url);
      const edits = ['rue', 'yew'].map((name) => plants.update({ id: 1, name }));

      if (moment === 'the new token') await arrived;
      for (const route of routes) route.destroy();
      (await arrived).writeHead(204).end();

      expect(await Promise.all(edits)).toMatchObject(Array(2).fill({ status: 'complete' }));
      expect(requests).toMatchObject(['rue', 'rue', 'yew'].map((name) => ({ body: { name } })));
      expect([tokens.requests.length, reported]).toEqual([1, []]);
    });
  });

  it('waits for a token with toObservable', async () => {
    const { url, lines } = await serveReplies(noContent);
    const token = signal('');
    const route = routeWith([
      client((request, next) =>
        toObservable(token).pipe(
          filter(Boolean),
          take(1),
          switchMap(() => next(request)),
        ),
      ),
    ]);
    const plants = plantsIn(route, url);
    const edits = ['rue', 'yew'].map((name) => plants.update({ id: 1, name }));
    TestBed.tick();

    route.destroy();
    token.set('secret');

    expect(await Promise.all(edits)).toMatchObject(Array(2).fill({ status: 'complete' }));
    expect(lines()).toHaveLength(2);
  });
});

describe('a write that its route has left', () => {
  const MINUTE = 60_000;

  function editThrough(interceptor: HttpInterceptorFn, ...services: (new () => object)[]) {
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    const route = routeWith([
      provideHttpClient(withInterceptors([interceptor])),
      provideHttpClientTesting(),
      services,
    ]);
    return { route, edit: plantsIn(route, '/plants').update({ id: 1, name: 'rue' }) };
  }

  it('fails once, five minutes after the end, if an interceptor holds it for good', async () => {
    const { route, edit } = editThrough(() => NEVER);
    await vi.advanceTimersByTimeAsync(60 * MINUTE);
    route.destroy();
    await vi.advanceTimersByTimeAsync(5 * MINUTE - 1);
    expect(reported).toEqual([]);

    await vi.advanceTimersByTimeAsync(60 * MINUTE);

    expect(await edit).toMatchObject({ status: 'error' });
    expect(reported).toMatchObject([{ message: expect.stringContaining('at the root') }]);
  });

  it('waits for a slow server as long as that takes', async () => {
    const { route, edit } = editThrough((request, next) => next(request));
    const server = route.get(HttpTestingController);
    route.destroy();

    await vi.advanceTimersByTimeAsync(60 * MINUTE);
    server.expectOne('/plants/1').flush(null);

    expect([await edit, reported]).toMatchObject([{ status: 'complete' }, []]);
  });

  it("fails once if it waits for a stream that ends with a route's service", async () => {
    class Auth {
      readonly tokens = toObservable(signal('')).pipe(filter(Boolean));
    }
    const { route, edit } = editThrough(
      (request, next) => inject(Auth).tokens.pipe(switchMap(() => next(request))),
      Auth,
    );

    route.destroy();
    await vi.advanceTimersByTimeAsync(60 * MINUTE);

    expect(await edit).toMatchObject({ status: 'error' });
    expect(reported).toMatchObject([{ message: expect.stringContaining('no response') }]);
  });

  it("fails once if new work is tied to the Injector of a route's service", async () => {
    class Auth {
      readonly injector = inject(Injector);
    }
    const { route, edit } = editThrough((request, next) => {
      const { injector } = inject(Auth);
      return timer(MINUTE).pipe(
        switchMap(() => toObservable(signal(''), { injector })),
        switchMap(() => next(request)),
      );
    }, Auth);

    route.destroy();
    await vi.advanceTimersByTimeAsync(60 * MINUTE);

    expect(await edit).toMatchObject({ status: 'error' });
    expect(reported).toMatchObject([{ message: expect.stringContaining('has been destroyed') }]);
  });

  it('leaves the route destroyed for all who ask', () => {
    const { route } = editThrough((request, next) => next(request));

    route.destroy();

    expect(route.get(DestroyRef).destroyed).toBe(true);
    expect(() => runInInjectionContext(route, () => 0)).toThrow('NG0205');
  });
});
