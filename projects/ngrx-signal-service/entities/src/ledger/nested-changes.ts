import { BadInput, isRow, type Row, sample } from './rows';
import type { Table } from './table';

/**
 * Throws for `{ id, changes }`, the update of NgRx's entity adapters, which would store a field
 * named `changes`. It passes if any row has such a field, or if it names none of the rows' fields.
 */
export function refuseNestedChanges(table: Table, update: Row, command: string): void {
  const { changes } = update;
  if (!changes || Object.keys(update).length > 2) return;
  const names = isRow(changes) ? Object.keys(changes) : [];
  let isNested = typeof changes === 'function';
  for (const { shown, value = shown } of table.records.values()) {
    if (value && 'changes' in value) return;
    isNested ||= !!value && names.some((name) => Object.hasOwn(value, name));
  }
  if (!isNested) return;
  throw new BadInput(
    `${command}: write { id, ...changes }, not ${sample(update)}. An update cannot change an id: ` +
      'remove the row and add it. To give a row a field named changes, send another field with it.',
  );
}
