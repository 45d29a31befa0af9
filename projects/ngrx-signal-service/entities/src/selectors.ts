import { computed, type Signal, untracked } from '@angular/core';
import type { Collection } from './collection';
import { callbackError, createRequest } from './failures';
import { findId, type Id, type Row } from './ledger/rows';
import { rowIn } from './ledger/screen';

export interface Selectors {
  readonly count: Signal<number>;
  readonly filteredEntities: Signal<Row[]>;
  readonly selectedEntity: Signal<Row | undefined>;
  readonly currentError: Signal<unknown>;
  readonly byId: (id: Id | (() => Id | null | undefined)) => Signal<Row | undefined>;
  readonly errorFor: (id: Id) => unknown;
  readonly trackKey: (row: Row) => string;
}

export function createSelectors({
  config: { filterFn },
  slices,
  table,
  failures,
}: Collection): Selectors {
  const resolve = (id: Id): Id => table.peek(id)?.id ?? id;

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
          failures.map(callbackError('filterFn', cause), createRequest('filterFn')),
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
    currentError: computed(() => failures.current() ?? (filterFn ? filtered().error : null)),
    byId,
    errorFor: (id) => failures.forRow(resolve(id)),
    trackKey: (row) => {
      const id = findId(table.selectId, row);
      return `${table.peek(id)?.temporaryId ?? id}`;
    },
  };
}
