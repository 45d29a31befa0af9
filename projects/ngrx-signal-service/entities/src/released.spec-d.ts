// Programs as they were written for the first release. Each must compile as it stands.
import { HttpClient, HttpParams } from '@angular/common/http';
import { inject } from '@angular/core';
import { signalStore, withState } from '@ngrx/signals';
import type { Outcome } from 'ngrx-signal-service';
import {
  type CommandOptions,
  createEntityService,
  type EntityError,
  type EntityService,
  type EntitySource,
  type EntityUpdate,
  type LiveQuery,
  type LiveQueryOptions,
  type QueryParams,
  type QueryValue,
  type SourceOptions,
  withEntityService,
} from 'ngrx-signal-service/entities';
import { restSource, type RestSource, type RestSourceOptions } from 'ngrx-signal-service/http';
import { memorySource } from 'ngrx-signal-service/testing';
import type { Observable } from 'rxjs';
import { expectTypeOf, test } from 'vitest';

interface Hero {
  id: number;
  name: string;
}

function toParams(query: QueryParams = {}): HttpParams {
  let params = new HttpParams();
  for (const [name, values] of Object.entries(query)) {
    for (const value of [values].flat()) if (value != null) params = params.append(name, value);
  }
  return params;
}

test('a source factory has parameters with defaults', () => {
  const source = (url = '/api/heroes') => restSource<Hero>(url);
  const store = inject(
    signalStore(
      withState({ team: 1 }),
      withEntityService({ source }),
      withEntityService('inline', { source: (url = '/api') => restSource<Hero>(url) }),
    ),
  );
  expectTypeOf([store.entities(), store.inline.entities()]).toEqualTypeOf<Hero[][]>();
});

test('a source narrows the values of its query and params', () => {
  expectTypeOf<QueryValue>().toEqualTypeOf<string | number | boolean | null | undefined>();
  const http = inject(HttpClient);
  const source: EntitySource<Hero> = {
    getAll: (options: SourceOptions) => http.get<Hero[]>('/', { params: toParams(options.params) }),
    getWithQuery: (query, { params }) =>
      http.get<Hero[]>('/', { params: toParams({ ...params, ...query }) }),
  };
  createEntityService({ source });
  memorySource<Hero>([], { query: (rows, query) => (toParams(query).has('q') ? rows : []) });
});

test('a collection over restSource has the default query type', () => {
  const heroes = createEntityService({ source: restSource<Hero>('/api/heroes') });
  expectTypeOf(heroes).toEqualTypeOf<EntityService<Hero>>();
  expectTypeOf(heroes.errors).toEqualTypeOf<Observable<EntityError<Hero>>>();
  heroes.errors.subscribe(({ request }) => {
    if (request.command !== 'getWithQuery') return;
    toParams({ ...request.options.params, ...request.argument });
    void heroes.getWithQuery(request.argument, request.options);
  });
});

test('test doubles take the plain query and options', () => {
  interface Double {
    readonly load: (options?: CommandOptions) => Promise<Outcome<Hero[], Error>>;
    readonly getWithQuery: (query: QueryParams) => Promise<Outcome<Hero[], Error>>;
    readonly add: (draft: Partial<Hero>, options?: CommandOptions) => Promise<Outcome<Hero, Error>>;
    readonly update: (changes: EntityUpdate<Hero>) => Promise<Outcome<Hero, Error>>;
    readonly query: (
      params: () => QueryParams | undefined,
      options?: LiveQueryOptions,
    ) => LiveQuery<Hero>;
  }
  interface SourceDouble {
    getAll(options?: SourceOptions): Observable<Hero[]>;
    add(draft: Partial<Hero>, options?: SourceOptions): Observable<Hero>;
    delete(id: number, options?: SourceOptions): Observable<null>;
  }
  expectTypeOf<Double>().toExtend<Pick<EntityService<Hero>, keyof Double>>();
  expectTypeOf<SourceDouble>().toExtend<Pick<RestSource<Hero>, keyof SourceDouble>>();
});

test('an update is read by its kind of row', () => {
  type Shape = { id: number; kind: 'disc'; radius: number } | { id: number; kind: 'dot' };
  const radiusOf = (update: EntityUpdate<Shape>) => update.kind === 'disc' && update.radius;
  expectTypeOf(radiusOf).returns.toEqualTypeOf<number | false | undefined>();
  expectTypeOf<EntityUpdate<{ id?: number }>['id']>().toEqualTypeOf<number | undefined>();
});

test('a restSource with no row type takes unknown rows', () => {
  const row: unknown = JSON.parse('{}');
  const source = restSource('/api/heroes');
  const rows = createEntityService({ source });
  source.upsert(row);
  void rows.upsert(row);
  void rows.delete(row);
  rows.addOneToCache(row);
  rows.addAllToCache([row]);
  rows.mapCache((): unknown => row);
  rows satisfies EntityService<unknown>;
});

test('failNext is a callback', () => {
  [500, 503].forEach(memorySource<Hero>().failNext);
});

test('a reader is called with the body alone', () => {
  const { unwrap }: RestSourceOptions<Hero> = { unwrap: { list: (body: Hero[]) => body } };
  restSource<Hero>('/api/heroes', {
    unwrap: {
      list: (body: { data: unknown }) => unwrap?.list?.(body.data) ?? [],
      entity: (body: { data: unknown }) => unwrap?.entity?.(body.data),
    },
  });
});
