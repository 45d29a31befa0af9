import {
  HttpClient,
  HttpContext,
  HttpParams,
  type HttpParameterCodec,
  type HttpErrorResponse,
  type HttpResponse,
} from '@angular/common/http';
import { assertInInjectionContext, inject } from '@angular/core';
import type { EntityId } from '@ngrx/signals/entities';
import type {
  EntityPage,
  EntitySource,
  QueryParams,
  QueryValue,
  SourceContext,
  SourceOptions,
  UpdateContext,
  UpsertContext,
  WriteReply,
} from 'ngrx-signal-service/entities';
import { catchError, defer, map, mergeMap, type Observable } from 'rxjs';

declare const ngDevMode: unknown;

/** Where a REST API departs from the defaults. */
export interface RestSourceOptions<Entity> {
  /** `'PATCH'`, the default, sends the changes; `'PUT'` sends the whole row. */
  readonly updateMethod?: 'PATCH' | 'PUT';
  /** Readers for replies in envelopes. Give `body` your envelope's type. Empty replies skip them. */
  readonly unwrap?: {
    /** Reads the reply to `getAll` and `getWithQuery`. */
    list?(body: unknown): readonly Entity[] | EntityPage<Entity>;
    /** Reads the reply to `getByKey`, `add`, `update` and `upsert`. */
    entity?(body: unknown): WriteReply<Entity>;
  };
}

/** A source with every method. Each subscription sends one request; unsubscribing aborts it. */
export interface RestSource<Entity, Query = QueryParams> extends EntitySource<Entity, Query> {
  getAll(options?: SourceOptions): Observable<readonly Entity[]>;
  getByKey(id: EntityId, options?: SourceOptions): Observable<Entity | null>;
  getWithQuery(query: Query, options?: SourceOptions): Observable<EntityPage<Entity>>;
  add(draft: Partial<Entity>, options?: SourceOptions): Observable<Entity | null>;
  update(
    id: EntityId,
    changes: Partial<Entity>,
    options?: Partial<UpdateContext<Entity>>,
  ): Observable<Entity | null>;
  upsert(entity: Entity, options?: Partial<UpsertContext>): Observable<Entity | null>;
  delete(id: EntityId, options?: SourceOptions): Observable<null>;
}

/** A `url` function and what it gave. A source may be put together from several `restSource`s. */
interface Address {
  readonly from: () => string;
  readonly base: string;
}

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
  Entity,
  Query extends object & { [Name in keyof Query]: QueryValue | readonly QueryValue[] } =
    QueryParams,
>(
  url: string | (() => string),
  options: RestSourceOptions<Entity> = {},
): RestSource<Entity, Query> {
  const { updateMethod = 'PATCH', unwrap } = options;
  if (typeof ngDevMode !== 'undefined' && ngDevMode) checkSetup(url, updateMethod);
  const http = inject(HttpClient);

  const baseOf = (address?: Address): string =>
    typeof url === 'string' ? url : address?.from === url ? address.base : url();

  const send = (
    method: string,
    { params, headers, context, address }: Partial<SourceContext> = {},
    body?: unknown,
    ...ids: EntityId[]
  ): Observable<HttpResponse<unknown>> =>
    defer(() => {
      if (typeof ngDevMode !== 'undefined' && ngDevMode) checkContext(context);
      return http.request(method, ids.reduce(withId, baseOf(address as Address)), {
        params: toHttpParams(params),
        headers,
        context: context as HttpContext | undefined,
        body,
        observe: 'response',
      });
    });

  const row = (...request: Parameters<typeof send>): Observable<Entity | null> =>
    send(...request).pipe(
      map(({ body }) => (body && unwrap?.entity ? (unwrap.entity(body) ?? null) : body) as Entity),
    );

  const page = (call?: SourceOptions): Observable<EntityPage<Entity>> =>
    send('GET', call).pipe(
      map(({ body, headers }) => {
        const list = body && unwrap?.list ? unwrap.list(body) : body;
        const count = parseInt(headers.get('X-Total-Count') as string);
        const { entities = list, total = count >= 0 ? count : undefined } = {
          ...(list as Partial<EntityPage<Entity>>),
        };
        if (!Array.isArray(entities)) throw notAList(body);
        return { entities, total };
      }),
      catchError((error: HttpErrorResponse) => {
        // A 200 fails only when its body is no JSON, such as the app's own index.html.
        if (error?.status !== 200) throw error;
        throw notAList(
          error.error?.text ?? `${error.error}`,
          `${error.url} gave no JSON. Check the URL and any proxy. `,
        );
      }),
    );

  return {
    ...(typeof url !== 'string' && { address: (): Address => ({ from: url, base: url() }) }),
    getAll: (call) => page(call).pipe(map(({ entities }) => entities)),
    getByKey: (id, call) => row('GET', call, null, id),
    getWithQuery: (query, call) => page({ ...call, params: { ...call?.params, ...query } }),
    add: (draft, call) => row('POST', call, draft),
    update: (id, changes, call) =>
      defer(() => {
        const body = updateMethod === 'PUT' ? call?.entity : changes;
        if (!body) throw Error(`restSource: load row "${id}" before a PUT.`);
        const saved = row(updateMethod, call, body, id);
        // An empty reply confirms the whole row, not the changes alone.
        if (updateMethod === 'PUT') return saved.pipe(map((reply) => reply ?? (body as Entity)));
        if (!Object.values(body).includes(undefined)) return saved;
        // JSON leaves out an undefined field, so an empty reply does not confirm that change.
        const stored = row('GET', call, null, id).pipe(catchError(() => [null]));
        return saved.pipe(mergeMap((reply) => (reply ? [reply] : stored)));
      }),
    upsert: (entity, call) => row('PUT', call, entity, call?.id ?? (entity as { id: EntityId }).id),
    delete: (id, call) =>
      send('DELETE', call, null, id).pipe(
        map(() => null),
        catchError((error: HttpErrorResponse) => {
          if (error?.status === 404) return [null];
          throw error;
        }),
      ),
  };
}

function withId(base: string, id: EntityId): string {
  // A URL parser resolves dot segments even when they are percent-encoded.
  if (/^\.?\.?$/.test(`${id ?? ''}`)) throw Error(`restSource: bad row id "${id}".`);
  return base.replace(/\/?(\?|$)/, `/${encodeURIComponent(id)}$1`);
}

function toHttpParams(query: QueryParams | undefined): HttpParams {
  // Angular's own encoder leaves `/`, `?`, `;` and `=` as they are. Nothing here is ever decoded.
  const encoder: Partial<HttpParameterCodec> = {
    encodeKey: encodeURIComponent,
    encodeValue: encodeURIComponent,
  };
  let params = new HttpParams({ encoder: encoder as HttpParameterCodec });
  for (const name in query) {
    for (const value of [query[name]].flat())
      if (value != null) params = params.append(name, value);
  }
  return params;
}

function notAList(body: unknown, hint = ''): Error {
  return Error(
    `restSource: not a list: ${JSON.stringify(body).slice(0, 99)}. ${hint}For an envelope, see unwrap.list.`,
  );
}

function checkSetup(url: unknown, updateMethod: string): void {
  try {
    assertInInjectionContext(restSource);
  } catch {
    throw Error(
      'restSource() can only be used within an injection context. Write `source: () => restSource(…)`.',
    );
  }
  if (typeof url !== 'string' && typeof url !== 'function') {
    throw Error(`restSource: url must be a string or a function, not ${url}.`);
  }
  if (updateMethod !== 'PATCH' && updateMethod !== 'PUT') {
    throw Error(`restSource: updateMethod must be 'PATCH' or 'PUT', not '${updateMethod}'.`);
  }
}

function checkContext(context: unknown): void {
  if (context != null && !(context instanceof HttpContext)) {
    throw Error('restSource: context must be an HttpContext.');
  }
}
