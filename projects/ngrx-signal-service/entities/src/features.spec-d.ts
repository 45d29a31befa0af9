import { HttpClient } from '@angular/common/http';
import { inject, type Signal } from '@angular/core';
import {
  patchState,
  signalStore,
  signalStoreFeature,
  type,
  withMethods,
  withProps,
  withState,
} from '@ngrx/signals';
import {
  createEntityService,
  type EntityServiceConfig,
  type EntitySource,
  withEntityService,
} from 'ngrx-signal-service/entities';
import { restSource } from 'ngrx-signal-service/http';
import { expectTypeOf, test } from 'vitest';

interface Hero {
  id: number;
  name: string;
}
const source = () => restSource<Hero>('/api/heroes');

test('a generic feature updates its rows with no cast', () => {
  const withEditing = <T extends { id: number }>(url: string) =>
    signalStoreFeature(
      withEntityService({ source: () => restSource<T>(url) }),
      withEntityService('drafts', { source: () => restSource<T>(url) }),
      withMethods((store) => ({
        save: (row: T) => store.update(row),
        edit: (id: number, changes: Partial<T>) => store.update({ id, ...changes }),
        editTemporary: (id: string, changes: Partial<Omit<T, 'id'>>) =>
          store.drafts.update({ ...changes, id }),
        remember(row: T, changes: Partial<T>) {
          store.updateOneInCache(row);
          store.updateOneInCache({ ...changes, id: row.id });
          store.drafts.updateManyInCache([row]);
          // @ts-expect-error an update needs the id
          store.update(changes);
        },
      })),
    );
  const store = inject(signalStore(withEditing<Hero>('/api/heroes')));
  expectTypeOf(store.save).parameter(0).toEqualTypeOf<Hero>();
  expectTypeOf(store.drafts.entities()).toEqualTypeOf<Hero[]>();
});

test("an update takes the row's own fields alone", () => {
  const heroes = createEntityService({ source });
  // @ts-expect-error the entity adapter's shape
  heroes.update({ id: 1, changes: { name: 'a' } });
  // @ts-expect-error the name is text
  heroes.update({ id: 1, name: 1 });

  const books = createEntityService({
    source: restSource<{ isbn: string; title: string }>('/api/books'),
    selectId: (book) => book.isbn,
  });
  books.update({ isbn: '1', title: 'a' });
  // @ts-expect-error a book has no `id`
  books.update({ id: 1, title: 'a' });
});

test('a source factory takes the store so far', () => {
  const store = inject(
    signalStore(
      withState({ team: 1 }),
      withProps(() => ({ _http: inject(HttpClient) })),
      withEntityService({
        source: (store) => {
          expectTypeOf(store.team).toEqualTypeOf<Signal<number>>();
          patchState(store, { team: 2 });
          // @ts-expect-error a later feature adds it
          void store.rivals;
          return restSource<Hero>(() => `/api/teams/${store.team()}/heroes`);
        },
        sortComparer: (a, b) => a.name.localeCompare(b.name),
        filterFn: (hero, text: string) => hero.name.includes(text),
      }),
      withEntityService('rivals', {
        source: ({ _http, selectedId }) => ({
          getWithQuery: (query: { page: number }) =>
            _http.get<Hero[]>(`/api/rivals/${selectedId()}`, { params: query }),
          delete: (id) => _http.delete(`/api/rivals/${id}`),
        }),
        selectId: (rival) => rival.name,
      }),
    ),
  );
  expectTypeOf(store.entities()).toEqualTypeOf<Hero[]>();
  expectTypeOf(store.filter()).toEqualTypeOf<string | null>();
  expectTypeOf(store.rivals.entities()).toEqualTypeOf<Hero[]>();
  expectTypeOf(store.rivals.getWithQuery).parameter(0).toEqualTypeOf<{ page: number }>();
});

test('a factory that needs a member is refused by a store without it', () => {
  const ofTeam = ({ team }: { team: Signal<number> }) => restSource<Hero>(`/api/teams/${team()}`);
  signalStore(withState({ team: 1 }), withEntityService({ source: ofTeam }));
  signalStoreFeature({ state: type<{ team: number }>() }, withEntityService({ source: ofTeam }));
  // @ts-expect-error the store has no team
  signalStore(withState({ club: 1 }), withEntityService({ source: ofTeam }));
  // @ts-expect-error there is no store
  createEntityService({ source: ofTeam });
});

test("a factory's parameter with a default keeps its own type", () => {
  const declared = (url = '/api/heroes') => restSource<Hero>(url);
  const store = inject(
    signalStore(
      withState({ team: 1 }),
      withEntityService({
        source: (http = inject(HttpClient)) => ({
          getAll: () => http.get<Hero[]>('/api/heroes'),
          delete: (id) => http.delete(`/api/heroes/${id}`),
        }),
      }),
      withEntityService('declared', { source: declared }),
    ),
  );
  expectTypeOf(store.entities()).toEqualTypeOf<Hero[]>();
  expectTypeOf(store.declared.entities()).toEqualTypeOf<Hero[]>();
});

test('type arguments, a declared config and a feature in a constant fit any store', () => {
  const config: EntityServiceConfig<Hero> = { source };
  const shared = withEntityService('shared', config);
  const store = inject(
    signalStore(
      withState({ team: 1 }),
      withEntityService<Hero>({ source: () => restSource('/api/heroes') }),
      withEntityService<'named', Hero>('named', { source }),
      shared,
    ),
  );
  expectTypeOf(store.team()).toEqualTypeOf<number>();
  expectTypeOf([store.entities(), store.named.entities(), store.shared.entities()]).toEqualTypeOf<
    Hero[][]
  >();
  expectTypeOf(config.source).toEqualTypeOf<EntitySource<Hero> | (() => EntitySource<Hero>)>();
});
