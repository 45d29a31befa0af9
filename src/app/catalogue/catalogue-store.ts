import { patchState, signalStore, withMethods, withProps, withState } from '@ngrx/signals';
import { withService } from 'ngrx-signal-service';
import { queryResource, withEntityService } from 'ngrx-signal-service/entities';
import { restSource } from 'ngrx-signal-service/http';
import type { Product } from '../../api/rows';

export const CatalogueStore = signalStore(
  withState({ term: '', pageIndex: 0, pageSize: 10, sortBy: 'id', order: 'asc' }),

  withEntityService({ source: () => restSource<Product>('/api/products'), ttl: 60_000 }),

  // Only the term that the typing pauses on reaches the state, and so the server.
  withService('search', {
    debounce: 300,
    handler: (term: string) => term.trim(),
    on: { next: (term, { store }) => patchState(store, { term, pageIndex: 0 }) },
  }),

  withProps((store) => ({
    page: queryResource(store, () => ({
      q: store.term() || undefined,
      _page: store.pageIndex() + 1,
      _limit: store.pageSize(),
      _sort: store.sortBy(),
      _order: store.order(),
    })),
  })),

  withMethods((store) => ({
    turnTo(pageIndex: number, pageSize: number): void {
      patchState(store, { pageIndex, pageSize });
    },
    sort(sortBy: string, order: string): void {
      patchState(store, { sortBy, order, pageIndex: 0 });
    },
  })),
);
