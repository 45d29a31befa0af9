import { scoped } from '../application';

import { createEntityService } from 'ngrx-signal-service/entities';
import { equal } from 'node:assert/strict';
import { NEVER, Subject } from 'rxjs';
import { figure, heapAfterCollection, median, millisecondsOf, repeat } from '../measure';
import { makeRows, type Row } from '../rows';

/** Queues optimistic edits on one row, then answers them one by one. */
async function queueOnOneRow(count: number): Promise<number> {
  const [row] = makeRows(1, 'string');
  let reply = new Subject<void>();
  const [store, dispose] = scoped(() =>
    createEntityService<Row>({
      source: { update: () => (reply = new Subject<void>()) },
      optimistic: true,
    }),
  );
  store.addOneToCache(row);
  const time = await millisecondsOf(() => {
    repeat(count, (rank) => store.update({ id: row.id, rank }));
    repeat(count, () => reply.next());
  });
  equal(store.saving(), false);
  equal(store.entities()[0].rank, count - 1);
  dispose();
  return time;
}

/** The heap that each write holds while it is pending, in bytes. */
async function memoryOfPending(count: number, rowOf: (n: number) => number): Promise<number> {
  const rows = makeRows(count, 'string');
  const [store, dispose] = scoped(() =>
    createEntityService<Row>({ source: { update: () => NEVER } }),
  );
  store.addAllToCache(rows);
  const before = await heapAfterCollection();
  repeat(count, (n) => store.update({ id: rows[rowOf(n)].id, name: 'x' }));
  const after = await heapAfterCollection();
  equal(store.isPending(rows[rowOf(count - 1)].id), true);
  dispose();
  return (after - before) / count;
}

await queueOnOneRow(10_000);
const [few, many]: number[][] = [[], []];
for (let round = 0; round < 7; round++) {
  few.push(await queueOnOneRow(1000));
  many.push(await queueOnOneRow(10_000));
}
console.log('\nWrites queued on one row and then answered, from 1,000 to 10,000');
console.log(
  `  ${figure(median(few))} to ${figure(median(many))} ms (${figure(median(many) / median(few))}×)`,
);

console.log('\nMemory for each of 10,000 pending writes');
console.log(`  queued on one row    ${figure((await memoryOfPending(10_000, () => 0)) / 1000)} kB`);
console.log(
  `  sent, one to a row   ${figure((await memoryOfPending(10_000, (n) => n)) / 1000)} kB`,
);
