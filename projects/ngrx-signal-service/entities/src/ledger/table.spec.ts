import { expect, it } from 'vitest';
import { createIdParts } from './id-parts';
import { Table } from './table';

it('keeps one patch for each field, however long a read is in flight', () => {
  const table = new Table(createIdParts());
  const slot = table.open(1);
  table.watch();
  for (let progress = 0; progress < 100; progress++) table.patch(slot, { id: 1, progress });
  expect([...slot.patches]).toHaveLength(2);
});
