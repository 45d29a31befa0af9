import { signalStore } from '@ngrx/signals';
import { createEntityService, withEntityService } from 'ngrx-signal-service/entities';
import { offlineStorage, outbox } from 'ngrx-signal-service/offline';
import { memorySource } from 'ngrx-signal-service/testing';
import { expectTypeOf, it } from 'vitest';

interface Book {
  id: number;
  title: string;
}

const config = { source: memorySource<Book>([]), offline: offlineStorage({ name: 'books' }) };

it("infers a failed write's body from a collection in any form", () => {
  const store = new (signalStore(withEntityService(config), withEntityService('shelf', config)))();

  expectTypeOf(outbox(store).failed()[0].body).toEqualTypeOf<Partial<Book>>();
  expectTypeOf(outbox(store.shelf).failed()[0].body).toEqualTypeOf<Partial<Book>>();
  expectTypeOf(outbox(createEntityService(config)).failed()[0].body).toEqualTypeOf<Partial<Book>>();
  // @ts-expect-error The options go through offlineStorage.
  createEntityService({ ...config, offline: { name: 'books' } });
});
