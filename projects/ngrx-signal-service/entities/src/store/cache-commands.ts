import type { WritableSignal } from '@angular/core';
import type { CacheCommands } from '../api/entity-service';
import type { Ledger, PutMode } from '../ledger/ledger';
import { BadInput, isId, requireId, type Row, sample } from '../ledger/rows';
import type { Source } from '../source/source';
import type { State } from './state';

export function createCacheCommands(
  ledger: Ledger,
  { change, settle }: State,
  source: Source,
  loaded: WritableSignal<boolean>,
): CacheCommands<Row> {
  const list = <Item>(items: readonly Item[], command: string): readonly Item[] => {
    if (Array.isArray(items)) return items as Item[];
    throw new BadInput(`${command}: not a list: ${sample(items)}`);
  };
  const many = (mode: PutMode, command: string) => (rows: readonly Row[]) =>
    change(() => ledger.put(list(rows, command), mode, command));
  const one = (mode: PutMode, command: string) => (row: Row) => many(mode, command)([row]);
  const remove = (targets: readonly unknown[], command: string): void =>
    change(() =>
      ledger.remove(
        list(targets, command).map((target) =>
          isId(target) ? target : requireId(ledger.idFields.selectId, target, command),
        ),
      ),
    );
  const replaceAll = (rows: readonly Row[], isWhole: boolean): void =>
    change(() => {
      // An address that throws has no key, and is no fault of a cache command.
      const address = source.addressKey() ? source.address() : undefined;
      ledger.replaceAll(list(rows, 'addAllToCache'), 'addAllToCache', address);
      loaded.set(isWhole);
    });

  return {
    addOneToCache: one('add', 'addOneToCache'),
    addManyToCache: many('add', 'addManyToCache'),
    addAllToCache: (rows) => replaceAll(rows, true),
    setOneInCache: one('set', 'setOneInCache'),
    updateOneInCache: one('update', 'updateOneInCache'),
    updateManyInCache: many('update', 'updateManyInCache'),
    upsertOneInCache: one('upsert', 'upsertOneInCache'),
    upsertManyInCache: many('upsert', 'upsertManyInCache'),
    removeOneFromCache: (target) => remove([target], 'removeOneFromCache'),
    removeManyFromCache: (targets) =>
      change(() => {
        if (typeof targets !== 'function') return remove(targets, 'removeManyFromCache');
        // The predicate is to see the changes that were pushed before it.
        settle();
        const rows = ledger.visibleIds().map((id) => ledger.row(id) as Row);
        remove(
          rows.filter((row) => targets(row)),
          'removeManyFromCache',
        );
      }),
    mapCache: (fn) => change(() => ledger.map(fn)),
    clearCache: () => replaceAll([], false),
  };
}
