import { HttpClient, provideHttpClient, withInterceptors } from '@angular/common/http';
import { TestBed } from '@angular/core/testing';
import { createService } from 'ngrx-signal-service';
import { authInterceptor } from './auth-interceptor.md';
import { settle, startApp } from './spec-support/app';

const UNAUTHORIZED = { status: 401, statusText: 'Unauthorized' };
const URLS = ['/api/a', '/api/b'];
const tokenOf = (call) => call.request.headers.get('Authorization');

function refuseTwoCalls() {
  const { http } = startApp(provideHttpClient(withInterceptors([authInterceptor])));
  const get = TestBed.runInInjectionContext(() =>
    createService({ handler: (url: string) => TestBed.inject(HttpClient).get(url) }),
  );
  const outcomes = Promise.all(URLS.map((url) => get.run(url)));
  URLS.forEach((url) => http.expectOne(url).flush(null, UNAUTHORIZED));
  return { http, get, outcomes, refresh: http.expectOne('/api/session') };
}

it('shares one refresh, and repeats each call once with the new token', async () => {
  const { http, outcomes, refresh } = refuseTwoCalls();
  refresh.flush({ token: 'new' });
  await settle();

  const repeats = URLS.map((url) => http.expectOne(url));
  expect(repeats.map(tokenOf)).toEqual(['Bearer new', 'Bearer new']);
  repeats[0].flush('A');
  repeats[1].flush(null, UNAUTHORIZED);
  expect(await outcomes).toMatchObject([{ value: 'A' }, { error: { status: 401 } }]);
  http.verify();
});

it('sends the token with later calls, to the API alone', async () => {
  const { http, get, refresh } = refuseTwoCalls();
  refresh.flush({ token: 'new' });
  const sent = ['/api/c', '/assets/c'].map((url) => {
    get(url);
    return tokenOf(http.expectOne(url));
  });
  expect(sent).toEqual(['Bearer new', null]);
});

it('does not refresh again for a 401 that arrives after the token was renewed', async () => {
  const { http, get, refresh } = refuseTwoCalls();
  const outcome = get.run('/api/slow');
  const slow = http.expectOne('/api/slow');
  refresh.flush({ token: 'new' });
  await settle();
  slow.flush(null, UNAUTHORIZED);
  await settle();

  http.expectNone('/api/session');
  const repeat = http.expectOne('/api/slow');
  repeat.flush('C');
  expect([tokenOf(repeat), (await outcome).value]).toEqual(['Bearer new', 'C']);
});

it('refreshes again when the new token expires too', async () => {
  const { http, get, refresh } = refuseTwoCalls();
  refresh.flush({ token: 'new' });
  get('/api/c');
  http.expectOne('/api/c').flush(null, UNAUTHORIZED);
  http.expectOne('/api/session').flush({ token: 'newer' });
  await settle();
  expect(tokenOf(http.expectOne('/api/c'))).toBe('Bearer newer');
});

it('fails each call when the refresh is refused, with no loop', async () => {
  const { http, outcomes, refresh } = refuseTwoCalls();
  refresh.flush(null, UNAUTHORIZED);
  const failure = { status: 'error', error: { url: '/api/session' } };
  expect(await outcomes).toMatchObject([failure, failure]);
  http.verify();
});
