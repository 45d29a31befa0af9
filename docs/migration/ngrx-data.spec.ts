import { TestBed } from '@angular/core/testing';
import {
  EntityServices,
  Logger,
  PropsFilterFnFactory,
  provideEntityData,
  withEffects,
} from '@ngrx/data';
import { provideEffects } from '@ngrx/effects';
import { provideStore } from '@ngrx/store';
import { createEntityService, queryResource } from 'ngrx-signal-service/entities';
import { restSource } from 'ngrx-signal-service/http';
import { firstValueFrom, isObservable, noop } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { settle, startApp } from '../recipes/spec-support/app';

const thor = { id: 1, name: 'Thor', city: 'Asgard' };
const loki = { id: 2, name: 'Loki', city: 'Asgard' };

/** A collection of each library over the same HTTP backend. */
function startBoth(metadata = {}, config = metadata) {
  const { http } = startApp(
    provideStore(),
    provideEffects(),
    provideEntityData({ entityMetadata: { Hero: metadata } }, withEffects()),
    { provide: Logger, useValue: { error: noop, log: noop, warn: noop } },
  );
  const data = TestBed.inject(EntityServices).getEntityCollectionService('Hero');
  const here = TestBed.runInInjectionContext(() =>
    createEntityService({ source: () => restSource('api/hero'), ...config }),
  );

  /** Runs a command, and answers its request if it makes one. */
  async function run(result, reply, status = 200) {
    const ended = isObservable(result) ? firstValueFrom(result).catch((error) => error) : result;
    await vi.advanceTimersByTimeAsync(10);
    const [call] = http.match(() => true);
    call?.flush(reply, { status, statusText: `${status}` });
    await vi.advanceTimersByTimeAsync(10);
    return { request: call?.request, result: await ended };
  }

  return {
    data,
    here,
    http,
    run,
    both: async (command, reply, status) => [
      await run(command(data), reply, status),
      await run(command(here), reply, status),
    ],
    rows: async () => [await firstValueFrom(data.entities$), here.entities()],
  };
}

describe('fields', () => {
  const renamed = { id: 1, name: 'Odinson' };

  it.each([
    ['getAll', undefined, [renamed]],
    ['getWithQuery', { name: 'Odinson' }, [renamed]],
    ['getByKey', 1, renamed],
  ])('%s replaces a row, where @ngrx/data merges', async (command, argument, reply) => {
    const { both, rows } = startBoth();
    await both((heroes) => heroes.getAll(), [thor]);
    await both((heroes) => heroes[command](argument), reply);
    expect(await rows()).toEqual([[{ ...thor, ...renamed }], [renamed]]);
  });

  it('a list leaves alone the fields that only getByKey brings', async () => {
    const { both, rows } = startBoth();
    await both((heroes) => heroes.getByKey(1), thor);
    await both((heroes) => heroes.getAll(), [renamed]);
    expect(await rows()).toEqual(Array(2).fill([{ ...thor, ...renamed }]));
  });

  it("a write's reply replaces the row only if it is plainly whole", async () => {
    const { both, rows } = startBoth();
    const armed = { ...thor, weapon: 'hammer' };
    await both((heroes) => heroes.getAll(), [armed]);
    await both((heroes) => heroes.update(renamed), renamed);
    expect(await rows()).toEqual(Array(2).fill([{ ...armed, ...renamed }]));

    await both((heroes) => heroes.update({ id: 1, name: 'Thor' }), thor);
    expect(await rows()).toEqual([[armed], [thor]]);
  });
});

describe('commands', () => {
  it('takes params as an object, where @ngrx/data takes a string too', async () => {
    const { data, here, run } = startBoth();
    const fromString = 'name=Thor&tag=a&tag=b';
    const theirs = await run(data.getAll({ httpOptions: { httpParams: { fromString } } }), []);
    const ours = await run(here.getAll({ params: { name: 'Thor', tag: ['a', 'b'] } }), []);
    expect([theirs, ours].map(({ request }) => request.urlWithParams.split('?')[1])).toEqual([
      fromString,
      fromString,
    ]);

    for (const read of [
      () => here.getAll({ params: fromString }),
      () => here.getWithQuery(fromString),
    ]) {
      const { request, result } = await run(read(), []);
      expect([request, result.status]).toEqual([undefined, 'error']);
    }
  });

  it('refuses an upsert with no id, which @ngrx/data posts', async () => {
    const { both, rows } = startBoth();
    const [theirs, ours] = await both((heroes) => heroes.upsert({ name: 'Thor' }), thor);
    expect([theirs.request.method, ours.request]).toEqual(['POST', undefined]);
    expect(ours.result.error.message).toContain('has no id');
    expect(await rows()).toEqual([[thor], []]);
  });

  it('ends a delete with the cached row, where @ngrx/data gives the id', async () => {
    const { both } = startBoth();
    await both((heroes) => heroes.getAll(), [thor]);
    const [theirs, ours] = await both((heroes) => heroes.delete(1), null);
    expect([theirs.result, ours.result]).toEqual([1, { status: 'complete', value: thor }]);

    const [, uncached] = await both((heroes) => heroes.delete(2), null);
    expect(uncached.result).toEqual({ status: 'complete', value: undefined });
  });

  it('takes a 410 to a delete as saved, where @ngrx/data takes only a 404', async () => {
    const { both } = startBoth();
    const [theirs, ours] = await both((heroes) => heroes.delete(1), null, 410);
    expect([theirs.result.error.status, ours.result.status]).toEqual([410, 'complete']);
  });

  it('removes a row that getByKey no longer finds, which @ngrx/data keeps', async () => {
    const { both, rows } = startBoth();
    await both((heroes) => heroes.getAll(), [thor]);
    await both((heroes) => heroes.getByKey(1), null, 404);
    expect(await rows()).toEqual([[thor], []]);
  });

  it('reads a row again after a write of unknown ending, where @ngrx/data does not', async () => {
    const { data, here, http, both, run, rows } = startBoth();
    const saved = { ...thor, name: 'Odinson' };
    await both((heroes) => heroes.getAll(), [thor]);
    await run(data.update(saved), null, 504);
    http.verify();
    await run(here.update(saved), null, 504);
    expect((await run(undefined, saved)).request.url).toBe('api/hero/1');
    expect(await rows()).toEqual([[thor], [saved]]);
  });
});

describe('order and filter', () => {
  it('puts a new row behind its ties, where @ngrx/data puts it ahead', async () => {
    const { both, rows } = startBoth({ sortComparer: (a, b) => a.city.localeCompare(b.city) });
    await both((heroes) => heroes.getAll(), [thor]);
    await both((heroes) => heroes.add({ name: 'Loki' }), loki);
    expect(await rows()).toEqual([
      [loki, thor],
      [thor, loki],
    ]);
  });

  it.each(['load', 'getAll'])(
    'keeps the last of the rows that share an id in a %s',
    async (read) => {
      const { both, rows } = startBoth();
      const twin = { id: 1, name: 'Twin' };
      await both((heroes) => heroes[read](), [thor, loki, twin]);
      expect(await rows()).toEqual([
        [thor, loki],
        [twin, loki],
      ]);
    },
  );

  it('refuses sortComparer: false, which @ngrx/data takes as none', async () => {
    const { both, rows } = startBoth({ sortComparer: false }, {});
    await both((heroes) => heroes.getAll(), [loki, thor]);
    expect(await rows()).toEqual(Array(2).fill([loki, thor]));
    expect(() =>
      TestBed.runInInjectionContext(() => createEntityService({ source: {}, sortComparer: false })),
    ).toThrow('`sortComparer` must be a function');
  });

  it.each([
    ['^t', [thor]],
    ['ASGARD', [thor, loki]],
    ['', [thor, loki]],
  ])("filters by '%s' as PropsFilterFnFactory does", async (pattern, matches) => {
    const { data, here, both } = startBoth(
      { filterFn: PropsFilterFnFactory(['name', 'city']) },
      {
        filterFn: (hero, text) =>
          [hero.name, hero.city].some((field) => new RegExp(text, 'i').test(field)),
      },
    );
    await both((heroes) => heroes.getAll(), [thor, loki]);
    for (const heroes of [data, here]) heroes.setFilter(pattern);
    await vi.advanceTimersByTimeAsync(10);
    expect([await firstValueFrom(data.filteredEntities$), here.filteredEntities()]).toEqual([
      matches,
      matches,
    ]);
  });
});

it('gives a resource the rows of its own query, where @ngrx/data has one list', async () => {
  const { data, here, both, run } = startBoth();
  const query = { name: 'Loki' };
  await both((heroes) => heroes.getWithQuery({ name: 'Thor' }), [thor]);
  await run(data.getWithQuery(query), [loki]);
  const list = TestBed.runInInjectionContext(() => queryResource(here, () => query));
  await settle();
  await run(undefined, [loki]);
  expect([await firstValueFrom(data.entities$), list.value()]).toEqual([[thor, loki], [loki]]);
});
