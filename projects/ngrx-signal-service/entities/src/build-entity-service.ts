import { computed, type Injector } from '@angular/core';
import { map, merge, type Observable, Subscription } from 'rxjs';
import { createCacheCommands } from './cache-commands';
import { createCollection, type Slices } from './collection';
import { connect } from './connect';
import type { ErasedConfig } from './entity-config';
import type { CommandOptions, ReadCommand, WriteCommand } from './entity-events';
import type { LiveQueryOptions } from './entity-service';
import type { Id } from './ledger/rows';
import { query } from './live-query';
import { createReads } from './reads';
import { createSelectors } from './selectors';
import { createWrites } from './writes';

/** Wires the parts of one collection together, and gives the members that are not slices. */
export function buildEntityService(
  name: string,
  config: ErasedConfig,
  slices: Slices,
  injector: Injector,
): object {
  const collection = createCollection(name, config, slices, injector);
  const { table, failures, change, resetAt } = collection;
  const feeds = new Subscription();

  // Registered ahead of the services' hooks, so that their cancels find nothing left to do.
  collection.destroyRef.onDestroy(() =>
    change(() => {
      feeds.unsubscribe();
      writes.withdrawAll();
      failures.close();
    }),
  );
  const reads = createReads(collection);
  const writes = createWrites(collection, reads);
  const [loading, saving] = [reads, writes].map(({ service }) => service.isHandling);

  const read = (command: ReadCommand) => (argument: unknown, options?: CommandOptions) =>
    reads.read(command, argument, options);
  const write = (command: WriteCommand) => (argument: unknown, options?: CommandOptions) =>
    writes.write(command, argument, options);
  const cancelAll = (how: 'cancelCurrentAndQueued' | 'reset'): void => {
    writes.withdrawAll();
    reads.service[how]();
    writes.service[how]();
  };
  const noEdit = (): void => undefined;

  return {
    ...createCacheCommands(collection),
    ...createSelectors(collection),
    getAll: (options?: CommandOptions) => reads.read('getAll', undefined, options),
    load: (options?: CommandOptions) => reads.read('load', undefined, options),
    getByKey: read('getByKey'),
    getWithQuery: read('getWithQuery'),
    loadWithQuery: read('loadWithQuery'),
    add: write('add'),
    update: write('update'),
    upsert: write('upsert'),
    delete: write('delete'),

    setFilter: (filter: unknown) => change(noEdit, () => ({ filter })),
    select: (id: Id | null = null) =>
      change(noEdit, () => ({ selectedId: id === null ? id : collection.resolve(id) })),
    invalidate: (id?: Id) =>
      change(() => reads.invalidate(id === undefined ? id : [table.find(id)])),
    cancelAll: () => change(() => cancelAll('cancelCurrentAndQueued')),
    reset: () =>
      change(
        () => {
          cancelAll('reset');
          collection.confirmed.replaceAll([], 'reset');
          reads.invalidate();
          resetAt.set(table.tick());
          collection.loaded.set(false);
          failures.reset();
        },
        () => ({ filter: null, selectedId: null }),
      ),

    loading,
    saving,
    isHandling: computed(() => loading() || saving()),
    loaded: collection.loaded.asReadonly(),
    isPending: writes.isPending,

    query: (params: () => unknown, options?: LiveQueryOptions) =>
      query(collection, reads, params, options),
    connect: (feed: Observable<unknown>, options?: { window?: number }) => {
      if (feeds.closed) return feeds;
      const subscription = connect(collection, writes, feed, options?.window);
      feeds.add(subscription);
      return subscription;
    },

    events: merge(reads.service.events, writes.service.events).pipe(
      map((event) => ({ ...event, command: event.meta.request?.command })),
    ),
    errors: failures.stream,
  };
}
