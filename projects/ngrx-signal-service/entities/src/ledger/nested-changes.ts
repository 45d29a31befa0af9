import { isRow, type Row, sample } from './rows';
import type { Table } from './table';

const warned = /* @__PURE__ */ new WeakSet<Table>();

/**
 * Warns once of `{ id, changes }`, the update of NgRx's entity adapters, which stores a field named
 * `changes`. It is no error, since a row may have such a field that no cached row has shown yet.
 */
export function warnOfNestedChanges(table: Table, update: Row, command: string): void {
  const { changes } = update;
  if (!changes || Object.keys(update).length > 2 || warned.has(table)) return;
  const names = isRow(changes) ? Object.keys(changes) : [];
  let isNested = typeof changes === 'function';
  for (const { shown, value = shown } of table.records.values()) {
    if (value && 'changes' in value) return;
    isNested ||= !!value && names.some((name) => Object.hasOwn(value, name));
  }
  if (!isNested) return;
  warned.add(table);
  console.warn(
    `${command}: ${sample(update)} sets a field named changes. To change the fields in it, write ` +
      '{ id, ...changes }. An update cannot change an id: remove the row and add it.',
  );
}
