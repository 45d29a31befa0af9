import {
  HTTP_INTERCEPTORS,
  HttpBackend,
  HttpClient,
  HttpHandler,
  type HttpInterceptor,
  type HttpInterceptorFn,
  HttpXsrfTokenExtractor,
  provideHttpClient,
  withFetch,
  withInterceptors,
  withInterceptorsFromDi,
  withRequestsMadeViaParent,
  withXhr,
  withXsrfConfiguration,
  ɵHTTP_ROOT_INTERCEPTOR_FNS,
} from '@angular/common/http';
import { HttpTestingController, provideHttpClientTesting } from '@angular/common/http/testing';
import {
  EnvironmentInjector,
  ErrorHandler,
  inject,
  InjectionToken,
  Injector,
  type Provider,
  runInInjectionContext,
} from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { provideRouter, Router, withExperimentalAutoCleanupInjectors } from '@angular/router';
import { createEntityService, transaction } from 'ngrx-signal-service/entities';
import { firstValueFrom, from, switchMap } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { restSource } from './index';
import { noContent, serveReplies } from './spec-support/loopback';
import type { Plant } from './spec-support/plants';
import { plantsIn, routeWith } from './spec-support/routes';

const TENANT = new InjectionToken('tenant', { factory: () => 'nobody' });
const tenantOfRoute = { provide: TENANT, useValue: 'kew' };

const withTenant: HttpInterceptorFn = (request, next) =>
  next(request.clone({ setHeaders: { 'X-Tenant': inject(TENANT) } }));

const tracing =
  (name: string): HttpInterceptorFn =>
  (request, next) =>
    next(request.clone({ headers: request.headers.append('X-Trace', name) }));

/** Makes two edits, of which the first is in flight at `leave`. Gives the headers that arrived. */
async function editAndLeave(route: Injector, leave: () => unknown) {
  const { url, requests } = await serveReplies(noContent);
  const plants = plantsIn(route, url);
  const edits = ['rue', 'yew'].map((name) => plants.update({ id: 1, name }));
  await leave();

  expect(await Promise.all(edits)).toMatchObject([{ status: 'complete' }, { status: 'complete' }]);
  expect(requests.map(({ body }) => body)).toMatchObject([{ name: 'rue' }, { name: 'yew' }]);
  return (name: string) => requests.map(({ headers }) => headers[name]);
}

describe.each([
  ['fetch', withFetch],
  ['XMLHttpRequest', withXhr],
])("writes that outlive their route's HttpClient, over %s", (_, withBackend) => {
  const client = (...interceptors: HttpInterceptorFn[]) =>
    provideHttpClient(withBackend(), withInterceptors(interceptors));

  it('are saved through its interceptors when the router destroys it', async () => {
    const routes = [
      { path: 'garden', providers: [client(withTenant), tenantOfRoute], children: [] },
      { path: 'away', children: [] },
    ];
    TestBed.configureTestingModule({
      providers: [provideRouter(routes, withExperimentalAutoCleanupInjectors())],
    });
    let route!: EnvironmentInjector;
    const router = TestBed.inject(Router);
    router.config[0].canActivate = [() => !!(route = inject(EnvironmentInjector))];
    await router.navigateByUrl('/garden');

    const header = await editAndLeave(route, () => router.navigateByUrl('/away'));

    expect(route.destroyed).toBe(true);
    expect(header('x-tenant')).toEqual(['kew', 'kew']);
  });

  it("find the route's providers, though no request had asked for them", async () => {
    const { url, requests } = await serveReplies(noContent);
    const route = routeWith([client(withTenant), tenantOfRoute]);
    const plants = plantsIn(route, url);
    const deletion = transaction(() => plants.delete(1), { hold: 60_000 });

    route.destroy();

    expect(await deletion.outcome).toMatchObject({ status: 'complete' });
    expect(requests).toMatchObject([{ line: 'DELETE /heroes/1', headers: { 'x-tenant': 'kew' } }]);
  });

  it("get the route's own instances, which end with it, once", async () => {
    const ngOnDestroy = vi.fn();
    class Counter {
      count = 0;
    }
    Object.assign(Counter.prototype, { ngOnDestroy });
    const counting: HttpInterceptorFn = (request, next) =>
      tracing(`${++inject(Injector).get(Counter).count}`)(request, next);
    const route = routeWith([client(counting), Counter]);

    const header = await editAndLeave(route, () => route.destroy());

    expect(header('x-trace')).toEqual(['1', '2']);
    expect(ngOnDestroy).toHaveBeenCalledOnce();
  });

  it('pass an interceptor that waits, and then a class interceptor', async () => {
    const waiting: HttpInterceptorFn = (request, next) =>
      from(Promise.resolve()).pipe(switchMap(() => next(request)));
    class Tenant implements HttpInterceptor {
      readonly tenant = inject(TENANT);
      intercept: HttpInterceptor['intercept'] = (request, next) =>
        next.handle(request.clone({ setHeaders: { 'X-Tenant': this.tenant } }));
    }
    const route = routeWith([
      provideHttpClient(withBackend(), withInterceptors([waiting]), withInterceptorsFromDi()),
      { provide: HTTP_INTERCEPTORS, useClass: Tenant, multi: true },
      tenantOfRoute,
    ]);

    const header = await editAndLeave(route, () => route.destroy());

    expect(header('x-tenant')).toEqual(['kew', 'kew']);
  });

  it('pass an interceptor that makes a request of its own', async () => {
    const tokens = await serveReplies(noContent);
    const renewing: HttpInterceptorFn = (request, next) =>
      request.url === tokens.url
        ? next(request)
        : inject(HttpClient)
            .post(tokens.url, {})
            .pipe(switchMap(() => next(request)));
    const route = routeWith([client(renewing)]);

    await editAndLeave(route, () => route.destroy());

    expect(tokens.requests).toHaveLength(2);
  });

  it('pass the interceptors of each parent once, though a parent route ends too', async () => {
    TestBed.configureTestingModule({
      providers: [
        client(tracing('root')),
        // As the transfer cache is provided.
        { provide: ɵHTTP_ROOT_INTERCEPTOR_FNS, useValue: tracing('last'), multi: true },
      ],
    });
    const viaParent = (...interceptors: HttpInterceptorFn[]) =>
      provideHttpClient(withRequestsMadeViaParent(), withInterceptors(interceptors));
    const outer = routeWith([viaParent(tracing('outer')), tenantOfRoute]);
    const inner = routeWith([viaParent(tracing('inner'), withTenant)], outer);
    const page = routeWith([], inner);

    const header = await editAndLeave(page, () => [page, inner, outer].map((one) => one.destroy()));

    expect(header('x-trace')).toEqual(Array(2).fill('inner,outer,root,last'));
    expect(header('x-tenant')).toEqual(['kew', 'kew']);
  });
});

describe("a route's HttpClient", () => {
  const testing = () => [
    provideHttpClient(withInterceptors([withTenant])),
    provideHttpClientTesting(),
  ];

  it('keeps its XSRF settings and its backend after the route has ended', () => {
    const xsrf = withXsrfConfiguration({ headerName: 'X-CSRFToken' });
    const route = routeWith([
      provideHttpClient(xsrf),
      provideHttpClientTesting(),
      { provide: HttpXsrfTokenExtractor, useValue: { getToken: () => 'secret' } },
    ]);
    const server = route.get(HttpTestingController);
    const source = runInInjectionContext(route, () => restSource<Plant>('/plants'));

    route.destroy();
    source.delete(1).subscribe();

    expect(server.expectOne('/plants/1').request.headers.get('X-CSRFToken')).toBe('secret');
  });

  it.each<[string, Provider]>([
    [
      'skips the interceptors',
      { provide: HttpClient, useFactory: () => new HttpClient(inject(HttpBackend)) },
    ],
    [
      'is a subclass',
      {
        provide: HttpClient,
        useFactory: () => new (class extends HttpClient {})(inject(HttpHandler)),
      },
    ],
  ])('is used as it is if it %s', (_, provider) => {
    const route = routeWith([testing(), provider]);
    const request = vi.spyOn(route.get(HttpClient), 'request');

    runInInjectionContext(route, () => restSource<Plant>('/plants'))
      .delete(1)
      .subscribe();

    expect(request).toHaveBeenCalledOnce();
    route.get(HttpTestingController).expectOne('/plants/1');
  });

  it("fails the write of a source of one's own with the cause and the mend", async () => {
    const handleError = vi.fn();
    TestBed.configureTestingModule({
      providers: [{ provide: ErrorHandler, useValue: { handleError } }],
    });
    const injector = routeWith(testing());
    const http = injector.get(HttpClient);
    const source = { delete: () => firstValueFrom(http.delete('/plants/1')) };
    const plants = createEntityService<Plant>({ source }, { injector });
    const deletion = transaction(() => plants.delete(1), { hold: 60_000 });

    injector.destroy();
    await deletion.outcome;

    expect(handleError.mock.calls).toMatchObject([
      [{ message: expect.stringMatching(/destroyed.*provideHttpClient/), cause: { code: -205 } }],
    ]);
  });
});
