import { scoped } from '../application';

import { signalStore } from '@ngrx/signals';
import { createService, withService } from 'ngrx-signal-service';
import { createEntityService, withEntityService } from 'ngrx-signal-service/entities';
import { equal, ok } from 'node:assert/strict';
import { NEVER, of, throwError } from 'rxjs';
import { figure, heapAfterCollection, repeat } from '../measure';
import { makeRows, type Row } from '../rows';

const MOST_KEPT_BYTES = 2e6;

/** `work` gives the number of operations that it finished. What it uses stays alive throughout. */
async function measureKept(
  title: string,
  count: number,
  work: (count: number) => number,
): Promise<void> {
  work(100);
  const before = await heapAfterCollection();
  equal(work(count), count);
  const kept = (await heapAfterCollection()) - before;
  console.log(`  ${title.padEnd(72)} ${figure(kept / 1e6)} MB`);
  ok(kept < MOST_KEPT_BYTES, 'The heap did not come back.');
  equal(work(1), 1);
}

console.log('\nHeap kept afterwards');

let ended = 0;
let nextKey = 0;
const [service] = scoped(() =>
  createService({
    handler: (n: number) => (n % 2 ? of(n) : throwError(() => ({ n }))),
    concurrency: 'queueing',
    key: (n) => n,
    cache: { ttl: Infinity },
    on: { finalized: () => ended++ },
  }),
);
await measureKept(
  '1,000,000 requests over as many keys, half cached and half failing',
  1e6,
  (count) => {
    ended = 0;
    repeat(count, () => service(nextKey++));
    return ended;
  },
);

const [collection] = scoped(() =>
  createEntityService<Row>({
    optimistic: true,
    source: {
      add: (draft) => ({ name: '', rank: 0, ...draft, id: nextKey++ }),
      delete: () => null,
    },
  }),
);
await measureKept('100,000 rows added under a temporary id, then deleted', 1e5, (count) => {
  let removed = 0;
  repeat(count, () => {
    void collection.add({});
    const [id] = collection.ids();
    void collection.delete(id);
    if (typeof id === 'number' && !collection.count()) removed++;
  });
  return removed;
});

const Store = signalStore(
  withService('watch', { handler: () => NEVER }),
  withEntityService({ source: { getAll: () => makeRows(10, 'string') } }),
);
await measureKept('10,000 stores created and destroyed with a request running', 1e4, (count) => {
  let busy = 0;
  repeat(count, () => {
    const [store, destroy] = scoped(() => new Store());
    store.watch();
    void store.load();
    if (store.watch.isHandling() && store.loaded()) busy++;
    destroy();
  });
  return busy;
});
