import { inject, type Signal, signal } from '@angular/core';
import {
  getState,
  patchState,
  signalStore,
  signalStoreFeature,
  withComputed,
  withHooks,
  withMethods,
  withState,
} from '@ngrx/signals';
import { setAllEntities, setEntity, withEntities } from '@ngrx/signals/entities';
import { on, withReducer } from '@ngrx/signals/events';
import {
  createService,
  injectBus,
  type Outcome,
  serviceActions,
  type ServiceEvent,
  withService,
} from 'ngrx-signal-service';
import { EMPTY, interval, type Observable, of, Subject, switchMap } from 'rxjs';
import { expectTypeOf, test } from 'vitest';

interface Book {
  id: number;
  title: string;
}
declare class BooksApi {
  all(): Observable<Book[]>;
  search(term: string): Observable<Book[]>;
  save(book: Book): Promise<Book>;
}
declare const book: Book;

test('a flat service infers request, response and state', () => {
  const store = inject(
    signalStore(
      withService({
        concurrency: 'switching',
        handler: (term: string) => inject(BooksApi).search(term),
      }),
    ),
  );
  expectTypeOf(store.state()).toEqualTypeOf<Book[] | null>();
  expectTypeOf(store.currentError()).toEqualTypeOf<Error | null>();
  expectTypeOf(store.send('a')).toEqualTypeOf<Promise<Book[]>>();
  expectTypeOf(store.run('a')).toEqualTypeOf<Promise<Outcome<Book[], Error>>>();
  expectTypeOf(store.responses).toEqualTypeOf<Observable<Book[]>>();
  expectTypeOf(getState(store)).toEqualTypeOf<{ state: Book[] | null }>();
  store.request(signal('a'));
  store.request(of('a'));
  // @ts-expect-error the request is a string
  store.request(1);
  // @ts-expect-error the request is required
  store.request();
  // @ts-expect-error the final response is a list
  store.completeCurrent('done');
});

test('named services see the store before them', () => {
  const store = inject(
    signalStore(
      withEntities<Book>(),
      withService('load', {
        concurrency: 'blocking',
        handler: () => inject(BooksApi).all(),
        on: { next: (books, { store }) => patchState(store, setAllEntities(books)) },
      }),
      withService('save', {
        concurrency: 'queueing',
        key: (book) => book.id,
        handler: (book: Book) => inject(BooksApi).save(book),
        on: { next: (book, { store }) => patchState(store, setEntity(book)) },
      }),
      withService('count', { handler: (_: void, { store }) => store.entities().length }),
      withComputed(({ load, save }) => ({ busy: () => load.isHandling() || save.isHandling() })),
      withHooks({ onInit: (store) => void store.load() }),
    ),
  );
  store.load();
  expectTypeOf(store.save.send(book)).toEqualTypeOf<Promise<Book>>();
  expectTypeOf(store.saveState()).toEqualTypeOf<Book | null>();
  expectTypeOf(store.count.state()).toEqualTypeOf<number | null>();
  expectTypeOf(store.save.isHandlingKey).parameter(0).toEqualTypeOf<number>();
  expectTypeOf(store.busy()).toEqualTypeOf<boolean>();
  // @ts-expect-error the key is a number
  store.save.cancelKey('1');
  // @ts-expect-error load takes no request
  store.load(1);
});

test('a name that starts with an underscore is private', () => {
  const store = inject(
    signalStore(
      withService('_load', { handler: () => 1 }),
      withMethods((store) => ({ load: () => store._load.send() })),
    ),
  );
  expectTypeOf<keyof typeof store & string>().toEqualTypeOf<'load'>();
  expectTypeOf(store.load()).toEqualTypeOf<Promise<number>>();
});

test('every kind of result gives its response type', () => {
  expectTypeOf(createService({ handler: () => interval(1) }).state()).toEqualTypeOf<
    number | null
  >();
  expectTypeOf(
    createService({ handler: () => new Subject<Book>() }).state(),
  ).toEqualTypeOf<Book | null>();
  expectTypeOf(createService({ handler: async () => 'a' }).state()).toEqualTypeOf<string | null>();
  expectTypeOf(createService({ handler: () => [1, 2] }).state()).toEqualTypeOf<number[] | null>();
  expectTypeOf(createService({ handler: () => undefined }).send()).resolves.toExtend<void>();
  const generator = createService({
    async *handler(count: number) {
      yield count;
    },
  });
  expectTypeOf(generator.state()).toEqualTypeOf<number | null>();
  const synchronous = createService({
    *handler(count: number) {
      yield count;
      return 'done';
    },
  });
  expectTypeOf(synchronous.state()).toEqualTypeOf<number | null>();
  expectTypeOf(
    createService({ handler: () => new Set([1]) }).state(),
  ).toEqualTypeOf<Set<number> | null>();
  expectTypeOf(createService({ handler: () => [1] }).state()).toEqualTypeOf<number[] | null>();
  const mixed = createService({
    handler: (term: string) => (term ? inject(BooksApi).search(term) : term === '' ? [] : EMPTY),
  });
  expectTypeOf(mixed.state()).toEqualTypeOf<Book[] | null>();
});

test('an optional request may be left out', () => {
  const service = createService({ handler: (page?: number) => page ?? 1 });
  service();
  expectTypeOf(service.send(2)).toEqualTypeOf<Promise<number>>();
});

test('initialState and reducer type the state, and events narrow on kind', () => {
  expectTypeOf(createService({ handler: () => 'a', initialState: 0 }).state()).toEqualTypeOf<
    string | number
  >();
  const service = createService({
    handler: (term: string) => inject(BooksApi).search(term),
    mapError: (error, term) => ({ term, cause: error }),
    initialState: { found: 0, failed: '' },
    reducer: (state, event) => {
      if (event.kind === 'next') return { ...state, found: event.payload.length };
      if (event.kind === 'error') return { ...state, failed: event.payload.term };
      if (event.kind === 'dropped') expectTypeOf(event.meta.reason).toExtend<string>();
      return state;
    },
  });
  expectTypeOf(service.state).toEqualTypeOf<Signal<{ found: number; failed: string }>>();
  expectTypeOf(service.currentError()).toEqualTypeOf<{ term: string; cause: unknown } | null>();
  // @ts-expect-error a reducer returns the state's type
  createService({ handler: () => 1, initialState: 0, reducer: () => 'a' });
});

test('declared actions type the handler and fit NgRx reducers', () => {
  const actions = serviceActions<string, Book[]>('search');
  const service = createService({ actions, handler: (term) => inject(BooksApi).search(term) });
  expectTypeOf(service.send('a')).toEqualTypeOf<Promise<Book[]>>();
  signalStore(
    withState({ found: 0, term: '' }),
    withReducer(
      on(actions.next, ({ payload, meta }) => ({ found: payload.length, term: meta.request })),
    ),
  );
  injectBus()
    .query(actions.started, actions.next)
    .subscribe(({ payload }) => expectTypeOf(payload).toEqualTypeOf<string | Book[]>());
  actions.cancel();
  // @ts-expect-error the handler must answer with books
  createService({ actions, handler: () => of(1) });
  // @ts-expect-error the payload is a string
  actions.request(1);
});

test('a generic feature can wrap a service', () => {
  const withList = <Row>(fetch: () => Observable<Row[]>) =>
    signalStoreFeature(withService('list', { handler: fetch }));
  const store = inject(signalStore(withList(() => inject(BooksApi).all())));
  expectTypeOf(store.list.state()).toEqualTypeOf<Book[] | null>();
});

test('the four RxJS operators are modes, and no other is', () => {
  const subject = createService({ handler: (n: number) => n, concurrency: switchMap });
  expectTypeOf(subject.state()).toEqualTypeOf<number | null>();
  // @ts-expect-error no such mode
  createService({ handler: () => 1, concurrency: interval });
});

test('bad config does not compile', () => {
  // @ts-expect-error no such mode
  withService({ handler: () => 1, concurrency: 'parallel' });
  // @ts-expect-error the handler is required
  withService('load', {});
  // @ts-expect-error no such callback
  createService({ handler: () => 1, on: { success: () => 1 } });
});

test('keys may come before a handler whose parameters are all annotated', () => {
  const service = createService({
    on: { error: (error) => expectTypeOf(error).toEqualTypeOf<Error>() },
    reducer: (count, event) => (event.kind === 'next' ? count + event.payload.id : count),
    key: (book) => book.id,
    cache: { ttl: 1, key: (book) => book.title },
    initialState: 0,
    handler: (book: Book) => inject(BooksApi).save(book),
  });
  expectTypeOf(service.state()).toEqualTypeOf<number>();
  expectTypeOf(service.cancelKey).parameter(0).toEqualTypeOf<number>();
});

test('a handler that takes the context types the keys after it', () => {
  const service = createService({
    handler: (book: Book, { signal }) => (signal.aborted ? book : inject(BooksApi).save(book)),
    key: (book) => book.id,
    mapError: (_, book) => book.title,
    on: {
      next: (saved) => expectTypeOf(saved).toEqualTypeOf<Book>(),
      error: (error) => expectTypeOf(error).toEqualTypeOf<string>(),
    },
  });
  expectTypeOf(service.errorForKey(1)).toEqualTypeOf<string | null>();
});

test('a handler that takes the context types the callbacks right after it', () => {
  signalStore(
    withState({ page: 1 }),
    withService('save', {
      handler: (book: Book, { store }) => of({ book, page: store.page() }),
      on: { next: ({ page }, { request }) => expectTypeOf(request.id + page).toBeNumber() },
    }),
  );
});

test('annotated functions fit beside a handler that takes the context', () => {
  const idOf = (row: { id: number }) => row.id;
  const service = createService({
    key: idOf,
    cache: { ttl: 1, key: idOf },
    handler: (book: Book, { attempt }) => book.id + attempt,
    mapError: (_: unknown, book: Book) => book.title,
    on: { next: (sum: number) => sum },
  });
  expectTypeOf(service.send).parameter(0).toEqualTypeOf<Book>();
  expectTypeOf(service.send(book)).toEqualTypeOf<Promise<number>>();
});

test('loosely typed callbacks leave the types alone', () => {
  const service = createService({
    handler: (book: Book) => inject(BooksApi).save(book),
    initialState: 0,
    reducer: (count: number, _: ServiceEvent) => count + 1,
    on: { request: console.log, next: console.log, error: console.error },
  });
  expectTypeOf(service.run).parameter(0).toEqualTypeOf<Book>();
  expectTypeOf(service.run(book)).toEqualTypeOf<Promise<Outcome<Book, Error>>>();
  const bare = createService({
    handler: () => 1,
    on: { request: console.log, next: console.log },
  });
  expectTypeOf(bare.send()).toEqualTypeOf<Promise<number>>();
  // @ts-expect-error the response is a number
  createService({ handler: () => 1, on: { next: (text: string) => text } });
  // @ts-expect-error the request has no id
  createService({ handler: (term: string) => term, key: (book: Book) => book.id });
});

test('mapError may come after the callbacks', () => {
  const service = createService({
    handler: (id: number) => id,
    on: { error: (error) => expectTypeOf(error).toEqualTypeOf<string>() },
    mapError: (error: unknown) => String(error),
  });
  expectTypeOf(service.currentError()).toEqualTypeOf<string | null>();
});

test('unions stay whole', () => {
  const cached = createService({
    handler: (id: number | string) => (id ? inject(BooksApi).save(book) : of(book)),
  });
  cached(signal<number | string>(1));
  expectTypeOf(cached.send('1')).toEqualTypeOf<Promise<Book>>();
  const optional = createService({ handler: async (id: number) => (id ? book : undefined) });
  expectTypeOf(optional.send(1)).toEqualTypeOf<Promise<Book | undefined>>();
  const plain = createService({ handler: (id: number) => (id ? book : undefined) });
  expectTypeOf(plain.send(1)).toEqualTypeOf<Promise<Book | undefined>>();
  const nullable = createService({ handler: (id: number) => (id ? of(book) : null) });
  expectTypeOf(nullable.send(1)).toEqualTypeOf<Promise<Book | null>>();
  const two = createService({ handler: (id: number) => (id ? of(book) : of(null)) });
  expectTypeOf(two.send(1)).toEqualTypeOf<Promise<Book | null>>();
  const toggle = createService({ handler: (on: boolean) => on, initialState: false });
  expectTypeOf(toggle.state()).toEqualTypeOf<boolean>();
});

test('an empty initial list takes the type of the response', () => {
  const service = createService({ handler: () => inject(BooksApi).all(), initialState: [] });
  expectTypeOf(service.state().map(({ id }) => id)).toEqualTypeOf<number[]>();
});

test('a reducer may ignore the state or narrow it', () => {
  const service = createService({
    handler: () => inject(BooksApi).all(),
    initialState: false,
    reducer: (open, { kind }) => (kind === 'next' ? true : open),
  });
  expectTypeOf(service.state()).toEqualTypeOf<boolean>();
  const count = createService({ handler: () => 'a', initialState: 0, reducer: () => 1 });
  expectTypeOf(count.state()).toEqualTypeOf<number>();
});

test('a class may extend a store with services', () => {
  class Books extends signalStore(
    withService({ handler: (term: string) => inject(BooksApi).search(term) }),
    withService('save', { handler: (book: Book) => inject(BooksApi).save(book) }),
  ) {
    async saveFirst() {
      return this.save.send((await this.send('emma'))[0]);
    }
  }
  expectTypeOf(inject(Books).saveFirst()).toEqualTypeOf<Promise<Book>>();
});

test('a generic feature can call its own service', () => {
  const withSave = <Row extends { id: number }>(save: (row: Row) => Promise<Row>) =>
    signalStoreFeature(
      withService('save', { handler: (row: Row) => save(row), key: (row) => row.id }),
      withMethods((store) => ({
        saveAll: (rows: Row[]) => rows.map((row) => store.save.send(row)),
      })),
    );
  const store = inject(signalStore(withSave((book: Book) => inject(BooksApi).save(book))));
  expectTypeOf(store.saveAll([book])).toEqualTypeOf<Promise<Book>[]>();
});

test('what cannot be inferred is never any', () => {
  createService({
    handler: (request, { store }) => expectTypeOf([request, store] as const).items.not.toBeAny(),
    mapError: (error) => expectTypeOf(error).toBeUnknown(),
    retry: { count: 1, when: (error) => expectTypeOf(error).toBeUnknown() },
  });
  injectBus()
    .query()
    .subscribe(({ payload }) => expectTypeOf(payload).toBeUnknown());
});

test('a callback for a wider type does not widen the response', () => {
  const show = (row: { id: number } | null) => row?.id;
  const service = createService({
    handler: (book: Book, { attempt }) => of({ ...book, attempt }),
    on: { next: show },
  });
  expectTypeOf(service.state()?.attempt).toEqualTypeOf<number | undefined>();
});

test('a key for a wider type does not widen the request', () => {
  const idOf = (row: { id: number }) => row.id;
  const service = createService({ key: idOf, handler: (book: Book) => book.title });
  expectTypeOf(service.send).parameter(0).toEqualTypeOf<Book>();
  const actions = serviceActions<Book, string>('save');
  createService({ actions, key: idOf, handler: (book) => book.title });
});

test('a reducer declared elsewhere fits a handler that takes its context', () => {
  const reducer = (found: number, event: ServiceEvent<string, Book[], Error>) =>
    event.kind === 'next' ? event.payload.length : found;
  const counting = createService({
    handler: (term: string, { attempt }) => inject(BooksApi).search(term + attempt),
    initialState: 0,
    reducer,
  });
  expectTypeOf(counting.state()).toEqualTypeOf<number>();
});
