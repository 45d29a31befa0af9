import { computed, type Signal, untracked } from '@angular/core';
import type { ErasedConfig } from '../api/entity-config';
import type { Ledger } from '../ledger/ledger';
import { findId, type Id, type Row, rowIn } from '../ledger/rows';
import { createRequest } from '../source/request';
import { callbackError, type Errors } from './errors';
import type { Slices } from './state';

export interface Selectors {
  readonly count: Signal<number>;
  readonly filteredEntities: Signal<Row[]>;
  readonly selectedEntity: Signal<Row | undefined>;
  readonly currentError: Signal<unknown>;
  readonly byId: (id: Id | (() => Id | null | undefined)) => Signal<Row | undefined>;
  readonly errorFor: (id: Id) => unknown;
  readonly trackKey: (row: Row) => string;
}

export function createSelectors(
  filterFn: ErasedConfig['filterFn'],
  slices: Slices,
  { resolve, firstId, idFields }: Ledger,
  errors: Errors,
): Selectors {
  // A computed may not write signals, so a filter's error is part of its result.
  const filtered = computed(() => {
    const all = slices.entities();
    const filter = slices.filter() ?? null;
    let error: unknown = null;
    const matches = (row: Row): unknown => {
      try {
        return filterFn?.(row, filter);
      } catch (cause) {
        error ??= untracked(() =>
          errors.map(callbackError('filterFn', cause), createRequest('filterFn')),
        );
        return true;
      }
    };
    const rows = filterFn && filter !== null ? all.filter(matches) : all;
    return { rows, error };
  });

  const byId: Selectors['byId'] = (id) =>
    computed(() => {
      const wanted = (typeof id === 'function' ? id() : id) ?? null;
      return wanted === null ? undefined : rowIn(slices.entityMap(), resolve(wanted));
    });

  return {
    count: computed(() => slices.ids().length),
    filteredEntities: computed(() => filtered().rows),
    selectedEntity: byId(slices.selectedId),
    currentError: computed(() => errors.current() ?? (filterFn ? filtered().error : null)),
    byId,
    errorFor: (id) => errors.forRow(resolve(id)),
    trackKey: (row) => `${firstId(findId(idFields.selectId, row) as Id)}`,
  };
}
