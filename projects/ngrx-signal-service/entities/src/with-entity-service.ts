import { inject, Injector } from '@angular/core';
import {
  patchState,
  signalStoreFeature,
  type SignalStoreFeature,
  type EmptyFeatureResult,
  type SignalStoreFeatureResult,
  withProps,
  withState,
} from '@ngrx/signals';
import { type NamedEntityProps, withEntities } from '@ngrx/signals/entities';
import type { StoreSoFar } from 'ngrx-signal-service';
import { buildEntityService } from './build-entity-service';
import { checkConfig } from './check-config';
import type { Slices } from './store/state';
import type { EntityServiceConfig, ErasedConfig, SourceFactory } from './api/entity-config';
import type {
  EntityService,
  EntityServiceMethods,
  EntityServiceProps,
  EntityServiceState,
} from './api/entity-service';
import type { EntitySource, QueryParams } from './api/source';

/**
 * Adds a collection that is kept in step with a server. Its members sit on the store itself.
 * A `source` factory may take the store so far; it then stands ahead of the config's callbacks.
 *
 * ```ts
 * signalStore(withEntityService({ source: () => restSource<Hero>('/api/heroes') }));
 * ```
 */
export function withEntityService<
  Entity,
  Query = QueryParams,
  Filter = unknown,
  Failure = Error,
  Input extends SignalStoreFeatureResult = EmptyFeatureResult,
>(
  config: EntityServiceConfig<
    Entity,
    Query,
    Filter,
    Failure,
    SourceFactory<NoInfer<StoreSoFar<Input>>, EntitySource<Entity, Query>>
  >,
): SignalStoreFeature<
  Input,
  {
    state: EntityServiceState<Entity, Filter>;
    props: EntityServiceProps<Entity, Query, Failure>;
    methods: EntityServiceMethods<Entity, Query, Filter, Failure>;
  }
>;
/**
 * Adds the named collection `name`, with its members on `store[name]`.
 *
 * ```ts
 * signalStore(withEntityService('books', { source: () => restSource<Book>('/api/books') }));
 * ```
 */
export function withEntityService<
  Name extends string,
  Entity,
  Query = QueryParams,
  Filter = unknown,
  Failure = Error,
  Input extends SignalStoreFeatureResult = EmptyFeatureResult,
>(
  name: Name,
  config: EntityServiceConfig<
    Entity,
    Query,
    Filter,
    Failure,
    SourceFactory<NoInfer<StoreSoFar<Input>>, EntitySource<Entity, Query>>
  >,
): SignalStoreFeature<
  Input,
  {
    state: {
      [
        Slice in keyof EntityServiceState<Entity, Filter> as `${Name}${Capitalize<Slice>}`
      ]: EntityServiceState<Entity, Filter>[Slice];
    };
    props: NamedEntityProps<Entity, Name> & {
      [Member in Name]: EntityService<Entity, Query, Filter, Failure>;
    };
    methods: Record<never, never>;
  }
>;
export function withEntityService(first: unknown, second?: unknown): unknown {
  const name = typeof first === 'string' ? first : undefined;
  const config = (name ? second : first) as ErasedConfig;
  const inStore = (member: string): string =>
    name ? name + member[0].toUpperCase() + member.slice(1) : member;
  const toSlices = (state: object): Record<string, unknown> =>
    Object.fromEntries(Object.entries(state).map(([member, value]) => [inStore(member), value]));

  return signalStoreFeature(
    withEntities({ entity: {}, collection: name as string }),
    withState(toSlices({ filter: null, selectedId: null })),
    withProps((store) => {
      if (typeof ngDevMode !== 'undefined' && ngDevMode) checkConfig(name ?? 'entities', config);
      const signals = Object.fromEntries(
        ['entityMap', 'ids', 'filter', 'selectedId', 'entities'].map((member) => [
          member,
          (store as Record<string, unknown>)[inStore(member)],
        ]),
      );
      const patch = (state: object): void => patchState(store, toSlices(state));
      const members = buildEntityService(
        name ?? 'entities',
        config,
        { ...signals, patch } as Slices,
        store,
        inject(Injector),
      );
      return name ? { [name]: { ...signals, ...members } } : members;
    }),
  );
}

declare const ngDevMode: unknown;
