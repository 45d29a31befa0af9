import { computed } from '@angular/core';
import type { EntityId } from '@ngrx/signals/entities';
import { collectionOf } from '../collection';
import { follow } from './follow';
import type {
  CollectionResourceOptions,
  EntityResource,
  ReadableCollection,
} from './resource-types';
import { resultsOf } from './results';
import { RowResult } from './row-result';
import { toResource } from './to-resource';

/**
 * One row of a collection as an Angular `Resource`. A cached row shows at once, and it follows
 * every write. `undefined` as the id makes it idle.
 *
 * @example
 * ```ts
 * readonly issue = entityResource(this.issues, () => this.id());
 * ```
 */
export function entityResource<Entity>(
  store: ReadableCollection<Entity, never>,
  id: () => EntityId | null | undefined,
  options?: CollectionResourceOptions,
): EntityResource<Entity> {
  const name = 'entityResource';
  const collection = collectionOf(store, name);
  const { ledger } = collection;
  const { version } = resultsOf(collection);
  const follower = follow(
    collection,
    {
      name,
      create: (results, target) => new RowResult(collection, results, target),
      ask: () => {
        const given = id() ?? undefined;
        if (given === undefined) return undefined;
        version();
        const argument = ledger.resolve(given);
        // The server knows nothing yet of a row whose add is pending.
        const isAdding = ledger.firstWriteOf(argument)?.command === 'add';
        const isUnsaved = isAdding && !ledger.confirmed(argument) && !!ledger.row(argument);
        const hasPreview = !!ledger.firstWriteOf(argument)?.preview;
        return { argument, isTemporary: isUnsaved || hasPreview || ledger.isRetired(argument) };
      },
    },
    { ...options },
  );
  const result = (): RowResult | undefined => (version(), follower.present());
  const value = computed(() => result()?.row() as Entity | undefined);
  const notFound = computed(() => !!result()?.isNotFound());
  return { ...toResource(follower, value), notFound } as EntityResource<Entity>;
}
