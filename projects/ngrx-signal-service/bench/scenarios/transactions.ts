import { scoped, startApplication } from '../application';

import { provideHttpClient } from '@angular/common/http';
import {
  type EntityCollectionDataService,
  EntityCollectionServiceFactory,
  EntityDataService,
  provideEntityData,
  withEffects,
} from '@ngrx/data';
import { provideEffects } from '@ngrx/effects';
import { provideStore } from '@ngrx/store';
import { MutationObserver, QueryClient } from '@tanstack/query-core';
import { createEntityService, transaction } from 'ngrx-signal-service/entities';
import { equal } from 'node:assert/strict';
import { setImmediate as nextTask } from 'node:timers/promises';
import { from } from 'rxjs';
import {
  compare,
  type Contenders,
  figure,
  heapAfterCollection,
  median,
  millisecondsOf,
} from '../measure';
import { makeRows, type Row } from '../rows';

/** A list with optimistic edits, each of which has a call of its own. */
interface List {
  readonly edit: (rows: Row[]) => void;
  readonly read: () => readonly Row[];
  readonly dispose: () => void;
}

/** The replies that are yet to be given. Each differs from its edit, as a new version does. */
const replies: (() => void)[] = [];
const save = (row: Partial<Row>): Promise<Row> =>
  new Promise((resolve) => replies.push(() => resolve({ ...row, name: 'saved' } as Row)));

const application = await startApplication(
  provideHttpClient(),
  provideStore(),
  provideEffects(),
  provideEntityData({ entityMetadata: { Row: {} } }, withEffects()),
);
application.get(EntityDataService).registerService('Row', {
  update: ({ changes }) => from(save(changes)),
} as EntityCollectionDataService<Row>);
const data = application.get(EntityCollectionServiceFactory).create<Row>('Row');

const lists: Record<string, (rows: Row[]) => List> = {
  transaction: (rows) => {
    const [store, dispose] = scoped(() =>
      createEntityService<Row>({ source: { update: (_, changes) => save(changes) } }),
    );
    store.addAllToCache(rows);
    return {
      edit: (edits) => transaction(() => edits.forEach((row) => store.update(row))),
      read: store.entities,
      dispose,
    };
  },
  '@ngrx/data': (rows) => {
    let latest: Row[] = [];
    const reading = data.entities$.subscribe((all) => (latest = all));
    data.addAllToCache(rows);
    return {
      edit: (edits) => edits.forEach((row) => data.update(row, { isOptimistic: true })),
      read: () => latest,
      dispose: () => {
        reading.unsubscribe();
        data.clearCache();
      },
    };
  },
  'TanStack Query, a mutation for each edit': (rows) => queryList(rows, false),
  'TanStack Query, all shown by hand at once': (rows) => queryList(rows, true),
};

function queryList(rows: Row[], showsAtOnce: boolean): List {
  const client = new QueryClient({ defaultOptions: { mutations: { gcTime: 0 } } });
  const read = (): Row[] => client.getQueryData<Row[]>(['rows']) ?? [];
  const show = (pick: (old: Row) => Row): void =>
    void client.setQueryData(['rows'], read().map(pick));
  const put = (row: Row): void => show((old) => (old.id === row.id ? row : old));
  const options = { mutationFn: save, onMutate: showsAtOnce ? undefined : put, onSuccess: put };
  client.setQueryData(['rows'], rows);
  return {
    edit: (edits) => {
      const byId = new Map(edits.map((row) => [row.id, row]));
      if (showsAtOnce) show((old) => byId.get(old.id) ?? old);
      for (const row of edits)
        void new MutationObserver<Row, Error, Row>(client, options).mutate(row);
    },
    read,
    dispose: () => client.clear(),
  };
}

/** The two phases of `count` edits among 10,000 rows. The list is read after each task. */
function prepare(create: (rows: Row[]) => List, count: number) {
  const rows = makeRows(10_000, 'string');
  const step = Math.floor(rows.length / count);
  const edits = Array.from({ length: count }, (_, n) => ({ ...rows[n * step], name: 'edited' }));
  const { edit, read, dispose } = create(rows);
  const named = (name: string): number => read().filter((row) => row.name === name).length;
  const last = (count - 1) * step;
  replies.length = 0;
  read();

  async function show(): Promise<void> {
    edit(edits);
    while (read()[last].name !== 'edited' || replies.length < count) await nextTask();
  }
  async function settle(): Promise<void> {
    for (const reply of replies.splice(0)) {
      reply();
      await nextTask();
      read();
    }
    while (read()[last].name !== 'saved') await nextTask();
  }
  return { show, settle, dispose, check: (name: string) => equal(named(name), count) };
}

function contenders(phase: 'show' | 'settle'): Contenders {
  const trial = async (create: (rows: Row[]) => List) => {
    const { check, dispose, ...phases } = prepare(create, 300);
    if (phase === 'settle') await phases.show();
    const name = phase === 'show' ? 'edited' : 'saved';
    return { operations: 1, work: phases[phase], check: () => check(name), dispose };
  };
  return Object.fromEntries(Object.entries(lists).map(([name, list]) => [name, () => trial(list)]));
}

const rounds = { warmUps: 1, rounds: 5 };
await compare('300 edits among 10,000 rows show, and are sent', 'ms', contenders('show'), rounds);
await compare('They settle, each reply in a task of its own', 'ms', contenders('settle'), rounds);

async function costOf(count: number): Promise<Record<string, number>> {
  const { show, settle, check, dispose } = prepare(lists['transaction'], count);
  const before = await heapAfterCollection();
  const shown = await millisecondsOf(show);
  const held = ((await heapAfterCollection()) - before) / 1e6;
  const settled = await millisecondsOf(settle);
  check('saved');
  dispose();
  return { 'ms to show': shown, 'ms to settle': settled, 'MB while pending': held };
}

const runs: Record<string, number>[][] = [];
for (let round = 0; round < 5; round++) runs.push([await costOf(1000), await costOf(10_000)]);
console.log('\nOne transaction among 10,000 rows, from 1,000 to 10,000 edits');
for (const name of Object.keys(runs[0][0])) {
  const [few, many] = [0, 1].map((size) => median(runs.map((run) => run[size][name])));
  console.log(`  ${figure(few)} to ${figure(many)} ${name} (${figure(many / few)}×)`);
}
