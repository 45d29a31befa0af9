import type { HttpErrorResponse, HttpResponse } from '@angular/common/http';
import type { EntityId } from '@ngrx/signals/entities';
import type { EntityPage, QueryParams, QueryValue } from 'ngrx-signal-service/entities';
import { catchError, defer, map, mergeMap, type Observable, type ObservableInput, tap } from 'rxjs';
import { addressOf } from './address';
import { devChecks } from './dev-checks';
import { holdsBlob } from './encode';
import { explainNoJson, PAGE_HEADERS, toPage } from './page';
import type { RestSource, RestSourceOptions, UntypedRow } from './rest-source-types';
import { type Call, injectSend } from './send';

declare const ngDevMode: unknown;

/**
 * Creates a collection's source for a REST resource, over `HttpClient`. Call it in an injection
 * context. A `url` function is read at each command.
 *
 * @example
 * ```ts
 * signalStore(withEntityService({ source: () => restSource<Hero>('/api/heroes') }));
 * ```
 */
export function restSource<
  // Like `unknown`, this takes any value. To read a field of it gives a message with the mend.
  Entity =
    | UntypedRow<'name the row type, as in restSource<Hero>(url)'>
    | NonNullable<unknown>
    | null
    | undefined,
  Query extends object & { [Name in keyof Query]: QueryValue | object } = QueryParams,
>(
  url: string | (() => string),
  options: RestSourceOptions<Entity> = {},
): RestSource<Entity, Query> {
  const { updateMethod = 'PATCH', unwrap } = options;
  const dev = typeof ngDevMode !== 'undefined' && ngDevMode ? devChecks(url, options) : undefined;
  const send = injectSend(url, options, dev);

  const rowOf = (response: HttpResponse<unknown>): Entity | null => {
    const { body } = response;
    return (body && unwrap?.entity ? (unwrap.entity(body, response) ?? null) : body) as Entity;
  };

  const readRow = (call: Call): Observable<Entity | null> => send('GET', call).pipe(map(rowOf));

  const readPage = (call: Call): Observable<EntityPage<Entity>> =>
    send('GET', call).pipe(
      map((response) => {
        const { body } = response;
        return toPage<Entity>(body && unwrap?.list ? unwrap.list(body, response) : body, response);
      }),
      catchError(explainNoJson),
    );

  const write = (method: string, call: Call): Observable<HttpResponse<unknown>> =>
    send(method, call).pipe(
      tap<HttpResponse<unknown>>({
        next: call.onResponse,
        // A 2xx that is no JSON, such as "Created", may still have a Location.
        error: (error: HttpErrorResponse) =>
          error?.status >= 200 && error.status < 300 && call.onResponse?.(error),
      }),
    );

  const writeRow = (method: string, call: Call): Observable<Entity | null> =>
    write(method, call).pipe(
      map((response) => {
        try {
          return response.status === 202 ? (response.body as Entity) : rowOf(response);
        } catch (error) {
          dev?.readerThrew(error);
          return null;
        }
      }),
    );

  const put: RestSource<Entity>['update'] = (row, _changes, call) =>
    defer(() => {
      const body = call?.entity;
      if (!body) throw Error(`restSource: load row "${row}" before a PUT.`);
      // An empty reply confirms the whole row, not the changes alone.
      return writeRow('PUT', { ...call, row, body }).pipe(map((reply) => reply ?? body));
    });

  const patch: RestSource<Entity>['update'] = (row, body, call) =>
    defer(() => {
      const saved = writeRow('PATCH', { ...call, row, body });
      // An undefined field is not sent and a file is not stored as sent, so only a row confirms them.
      const unsure = Object.entries(body).filter(
        ([, value]) => value === undefined || holdsBlob(value),
      );
      const confirm = (reply: Entity | null): ObservableInput<Entity | null> =>
        unsure.every(([name]) => name in Object(reply))
          ? [reply]
          : readRow({ ...call, row, fresh: true }).pipe(catchError(() => [reply]));
      return unsure.length ? saved.pipe(mergeMap(confirm)) : saved;
    });

  return {
    ...(typeof url !== 'string' && { address: () => addressOf(url) }),
    getAll: (call) =>
      readPage({ ...call }).pipe(
        tap<EntityPage<Entity>>(dev?.wholeList),
        map(({ entities }) => entities),
      ),
    getByKey: (row, call) => readRow({ ...call, row }),
    // A request's `includeHeaders` replaces the application's, on which a reader may rely.
    getWithQuery: (query: unknown, call?: Call) =>
      readPage({ ...call, query, includeHeaders: unwrap?.list ? undefined : PAGE_HEADERS }),
    add: (body, call) => writeRow('POST', { ...call, body }),
    update: Object.assign(updateMethod === 'PUT' ? put : patch, {
      ɵsends: updateMethod === 'PUT' ? 'row' : 'changes',
      ɵurl: typeof url === 'string' ? url : '',
    }),
    upsert: (body, call) =>
      writeRow('PUT', { ...call, row: call?.id ?? (body as { id: EntityId }).id, body }),
    delete: (row, call) =>
      write('DELETE', { ...call, row }).pipe(
        map(() => null),
        catchError((error: HttpErrorResponse) => {
          if (error?.status !== 404) throw error;
          call?.onResponse?.(error);
          return [null];
        }),
      ),
  };
}
