// A user's library. Nothing is annotated, so its declarations must name every inferred type.
import { HttpClient } from '@angular/common/http';
import { inject } from '@angular/core';
import { signalStore, signalStoreFeature } from '@ngrx/signals';
import { createService, injectBus, serviceActions, withService } from 'ngrx-signal-service';
import { withServiceDevtools } from 'ngrx-signal-service/devtools';
import { createEntityService, withEntityService } from 'ngrx-signal-service/entities';
import { restSource } from 'ngrx-signal-service/http';
import { offlineStorage, outbox } from 'ngrx-signal-service/offline';
import { manualHandler, memorySource, recordEvents } from 'ngrx-signal-service/testing';

export interface Book {
  id: number;
  title: string;
}

export const searchActions = serviceActions<string, Book[]>('search');

export const FlatStore = signalStore(
  withService({
    actions: searchActions,
    concurrency: 'switching',
    handler: (q: string) => inject(HttpClient).get<Book[]>('/api/books', { params: { q } }),
  }),
);

export const countFeature = signalStoreFeature(
  withService('count', {
    handler: () => inject(HttpClient).get<Book[]>('/api/books'),
    initialState: 0,
    reducer: (count, event) => (event.kind === 'next' ? event.payload.length : count),
  }),
);

export const NamedStore = signalStore(
  countFeature,
  withService('_ping', { handler: () => 'pong' }),
  withServiceDevtools('Named'),
);

export const BookStore = signalStore(
  withEntityService({ source: () => restSource<Book>('/api/books'), optimistic: true }),
);

export const shelfSource = memorySource<Book>([{ id: 1, title: 'Ivanhoe' }]);

export const ShelfStore = signalStore(withEntityService('shelf', { source: shelfSource }));

export class Standalone {
  readonly bus = injectBus();
  readonly double = createService({ handler: (n: number) => n * 2 });
  readonly source = restSource<Book>('/api/books');
  readonly books = createEntityService({ source: this.source });
  readonly page = this.books.query(() => ({ _page: 2, _limit: 1 }));
  readonly loading = this.books.getByKey(1);
  readonly stored = createEntityService({
    source: this.source,
    offline: offlineStorage({ name: 'books' }),
  });
  readonly outbox = outbox(this.stored);
  readonly handler = manualHandler<string, Book>();
  readonly serviceEvents = recordEvents(this.double);
  readonly collectionEvents = recordEvents(this.books);
}
