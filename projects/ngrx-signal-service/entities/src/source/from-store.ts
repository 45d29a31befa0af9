import type { StoreSource } from '../api/entity-config';

/**
 * A `source` for `withEntityService` that is made from the store so far. `create` runs in the
 * injection context. A plain factory gets no argument, so that its optional parameters stay unset.
 *
 * ```ts
 * source: fromStore((store) => restSource<Book>(() => `/api/shelves/${store.shelf()}/books`)),
 * ```
 */
export function fromStore<Store, Source>(
  create: (store: Store) => Source,
): StoreSource<Store, Source> {
  return { ɵcreate: create };
}
