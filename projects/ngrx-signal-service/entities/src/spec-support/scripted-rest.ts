import { HttpClient, HttpErrorResponse, HttpResponse } from '@angular/common/http';
import { createEntityService } from 'ngrx-signal-service/entities';
import { restSource } from 'ngrx-signal-service/http';
import { Observable, Subject } from 'rxjs';
import { childInjector, tick } from './collections';

/** An optimistic collection over `restSource` at `place.at`, whose test writes each reply. */
export function scriptedRest(config = {}, options = {}) {
  const calls = [];
  const place = { at: '/a' };
  const handle = ({ method, urlWithParams: url, body, headers }) =>
    new Observable((observer) => {
      const call = {
        line: `${method} ${url}`,
        method,
        isOpen: true,
        body: body && JSON.parse(JSON.stringify(body)),
        tag: headers.get('If-Match'),
        reply: (reply = null, head = {}) => {
          observer.next(new HttpResponse({ body: reply, status: 200, url, ...head }));
          observer.complete();
          return tick();
        },
        fail: (status, headers?) => {
          observer.error(new HttpErrorResponse({ status, headers, error: {} }));
          return tick();
        },
      };
      calls.push(call);
      return () => (call.isOpen = false);
    });
  const application = childInjector([
    { provide: HttpClient, useValue: new HttpClient({ handle }) },
  ]);
  const injector = childInjector([], application);
  const source = () => restSource(() => place.at, options);
  const store = createEntityService({ source, optimistic: true, ...config }, { injector });
  const feed = new Subject();
  store.connect(feed);

  const push = (entity) => (feed.next({ type: 'upsert', entity }), tick(20));
  const remove = (id) => (feed.next({ type: 'remove', id }), tick(20));
  const last = (method?) => calls.findLast((call) => !method || call.method === method);
  const open = () => calls.filter(({ isOpen }) => isOpen);
  const load = (rows) => (store.load(), last().reply(rows));
  return { store, calls, last, open, load, push, remove, place, injector, application };
}

/** Answers all calls as a server with one row does, which checks `If-Match`. Gives that row. */
export async function serve(open, row, isTerse = false) {
  for (let call; (call = open()[0]);) {
    if (call.method === 'GET') await (row ? call.reply(row) : call.fail(404));
    else if (call.tag && call.tag !== `${row?.version}`) await call.fail(412);
    else if (call.method === 'DELETE') await call.reply((row = null));
    else {
      row = { ...(call.method === 'PATCH' && row), ...call.body, version: (row?.version ?? 0) + 1 };
      await call.reply(isTerse ? null : row);
    }
  }
  return row;
}
