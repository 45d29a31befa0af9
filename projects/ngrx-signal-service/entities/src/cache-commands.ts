import type { Collection } from './collection';
import type { CacheCommands } from './entity-service';
import type { PutMode } from './ledger/confirmed-rows';
import { BadInput, isId, requireId, type Row, sample } from './ledger/rows';

export function createCacheCommands({
  table,
  confirmed,
  change,
  slices,
  loaded,
}: Collection): CacheCommands<Row> {
  const list = <Item>(items: readonly Item[], command: string): readonly Item[] => {
    if (Array.isArray(items)) return items as Item[];
    throw new BadInput(`${command}: not a list: ${sample(items)}`);
  };
  const many = (mode: PutMode, command: string) => (rows: readonly Row[]) =>
    change(() => confirmed.put(list(rows, command), mode, command));
  const one = (mode: PutMode, command: string) => (row: Row) => many(mode, command)([row]);
  const remove = (targets: readonly unknown[], command: string): void =>
    change(() =>
      confirmed.remove(
        list(targets, command).map((target) =>
          isId(target) ? target : requireId(table.selectId, target, command),
        ),
      ),
    );
  const replaceAll = (rows: readonly Row[], isWhole: boolean): void =>
    change(() => {
      confirmed.replaceAll(list(rows, 'addAllToCache'), 'addAllToCache');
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
    removeManyFromCache: (targets) => {
      // The predicate is to see the changes that were pushed before it.
      change(() => undefined);
      change(() =>
        remove(
          typeof targets === 'function' ? slices.entities().filter((row) => targets(row)) : targets,
          'removeManyFromCache',
        ),
      );
    },
    mapCache: (fn) => change(() => confirmed.map(fn)),
    clearCache: () => replaceAll([], false),
  };
}
