import { warnOfNestedChanges } from './nested-changes';
import type { ReadRows } from './read-rows';
import type { RowRecord } from './row-record';
import { BadInput, findId, type Id, isSameId, requireId, type Row } from './rows';
import type { Table } from './table';
import type { Address } from './terms';

/** `add` only fills gaps, `set` replaces, `update` merges into known rows, `upsert` into any. */
export type PutMode = 'add' | 'set' | 'update' | 'upsert';

/** The cache commands' changes to the confirmed rows. Bad input throws and changes nothing. */
export interface CacheEdits {
  readonly put: (rows: readonly Row[], mode: PutMode, command: string) => void;
  /** Its rows are those of `address`, also where another address had their ids. */
  readonly replaceAll: (rows: readonly Row[], command: string, address?: Address) => void;
  readonly remove: (ids: readonly Id[]) => void;
  readonly map: (change: (row: Row) => Row) => void;
  /** Forgets every row, also those that are held. */
  readonly reset: () => void;
}

export function createCacheEdits(table: Table, keepOnly: ReadRows['keepOnly']): CacheEdits {
  const { selectId } = table;

  function putOne(record: RowRecord, row: Row, mode: PutMode): void {
    const add = record.queue?.first;
    const isCached = record.presence !== 'out';
    if (add?.intent.preview) {
      if (mode === 'add') return;
      table.touch(record);
      add.edits = { ...add.edits, ...row };
      return;
    }
    if (mode === 'update' || (mode === 'upsert' && record.confirmed)) {
      table.patch(record, row);
    } else if (mode !== 'add' || !isCached) {
      table.learn(record, row);
      table.keep(record);
      record.detailed = record.learnt;
    }
    if (mode !== 'update' && record.presence !== 'spared') table.keep(record);
  }

  const put = (
    rows: readonly Row[],
    mode: PutMode,
    command: string,
    address?: Address,
  ): RowRecord[] =>
    rows
      .map((row) => {
        const id = requireId(selectId, row, command);
        if (typeof ngDevMode !== 'undefined' && ngDevMode && mode === 'update')
          warnOfNestedChanges(table, row, command);
        return id;
      })
      .flatMap((id, index) => {
        if (table.isRetired(id)) return [];
        const record = table.find(id) ?? table.open(id);
        if (record.address) table.pointAt(record, address);
        putOne(record, table.withOwnId(record, rows[index]), mode);
        return record;
      });

  return {
    put,

    replaceAll: (rows, command, address) => {
      const tick = table.tick();
      keepOnly(put(rows, 'set', command, address), tick);
    },

    remove: (ids) => {
      for (const id of ids) if (!table.isRetired(id)) table.drop(table.find(id) ?? table.open(id));
    },

    map: (change) => {
      // All are mapped before any is set, so a function that throws changes nothing.
      const changed = [...table.records.values()].flatMap((record) => {
        const { confirmed, id } = record;
        const row = confirmed && change(confirmed);
        if (row === confirmed) return [];
        if (isSameId(findId(selectId, row), id)) return [[record, row] as const];
        throw new BadInput(`mapCache: the row with id ${id} must keep its id`);
      });
      for (const [record, row] of changed) {
        table.rewrite(record, row as Row);
        if (record.presence === 'spared') table.keep(record);
      }
    },

    reset: () => {
      table.realIds.clear();
      table.departed.clear();
      table.doubtedWrites.clear();
      for (const record of table.records.values()) table.learn(record, undefined);
      for (const change of table.changes) change.isRemoved = false;
      keepOnly([], table.tick());
    },
  };
}

declare const ngDevMode: unknown;
