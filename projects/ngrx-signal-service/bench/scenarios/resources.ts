import { scoped } from '../application';

import { ApplicationRef, inject, signal } from '@angular/core';
import { createEntityService, queryResource } from 'ngrx-signal-service/entities';
import { equal } from 'node:assert/strict';
import { of } from 'rxjs';
import { compare, figure, heapAfterCollection, median, repeat, type Trial } from '../measure';
import { byRank, idOf, makeRows, type Row } from '../rows';

const PAGE_SIZE = 20;

interface Paging {
  readonly page: number;
}

const range = ({ page }: Paging): { offset: number; limit: number } => ({
  offset: page * PAGE_SIZE,
  limit: PAGE_SIZE,
});

/** Turns 1,000 pages. Gives the median time of a turn, and the heap, at pages 50 and 1,000. */
async function turnPages(): Promise<number[]> {
  const getWithQuery = ({ page }: Paging): Row[] =>
    Array.from({ length: PAGE_SIZE }, (_, at) => page * PAGE_SIZE + at).map((rank) => ({
      id: idOf(rank, 'string'),
      name: `Row ${rank}`,
      rank,
    }));
  const page = signal(0);
  const [{ list, application }, dispose] = scoped(() => ({
    list: queryResource(createEntityService({ source: { getWithQuery } }), () => ({
      page: page(),
    })),
    application: inject(ApplicationRef),
  }));
  const figures: number[] = [];
  const times: number[] = [];
  for (let next = 1; next <= 1000; next++) {
    const start = performance.now();
    page.set(next);
    application.tick();
    equal(list.value()[0].rank, next * PAGE_SIZE);
    times.push(performance.now() - start);
    if (next === 50 || next === 1000)
      figures.push(median(times.slice(-20)), (await heapAfterCollection()) / 1e6);
  }
  dispose();
  return figures;
}

await turnPages();
const rounds: number[][] = [];
for (let round = 0; round < 5; round++) rounds.push(await turnPages());
const [early, earlyHeap, late, lateHeap] = [0, 1, 2, 3].map((column) =>
  median(rounds.map((figures) => figures[column])),
);
console.log(`\nTurning a page of ${PAGE_SIZE} rows`);
console.log(`  at page 50     ${figure(early)} ms, heap ${figure(earlyHeap)} MB`);
console.log(
  `  at page 1,000  ${figure(late)} ms (${figure(late / early)}×), heap ${figure(lateHeap)} MB`,
);

const rows = makeRows(10_000, 'string').sort(byRank);
const EDITS = 50;

/** Edits under ten resources, each of `size` rows, which are read after every edit. */
function edits(resources: number, size: number): Trial {
  const isPaged = size === PAGE_SIZE;
  const source = {
    getWithQuery: ({ page }: Paging) => ({
      entities: rows.slice(page * size, (page + 1) * size),
      total: isPaged ? rows.length : size,
    }),
    update: () => of(undefined),
  };
  const [{ store, lists }, dispose] = scoped(() => {
    const store = createEntityService<Row, Paging>({ source, optimistic: true });
    store.addAllToCache(rows);
    const lists = Array.from({ length: resources }, (_, page) =>
      queryResource(store, () => ({ page }), {
        where: ({ rank }) => isPaged || Math.floor(rank / size) === page,
        orderBy: byRank,
        range: isPaged ? range : undefined,
      }),
    );
    inject(ApplicationRef).tick();
    return { store, lists };
  });
  return {
    operations: EDITS,
    work: () =>
      repeat(EDITS, (n) => {
        void store.update({ id: rows[n % PAGE_SIZE].id, name: `edit ${n}` });
        store.entities();
        for (const list of lists) list.value();
      }),
    check: () => equal((lists[0]?.value() ?? store.entities())[9].name, 'edit 49'),
    dispose,
  };
}

await compare('One edit among 10,000 rows', 'ms', {
  'with ten pages of 20 rows': () => edits(10, PAGE_SIZE),
  'with ten whole lists of 1,000 rows': () => edits(10, 1000),
  alone: () => edits(0, 0),
});
