import { assertInInjectionContext, inject, Injector, runInInjectionContext } from '@angular/core';
import { signalStore } from '@ngrx/signals';
import type { EntityServiceConfig } from './api/entity-config';
import type { EntityService } from './api/entity-service';
import type { QueryParams } from './api/source';
import { withEntityService } from './with-entity-service';

/**
 * Creates a collection without declaring a store. It stops when its injector is destroyed.
 *
 * ```ts
 * readonly heroes = createEntityService({ source: restSource<Hero>('/api/heroes') });
 * ```
 */
export function createEntityService<Entity, Query = QueryParams, Filter = unknown, Failure = Error>(
  config: EntityServiceConfig<Entity, Query, Filter, Failure>,
  options?: { readonly injector?: Injector },
): EntityService<Entity, Query, Filter, Failure> {
  if (typeof ngDevMode !== 'undefined' && ngDevMode && !options?.injector) {
    assertInInjectionContext(createEntityService);
  }
  const Store = signalStore(withEntityService(config));
  const store: unknown = runInInjectionContext(
    options?.injector ?? inject(Injector),
    () => new Store(),
  );
  return store as EntityService<Entity, Query, Filter, Failure>;
}

declare const ngDevMode: unknown;
