import { inject, signal } from '@angular/core';
import { patchState, signalStore, withMethods } from '@ngrx/signals';
import { updateEntity } from '@ngrx/signals/entities';
import type { Outcome } from 'ngrx-signal-service';
import { createEntityService, withEntityService } from 'ngrx-signal-service/entities';
import { restSource } from 'ngrx-signal-service/http';
import { type Observable, of } from 'rxjs';
import { expectTypeOf, test } from 'vitest';

interface Hero {
  id: number;
  name: string;
}
declare const heroes: Observable<Hero[]>;

test("the contract's example infers row and filter", () => {
  const store = inject(
    signalStore(
      withEntityService({
        source: () => restSource<Hero>('/api/heroes'),
        optimistic: true,
        sortComparer: (a, b) => a.name.localeCompare(b.name),
        filterFn: (hero, text: string) => hero.name.includes(text),
      }),
      withMethods((store) => ({
        shout: (id: number) => patchState(store, updateEntity({ id, changes: { name: '!' } })),
      })),
    ),
  );
  expectTypeOf(store.entities()).toEqualTypeOf<Hero[]>();
  expectTypeOf(store.filter()).toEqualTypeOf<string | null>();
  expectTypeOf(store.byId(signal('1'))()).toEqualTypeOf<Hero | undefined>();
  const added = store.add({ name: 'a' });
  expectTypeOf(added).toExtend<Promise<Outcome<Hero, Error>>>();
  expectTypeOf<Promise<Outcome<Hero, Error>>>().toExtend<typeof added>();
  expectTypeOf<Awaited<typeof added>>().toEqualTypeOf<Outcome<Hero, Error>>();
  expectTypeOf(added.id).toEqualTypeOf<number | undefined>();
  store.update({ id: 'tmp:1', name: 'a' });
  // @ts-expect-error an update needs the id
  store.update({ name: 'a' });
  // @ts-expect-error no such field
  store.add({ title: 'a' });
  // @ts-expect-error the filter is a string
  store.setFilter(1);
});

test('a source of its own gives the row, query and error types', () => {
  const collection = createEntityService({
    source: {
      getAll: () => heroes,
      getWithQuery: async (query: { page: number }) => ({
        entities: [] as Hero[],
        total: query.page,
      }),
      update: (_id, _changes, { entity }) => of(entity),
      delete: () => undefined,
    },
    mapError: (_, request) => (request.command === 'getWithQuery' ? request.argument.page : 0),
  });
  expectTypeOf(collection.query(() => ({ page: 1 })).entities()).toEqualTypeOf<Hero[]>();
  expectTypeOf(collection.currentError()).toEqualTypeOf<number | null>();
  // @ts-expect-error the page is a number
  collection.getWithQuery({ page: '1' });
});

test('named and private collections', () => {
  const store = inject(
    signalStore(
      withEntityService('heroes', { source: { getAll: () => heroes } }),
      withEntityService('_hidden', { source: { getAll: () => heroes } }),
    ),
  );
  expectTypeOf(store.heroes.selectedEntity()).toEqualTypeOf<Hero | undefined>();
  expectTypeOf<keyof typeof store & string>().toEqualTypeOf<
    | 'heroes'
    | 'heroesEntities'
    | 'heroesEntityMap'
    | 'heroesIds'
    | 'heroesFilter'
    | 'heroesSelectedId'
  >();
});

test('a class as the source, rows with another key, and readonly arguments', () => {
  interface Book {
    readonly isbn: string;
    readonly title: string;
  }
  class Books {
    getAll(): readonly Book[] {
      return [];
    }
    async getByKey(isbn: string | number): Promise<Book | null> {
      return { isbn: `${isbn}`, title: '' };
    }
    delete(): Observable<void> {
      return of(undefined);
    }
  }
  const books = createEntityService({
    source: () => inject(Books),
    selectId: (book) => book.isbn,
    placeholder: (draft, n) => ({ ...draft, isbn: `new ${n}` }),
  });
  const row = { isbn: '1', title: 'a' } as const;
  expectTypeOf(books.getByKey('1')).toEqualTypeOf<Promise<Outcome<Book, Error>>>();
  books.addManyToCache([row] as const);
  books.connect(of([{ type: 'upsert', entity: row }] as const));
  // @ts-expect-error a pushed row is whole
  books.connect(of({ type: 'upsert', entity: { isbn: '1' } } as const));
});

test('a source whose methods narrow the id', () => {
  const collection = createEntityService({
    source: {
      getByKey: (id: number) => of<Hero>({ id, name: '' }),
      update: (id: number, changes: Partial<Hero>) => of({ id, name: '', ...changes }),
    },
  });
  expectTypeOf(collection.entities()).toEqualTypeOf<Hero[]>();
});
