import { scoped } from '../application';

import { createService } from 'ngrx-signal-service';
import { createEntityService, type EntityService } from 'ngrx-signal-service/entities';
import { equal } from 'node:assert/strict';
import { NEVER, of, Subject } from 'rxjs';
import { figure, heapAfterCollection, median, millisecondsOf, repeat } from '../measure';
import { makeRows, type Row } from '../rows';

/** Memory is measured between `fill` and `drain`; time is that of both. */
interface Load {
  readonly fill: () => unknown;
  readonly drain?: () => unknown;
  readonly check: () => void;
}

function waiting(
  size: number,
  config: { concurrency?: 'queueing'; key?: (n: number) => number; limit?: number },
): Load {
  const gate = new Subject<number>();
  let completed = 0;
  const service = createService({
    handler: (_: number) => gate,
    on: { complete: () => completed++ },
    ...config,
  });
  return {
    fill: () => repeat(size, (n) => service(n)),
    drain: () => gate.complete(),
    check: () => equal(completed, size),
  };
}

function loadedStore(size: number): [EntityService<Row>, Row[]] {
  const rows = makeRows(size, 'string');
  const store = createEntityService<Row>({ source: { update: () => NEVER } });
  store.addAllToCache(rows);
  return [store, rows];
}

const loads: Record<string, (size: number) => Load> = {
  'rows loaded': (size) => {
    const rows = makeRows(size, 'string');
    const store = createEntityService({ source: { getAll: () => of(rows) } });
    return { fill: () => store.load(), check: () => equal(store.entities().length, size) };
  },
  'rows under ten optimistic writes': (size) => {
    const [store, rows] = loadedStore(size);
    return {
      fill: () =>
        repeat(10, (n) => store.update({ id: rows[n].id, name: 'x' }, { optimistic: true })),
      check: () => equal(store.entities()[9].name, 'x'),
    };
  },
  'queued requests': (size) => waiting(size, { concurrency: 'queueing' }),
  'keys behind a limit': (size) => waiting(size, { key: (n) => n, limit: 10 }),
  'rows with a pending write, then cancelAll': (size) => {
    const [store, rows] = loadedStore(size);
    let outcomes: Promise<{ status: string }>[] = [];
    let canceled = 0;
    return {
      fill: () => void (outcomes = rows.map(({ id }) => store.update({ id, name: 'x' }))),
      drain: async () => {
        store.cancelAll();
        canceled = (await Promise.all(outcomes)).filter(
          ({ status }) => status === 'canceled',
        ).length;
      },
      check: () => equal(canceled, size),
    };
  },
  'rows, each with an optimistic write': (size) => {
    const [store, rows] = loadedStore(size / 50);
    return {
      fill: () => rows.forEach(({ id }) => store.update({ id, name: 'x' }, { optimistic: true })),
      check: () => equal(store.entities().filter(({ name }) => name === 'x').length, rows.length),
    };
  },
};

async function sample(
  create: (size: number) => Load,
  size: number,
): Promise<[time: number, memory: number]> {
  const [{ fill, drain = () => undefined, check }, dispose] = scoped(() => create(size));
  const before = await heapAfterCollection();
  const filling = await millisecondsOf(fill);
  const memory = (await heapAfterCollection()) - before;
  const draining = await millisecondsOf(drain);
  check();
  dispose();
  return [filling + draining, memory / 1e6];
}

console.log('\nGrowth from 10,000 to 100,000 (the last row: from 200 to 2,000)');
for (const [name, create] of Object.entries(loads)) {
  const [small, large]: [number, number][][] = [[], []];
  await sample(create, 10_000);
  for (let round = 0; round < 5; round++) {
    small.push(await sample(create, 10_000));
    large.push(await sample(create, 100_000));
  }
  const columns = ['ms', 'MB'].map((unit, column) => {
    const [from, to] = [small, large].map((samples) => median(samples.map((one) => one[column])));
    return `${figure(from)} to ${figure(to)} ${unit} (${figure(to / from)}×)`.padEnd(30);
  });
  console.log(`  ${name.padEnd(44)} ${columns.join('')}`);
}
