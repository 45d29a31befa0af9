import { HttpEventType } from '@angular/common/http';
import { inject } from '@angular/core';
import { patchState, signalStore, withComputed, withHooks } from '@ngrx/signals';
import { removeEntity, setAllEntities, updateEntity, withEntities } from '@ngrx/signals/entities';
import { withService } from 'ngrx-signal-service';
import { map, of, type Observable } from 'rxjs';
import type { Book } from '../../api/rows';
import { injectRetryPrompt } from '../ui/inject-retry-prompt';
import { BooksApi, type BookEdit } from './books-api';
import { NO_UPLOADS, trackUploads, type CoverRequest } from './covers/uploads';

export const BooksStore = signalStore(
  withEntities<Book>(),

  // Blocking: a click on Reload during a load adds nothing.
  withService('load', {
    concurrency: 'blocking',
    handler: () => inject(BooksApi).all(),
    on: { next: (books, { store }) => patchState(store, setAllEntities(books)) },
  }),

  // Switching: each keystroke aborts the search before it. The state is the matching ids.
  withService('search', {
    concurrency: 'switching',
    handler: (term: string): Observable<number[] | null> =>
      term
        ? inject(BooksApi)
            .search(term)
            .pipe(map((books) => books.map(({ id }) => id)))
        : of(null),
  }),

  // Queueing per id: saves of one book keep their order, and different books go side by side.
  withService('save', {
    concurrency: 'queueing',
    key: (book) => book.id,
    handler: (book: BookEdit) => inject(BooksApi).save(book),
    on: {
      next: (book, { store }) => patchState(store, updateEntity({ id: book.id, changes: book })),
    },
  }),

  // Immediate, the default. The key gives each book its own spinner and error.
  withService('delete', {
    key: (book) => book.id,
    handler: (book: Book) => inject(BooksApi).delete(book.id),
    on: { next: (_, { store, request }) => patchState(store, removeEntity(request.id)) },
  }),

  // The limit makes uploads queue; a newer cover for the same book replaces the one on its way.
  withService('upload', {
    concurrency: 'switching',
    key: ({ book }) => book.id,
    limit: 1,
    handler: ({ book, image }: CoverRequest) => inject(BooksApi).uploadCover(book.id, image),
    initialState: NO_UPLOADS,
    reducer: trackUploads,
    on: {
      next(event, { store, request }) {
        if (event.type !== HttpEventType.Response) return;
        const changes = { cover: event.body?.cover };
        patchState(store, updateEntity({ id: request.book.id, changes }));
      },
    },
  }),

  withComputed(({ entities, search }) => ({
    shownBooks: () => {
      const matches = search.state();
      return matches ? entities().filter(({ id }) => matches.includes(id)) : entities();
    },
  })),

  withHooks({
    onInit(store) {
      const offerRetry = injectRetryPrompt();
      store.save.observe({
        error: (error, { request }) =>
          offerRetry(`“${request.title}” was not saved.`, error, () => store.save(request)),
      });
      store.delete.observe({
        error: (error, { request }) =>
          offerRetry(`“${request.title}” was not deleted.`, error, () => store.delete(request)),
      });
      store.load();
    },
  }),
);
