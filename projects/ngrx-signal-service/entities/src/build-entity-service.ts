import { computed, DestroyRef, DOCUMENT, type Injector, PLATFORM_ID, signal } from '@angular/core';
import { ɵcreateHost } from 'ngrx-signal-service';
import { map, merge, type Observable, Subject, Subscription } from 'rxjs';
import type { ErasedConfig } from './api/entity-config';
import type { CommandOptions, ReadCommand, WriteCommand } from './api/entity-events';
import type { LiveQueryOptions } from './api/entity-service';
import type { EntitySource } from './api/source';
import { type Collection, collectionOf, register } from './collection';
import { connect } from './feed/connect';
import { createLedger } from './ledger/ledger';
import type { Id, Row } from './ledger/rows';
import { query } from './reads/live-query';
import { createReads } from './reads/reads';
import { createRereads } from './reads/rereads';
import { livingInjector } from './source/living-injector';
import { wrapSource } from './source/source';
import { createCacheCommands } from './store/cache-commands';
import { createLater } from './store/clock';
import { callbackError, createErrors } from './store/errors';
import { createSelectors } from './store/selectors';
import { createState, type Slices } from './store/state';
import { createReferences } from './writes/references';
import { createWrites } from './writes/writes';

let instances = 0;

function sourceOf({ source }: ErasedConfig, store: object): EntitySource<Row, unknown> {
  if (typeof source !== 'function') return source;
  // A factory whose parameter has a default, such as `(http = inject(HttpClient))`, keeps that.
  return (source as (store?: object) => EntitySource<Row, unknown>)(
    source.length ? store : undefined,
  );
}

/** Wires the parts of one collection together, and gives the members that are not slices. */
export function buildEntityService(
  name: string,
  config: ErasedConfig,
  slices: Slices,
  store: object,
  injector: Injector,
): object {
  const namespace = config.namespace ?? `${name}#${++instances}`;
  const destroyRef = injector.get(DestroyRef);
  const living = livingInjector(injector);
  const host = ɵcreateHost(living);
  const errors = createErrors(config.mapError, host.guard);
  const sortErrors: unknown[] = [];
  const ledger = createLedger(config, (cause) => sortErrors.push(cause));
  const state = createState(ledger, slices, host.report, () => {
    for (const cause of sortErrors.splice(0))
      errors.recordFrom('sortComparer', callbackError('sortComparer', cause));
  });
  const { change } = state;
  const references = createReferences(config.references, host, (target, field) =>
    target === 'self' ? collection : collectionOf(host.run(target), `references.${field}`),
  );
  const source = references.guard(wrapSource(sourceOf(config, store), host.run));
  const loaded = signal(false);
  const resetAt = signal(0);
  const resets = new Subject<void>();
  const invalidations = new Subject<Id | undefined>();
  const feeds = new Subscription();

  const shared = { config, namespace, injector, host, ledger, state, source, errors };
  // Registered ahead of the read service's hooks, so that its cancels are not followed up.
  const endings = new Subscription();
  const end = (): void => endings.unsubscribe();
  endings.add(host.onApplicationEnd(end));
  destroyRef.onDestroy(end);
  const reads = createReads({
    ...shared,
    loaded,
    awaitsWrite: (): boolean => rereads.isAwaiting(),
  });
  const window = injector.get(DOCUMENT, null)?.defaultView;
  const isServer = injector.get(PLATFORM_ID, null) === 'server';
  const later = createLater(host, isServer);
  const rereads = createRereads(ledger, state, source, reads, loaded, window, later);
  endings.add(rereads.stop);
  const writes = createWrites({
    ...shared,
    injector: living,
    rereads,
    followAddress: reads.followAddress,
    collection: (): object => collection,
  });
  writes.issued.subscribe((write) => references.follow(write, collection));
  destroyRef.onDestroy(() =>
    change(() => {
      feeds.unsubscribe();
      writes.leave();
      errors.close();
    }),
  );

  const reset = (): void =>
    change(() => {
      reads.service.reset();
      writes.cancelAll('reset');
      ledger.reset();
      reads.reset();
      rereads.reset();
      errors.reset();
      state.choose({ filter: null, selectedId: null });
      resetAt.set(ledger.tick());
      resets.next();
    });

  const collection: Collection = {
    ...shared,
    destroyRef,
    isServer,
    later,
    slices,
    reads,
    rereads,
    writes,
    references,
    reset,
    resetAt,
    resets,
    invalidations,
  };
  const selectors = createSelectors(config.filterFn, slices, ledger, errors);
  register(selectors.trackKey, collection);
  config.offline?.ɵ(collection);

  const [loading, saving] = [reads, writes].map(({ service }) => service.isHandling);
  const read = (command: ReadCommand) => (argument: unknown, options?: CommandOptions) =>
    reads.read(command, argument, options);
  const write = (command: WriteCommand) => (argument: unknown, options?: CommandOptions) =>
    writes.write(command, argument, options).outcome;

  return {
    ...createCacheCommands(ledger, state, source, loaded),
    ...selectors,
    getAll: (options?: CommandOptions) => reads.read('getAll', undefined, options),
    load: (options?: CommandOptions) => reads.read('load', undefined, options),
    getByKey: read('getByKey'),
    getWithQuery: read('getWithQuery'),
    loadWithQuery: read('loadWithQuery'),
    add: (draft: unknown, options?: CommandOptions) => {
      const { outcome, request, intent } = writes.write('add', draft, options);
      return intent?.optimistic ? Object.assign(outcome, { id: request.id }) : outcome;
    },
    update: write('update'),
    upsert: write('upsert'),
    delete: write('delete'),

    setFilter: (filter: unknown) => state.choose({ filter }),
    select: (id: Id | null = null) =>
      change(() => state.choose({ selectedId: id === null ? id : ledger.resolve(id) })),
    invalidate: (id?: Id) =>
      change(() => {
        reads.invalidate(id === undefined ? id : [id]);
        invalidations.next(id);
      }),
    cancelAll: () =>
      change(() => {
        reads.service.cancelCurrentAndQueued();
        writes.cancelAll('canceled');
      }),
    reset,

    loading,
    saving,
    isHandling: computed(() => loading() || saving()),
    loaded: loaded.asReadonly(),
    isPending: writes.isPending,

    query: (params: () => unknown, options?: LiveQueryOptions) =>
      query(collection, params, options),
    connect: (feed: Observable<unknown>, options?: { window?: number }) => {
      if (feeds.closed) return feeds;
      const subscription = connect(collection, feed, options?.window);
      feeds.add(subscription);
      return subscription;
    },

    events: merge(reads.service.events, writes.service.events).pipe(
      map((event) => ({ ...event, command: event.meta.request?.command })),
    ),
    errors: errors.stream,
  };
}
