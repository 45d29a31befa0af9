import { scoped, startApplication } from '../application';

import { provideHttpClient } from '@angular/common/http';
import { EntityCollectionServiceFactory, provideEntityData, withEffects } from '@ngrx/data';
import { provideEffects } from '@ngrx/effects';
import { patchState, signalStore } from '@ngrx/signals';
import { setAllEntities, updateEntity, withEntities } from '@ngrx/signals/entities';
import { provideStore } from '@ngrx/store';
import { QueryClient } from '@tanstack/query-core';
import { createEntityService, type EntityChange } from 'ngrx-signal-service/entities';
import { deepEqual, equal } from 'node:assert/strict';
import { of, Subject } from 'rxjs';
import { compare, type Contenders, repeat, type Trial } from '../measure';
import { byRank, type IdKind, idOf, makeRows, type Row } from '../rows';

const COUNT = 10_000;

/** The same jobs, as each library does them. */
interface List {
  readonly load: (rows: Row[]) => void;
  readonly update: (row: Row) => void;
  /** Takes many changes from a feed. Default: one `update` for each. */
  readonly push?: (rows: Row[]) => Promise<void>;
  readonly read: () => readonly Row[];
  readonly dispose: () => void;
}

const dataServices = (
  await startApplication(
    provideHttpClient(),
    provideStore(),
    provideEffects(),
    provideEntityData(
      { entityMetadata: { Plain: {}, Sorted: { sortComparer: byRank } } },
      withEffects(),
    ),
  )
).get(EntityCollectionServiceFactory);
const [plainData, sortedData] = ['Plain', 'Sorted'].map((name) => dataServices.create<Row>(name));
const EntityStore = signalStore({ protectedState: false }, withEntities<Row>());

const lists: Record<string, (sorted: boolean) => List> = {
  withEntityService: (sorted) => {
    let reply: Row[] = [];
    const feed = new Subject<EntityChange<Row>>();
    const [store, dispose] = scoped(() =>
      createEntityService({
        source: { getAll: () => of(reply) },
        sortComparer: sorted ? byRank : undefined,
      }),
    );
    store.connect(feed);
    return {
      load: (rows) => {
        reply = rows;
        void store.load();
      },
      update: store.updateOneInCache,
      push: async (rows) => rows.forEach((entity) => feed.next({ type: 'upsert', entity })),
      read: store.entities,
      dispose,
    };
  },
  'withEntities and its updaters': (sorted) => {
    const [store, dispose] = scoped(() => new EntityStore());
    return {
      load: (rows) => patchState(store, setAllEntities(rows)),
      update: (row) => patchState(store, updateEntity({ id: row.id, changes: row })),
      read: () => (sorted ? store.entities().toSorted(byRank) : store.entities()),
      dispose,
    };
  },
  '@ngrx/data': (sorted) => {
    const service = sorted ? sortedData : plainData;
    let latest: Row[] = [];
    const reading = service.entities$.subscribe((rows) => (latest = rows));
    return {
      load: (rows) => service.addAllToCache(rows),
      update: (row) => service.updateOneInCache(row),
      read: () => latest,
      dispose: () => {
        reading.unsubscribe();
        service.clearCache();
      },
    };
  },
  'TanStack Query, a plain array': (sorted) => {
    const client = new QueryClient();
    const rows = (): Row[] => client.getQueryData<Row[]>(['rows']) ?? [];
    return {
      load: (all) => client.setQueryData(['rows'], all),
      update: (row) =>
        client.setQueryData(
          ['rows'],
          rows().map((old) => (old.id === row.id ? row : old)),
        ),
      read: () => (sorted ? rows().toSorted(byRank) : rows()),
      dispose: () => client.clear(),
    };
  },
};

function each(sorted: boolean, trial: (list: List) => Trial): Contenders {
  return Object.fromEntries(
    Object.entries(lists).map(([name, create]) => [name, () => trial(create(sorted))]),
  );
}

function loading(kind: IdKind, sorted: boolean, after?: 'a load' | 'a write'): Contenders {
  return each(sorted, ({ load, update, read, dispose }) => {
    if (after) load(makeRows(COUNT, kind));
    if (after === 'a write') update({ id: idOf(0, kind), name: 'changed', rank: 0 });
    const rows = makeRows(COUNT, kind);
    let shown: readonly Row[] = [];
    const work = (): void => {
      load(rows);
      shown = read();
    };
    return {
      operations: 1,
      work,
      check: () => deepEqual(shown, sorted ? rows.toSorted(byRank) : rows),
      dispose,
    };
  });
}

function changing(
  kind: IdKind,
  sorted: boolean,
  count: number,
  how: 'one by one' | 'pushed',
): Contenders {
  return each(sorted, ({ load, update, push, read, dispose }) => {
    load(makeRows(COUNT, kind));
    let shown = read();
    const changes = Array.from({ length: count }, (_, n) => ({
      id: idOf(n * 31, kind),
      name: 'changed',
      rank: n * 17 + 0.5,
    }));
    const oneByOne = (): void =>
      repeat(count, (n) => {
        update(changes[n]);
        shown = read();
      });
    const pushed = async (): Promise<void> => {
      await (push ? push(changes) : changes.forEach(update));
      shown = read();
    };
    const check = (): void => {
      equal(shown.length, COUNT);
      deepEqual(
        shown.filter(({ name }) => name === 'changed'),
        changes,
      );
      if (sorted) deepEqual(shown, shown.toSorted(byRank));
    };
    return how === 'pushed'
      ? { operations: 1, work: pushed, check, dispose }
      : { operations: count, work: oneByOne, check, dispose };
  });
}

for (const [kind, sorted] of [
  ['string', false],
  ['numeric', false],
  ['string', true],
] as const) {
  const rows = `10,000 rows, ${kind} ids${sorted ? ', sorted' : ''}`;
  await compare(`Load ${rows}`, 'ms', loading(kind, sorted), { warmUps: 5, rounds: 21 });
  await compare(
    `One cache write, then read the list: ${rows}`,
    'ms',
    changing(kind, sorted, 20, 'one by one'),
  );
}
for (const after of ['a load', 'a write'] as const) {
  const title = `Load the same 10,000 rows again after ${after}, string ids`;
  await compare(title, 'ms', loading('string', false, after), { warmUps: 5, rounds: 21 });
}
await compare(
  '300 pushes in one task: 10,000 rows, string ids',
  'ms',
  changing('string', false, 300, 'pushed'),
  { warmUps: 2, rounds: 5 },
);
