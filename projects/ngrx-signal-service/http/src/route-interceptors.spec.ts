import {
  HTTP_INTERCEPTORS,
  FetchBackend,
  HttpBackend,
  HttpClient,
  HttpHandler,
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
  EnvironmentInjector,
  ErrorHandler,
  inject,
  Injector,
  type ProviderToken,
  runInInjectionContext,
  signal,
} from '@angular/core';
import { takeUntilDestroyed, toObservable } from '@angular/core/rxjs-interop';
import { TestBed } from '@angular/core/testing';
import {
  catchError,
  filter,
  firstValueFrom,
  NEVER,
  type Observable,
  switchMap,
  take,
  throwError,
  timer,
} from 'rxjs';
import { beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { restSource } from './index';
import { heldReply, json, noContent, serveReplies } from './spec-support/loopback';
import { plantsIn, routeWith } from './spec-support/routes';

type Renew = () => Observable<unknown>;

const MINUTE = 60_000;
const naming = (cause: string) => ({
  message: expect.stringMatching(`${cause}.*Provide the service.*and its HttpClient, at the root`),
});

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

  const viaClient = on401(() => by(inject(HttpClient)));
  const viaKept = (injectInjector: () => Injector) =>
    on401(() => {
      const injector = injectInjector();
      return () => runInInjectionContext(injector, () => by(inject(HttpClient)))();
    });

  /** Gives the routes that end, the store's first. */
  type SetUp = () => EnvironmentInjector[];

  const lasting: Record<string, SetUp> = {
    HttpClient: () => [routeWith([client(viaClient)])],
    'a client over HttpBackend': () => [
      routeWith([client(on401(() => by(new HttpClient(inject(HttpBackend)))))]),
    ],
    'a kept Injector': () => [routeWith([client(viaKept(() => inject(Injector)))])],
    'a kept EnvironmentInjector': () => [
      routeWith([client(viaKept(() => inject(EnvironmentInjector)))]),
    ],
    'a request that is tied to DestroyRef': () => {
      const injectRenew = (): Renew => {
        const [renew, lifetime] = [by(inject(HttpClient)), inject(DestroyRef)];
        return () => renew().pipe(takeUntilDestroyed(lifetime));
      };
      return [routeWith([client(on401(injectRenew))])];
    },
    "a parent route's interceptor": () => {
      const outer = routeWith([client(viaClient)]);
      return [routeWith([provideHttpClient(withRequestsMadeViaParent())], outer), outer];
    },
    "a parent route's HttpClient": () => {
      const outer = routeWith([client()]);
      const viaOuter = on401(() => by(inject(HttpClient, { skipSelf: true })));
      return [routeWith([client(viaOuter)], outer), outer];
    },
    'a root service': () => {
      TestBed.configureTestingModule({ providers: [client(), Auth] });
      return [routeWith([client(viaAuth)])];
    },
    'a root service from a kept Injector': () => {
      TestBed.configureTestingModule({ providers: [client(), Auth] });
      return [routeWith([client(on401(injectLateAuth))])];
    },
    'a class interceptor at the root': () => {
      TestBed.configureTestingModule({ providers: asClass(() => by(inject(HttpClient))) });
      return [routeWith([provideHttpClient(withRequestsMadeViaParent())])];
    },
  };

  const ending: Record<string, SetUp> = {
    "the route's service": () => [routeWith([client(viaAuth), Auth])],
    "a class interceptor's client": () => [routeWith(asClass(() => by(inject(HttpClient))))],
    "a class interceptor's Injector": () => [routeWith([asClass(injectLateAuth), Auth])],
    "a parent route's service and client": () => {
      const outer = routeWith([client(), Auth]);
      return [routeWith([client(viaAuth)], outer), outer];
    },
  };

  /** Makes two edits. The first gets a 401, and the token is held until `arrived` is answered. */
  async function editTwice(setUp: SetUp) {
    const { hold, arrived } = heldReply();
    const tokens = await serveReplies(hold);
    tokenUrl = tokens.url;
    const { url, requests } = await serveReplies(json({}, 401), noContent);
    const routes = setUp();
    const plants = plantsIn(routes[0], url);
    const edits = Promise.all(['rue', 'yew'].map((name) => plants.update({ id: 1, name })));
    const leave = () => routes.forEach((route) => route.destroy());
    return { arrived, edits, leave, tokens, sent: () => requests.map(({ body }) => body) };
  }
  const named = (...names: string[]) => names.map((name) => ({ name }));

  describe.each(Object.entries(lasting))('renews a token through %s', (_, setUp) => {
    it.each(['the 401', 'the new token'])('if the user leaves ahead of %s', async (moment) => {
      const { arrived, edits, leave, tokens, sent } = await editTwice(setUp);

      if (moment === 'the new token') await arrived;
      leave();
      (await arrived).writeHead(204).end();

      expect(await edits).toMatchObject(Array(2).fill({ status: 'complete' }));
      expect(sent()).toMatchObject(named('rue', 'rue', 'yew'));
      expect([tokens.requests.length, reported]).toEqual([1, []]);
    });
  });

  describe.each(Object.entries(ending))('needs a token from %s', (_, setUp) => {
    const firstFails = [{ status: 'error' }, { status: 'complete' }];

    it('and fails once, with the mend, if the user leaves ahead of the 401', async () => {
      const { edits, leave, tokens, sent } = await editTwice(setUp);

      leave();

      expect(await edits).toMatchObject(firstFails);
      expect(reported).toMatchObject([naming('has been destroyed')]);
      expect([sent(), tokens.requests]).toMatchObject([named('rue', 'yew'), []]);
    });

    // Angular aborts a route's requests only over fetch.
    if (withBackend === withFetch) {
      it('and fails once, with the mend, if leaving aborts the renewal', async () => {
        const { arrived, edits, leave, sent } = await editTwice(setUp);
        await arrived;
        vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
        onTestFinished(() => void vi.useRealTimers());

        leave();
        vi.advanceTimersByTime(5 * MINUTE);

        expect(await edits).toMatchObject(firstFails);
        vi.advanceTimersByTime(60 * MINUTE);
        expect(reported).toMatchObject([naming('still held')]);
        expect(sent()).toMatchObject(named('rue', 'yew'));
      });
    } else {
      it('and gets one that is on its way', async () => {
        const { arrived, edits, leave } = await editTwice(setUp);
        const token = await arrived;

        leave();
        token.writeHead(204).end();

        expect([await edits, reported]).toMatchObject([Array(2).fill({ status: 'complete' }), []]);
      });
    }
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
    expect(reported).toMatchObject([naming('still held')]);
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
    expect(reported).toMatchObject([naming('no response')]);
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
    expect(reported).toMatchObject([naming('has been destroyed')]);
  });
});

describe.each([
  ['without restSource', false],
  ['beside restSource', true],
])("the application's own use of a route, %s", (_, hasSource) => {
  function routes(...interceptors: HttpInterceptorFn[]) {
    const outer = routeWith([provideHttpClient(withFetch())]);
    const inner = routeWith(
      [provideHttpClient(withFetch(), withInterceptors(interceptors))],
      outer,
    );
    const methods = () =>
      [inner, outer].flatMap((route) => [
        route.get,
        route.get(HttpClient).request,
        route.get(HttpHandler).handle,
        route.get(FetchBackend).handle,
      ]);
    const before = methods();
    if (hasSource) runInInjectionContext(inner, () => restSource('/plants'));
    return { inner, outer, before, after: methods() };
  }

  it("has Angular's own methods", () => {
    const { before, after } = routes();

    expect(after).toEqual(before);
  });

  it("gives an interceptor the route's own client, backend, injector and lifetime", () => {
    const tokens: ProviderToken<unknown>[] = [HttpClient, HttpBackend, Injector, DestroyRef];
    let isOwn: boolean[] = [];
    const { inner } = routes(() => {
      isOwn = tokens.map((token) => inject(token) === inner.get(token));
      return NEVER;
    });

    inner.get(HttpClient).get('/plants').subscribe().unsubscribe();

    expect(isOwn).toEqual([true, true, true, true]);
  });

  it.each(['inner', 'outer'] as const)('ends with the %s route', async (name) => {
    const { hold, arrived } = heldReply();
    const { url, requests } = await serveReplies(hold);
    const { inner, outer } = routes();
    const route = { inner, outer }[name];
    const http = route.get(HttpClient);
    http.get(url).subscribe();
    const reply = await arrived;
    const aborted = new Promise((resolve) => reply.on('close', resolve));

    inner.destroy();
    outer.destroy();

    await aborted;
    await expect(firstValueFrom(http.get(url))).rejects.toThrow('NG0205');
    expect(() => route.get(HttpClient)).toThrow('NG0205');
    expect(requests).toHaveLength(1);
  });
});
