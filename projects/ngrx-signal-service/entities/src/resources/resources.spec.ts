import { Component, resource, signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { signalStore, withProps } from '@ngrx/signals';
import { extendResource, withPreviousValueOnLoading } from '@ngrx/signals/resource';
import {
  createEntityService,
  entityResource,
  infiniteResource,
  queryResource,
  transaction,
  withEntityService,
} from 'ngrx-signal-service/entities';
import { memorySource } from 'ngrx-signal-service/testing';
import { of } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { collectionOf } from '../collection';
import {
  answer,
  byCursor,
  byOffset,
  garden,
  idsOf,
  local,
  orderBy,
  pageOf,
  plants,
  refuse,
  seen,
  tick,
  useTestBed,
  where,
} from './spec-support/garden';

const reported = useTestBed();
const north = () => ({ bed: 'north' });

describe('a resource', () => {
  it('is idle with no id or query, and after its end', async () => {
    const { list, detail, respond, reads, injector } = garden(plants(2));
    const isOn = signal(false);
    const all = [
      list(() => (isOn() ? north() : undefined)),
      detail(() => (isOn() ? 1 : undefined)),
    ];
    const IDLE = [
      { status: 'idle', value: [] },
      { status: 'idle', value: undefined },
    ];
    await respond();
    expect(all.map((one) => one.snapshot())).toEqual(IDLE);
    expect([reads(), all[0].reload()]).toEqual([0, false]);

    isOn.set(true);
    expect(all.map((one) => one.isLoading())).toEqual([true, true]);
    await respond();
    expect(all.map((one) => one.hasValue())).toEqual([true, true]);
    all[0].destroy();
    injector.destroy();
    expect(all.map((one) => one.snapshot())).toEqual(IDLE);
  });

  it('works on a flat store and on a named member', async () => {
    const Store = signalStore(
      { providedIn: 'root' },
      withEntityService({ source: memorySource(plants(2)) }),
      withEntityService('weeds', { source: memorySource(plants(1)) }),
      withProps((store) => ({
        page: queryResource(store, north),
        weed: entityResource(store.weeds, () => '1'),
      })),
    );
    const { page, weed } = TestBed.inject(Store);
    TestBed.tick();
    await tick();
    expect([idsOf(page), weed.value().id]).toEqual([[1, 2], 1]);
  });

  it("can be chained, takes NgRx's extensions, and does not reload its dependants by itself", async () => {
    const { list, store, respond, rest } = garden(plants(2));
    let loads = 0;
    const count = TestBed.runInInjectionContext(() => {
      const page = extendResource(list(north), withPreviousValueOnLoading());
      return resource({
        params: ({ chain }) => chain(page).length,
        loader: async ({ params }) => (loads++, params),
      });
    });
    expect(count.status()).toBe('loading');
    await respond();
    store.add({ bed: 'south' });
    await rest();
    expect([count.value(), loads]).toEqual([2, 1]);
  });

  it('keeps the last page while the next loads, but no row while another id does', async () => {
    const { list, detail, respond, source } = garden(plants(9));
    const n = signal(1);
    const [page, plant] = [list(() => pageOf(n()), local), detail(() => 10 - n())];
    await respond();
    for (const next of [2, 3]) {
      n.set(next);
      TestBed.tick();
      expect([idsOf(page), page.status(), plant.value()]).toEqual([[1, 2], 'loading', undefined]);
    }
    expect(source.pending).toHaveLength(2);
    await respond();
    expect([idsOf(page), plant.value().id]).toEqual([[5, 6], 7]);
  });

  it('shows nothing of another address', async () => {
    const shed = signal('a');
    const rowAt = (address) => ({ id: 1, address });
    const { injector } = garden([]);
    const source = {
      address: shed,
      getByKey: async (_, { address }) => rowAt(address),
      getWithQuery: async (_, { address }) => [rowAt(address)],
    };
    const store = createEntityService({ source, ttl: Infinity }, { injector });
    const page = queryResource(store, () => ({}), { injector });
    const row = entityResource(store, () => 1, { injector });
    for (const address of ['a', 'b', 'a']) {
      shed.set(address);
      expect([page.value(), row.value()]).toEqual([[], undefined]);
      TestBed.tick();
      await tick();
      expect([page.value(), row.value()]).toEqual([[rowAt(address)], rowAt(address)]);
    }
  });

  it('has the status error only with no value, and keeps its value through a failed refresh', async () => {
    const { list, source, store, respond } = garden(plants(1));
    const page = list(north);
    TestBed.tick();
    await refuse(source.last, 500);
    expect(page.snapshot()).toMatchObject({ status: 'error', error: { status: 500 } });
    expect([page.value(), page.hasValue(), store.currentError()]).toEqual([[], false, null]);

    page.reload();
    expect([page.status(), page.error()]).toEqual(['loading', undefined]);
    await respond();
    page.reload();
    expect(page.status()).toBe('reloading');
    await refuse(source.last, 503);
    expect([idsOf(page), page.status(), page.error().status]).toEqual([[1], 'resolved', 503]);
  });

  it('starts as loading while an equal one that has failed is read again', async () => {
    const { list, store, source, respond } = garden(plants(2));
    const failed = list(() => pageOf(1));
    TestBed.tick();
    await refuse(source.last, 500);
    store.invalidate();
    await tick(200);
    expect([failed.status(), source.pending.length]).toEqual(['error', 1]);
    const fresh = list(() => pageOf(1));
    expect([fresh.status(), fresh.error()]).toEqual(['loading', undefined]);
    await respond();
    expect([failed, fresh].map(idsOf)).toEqual([
      [1, 2],
      [1, 2],
    ]);
  });

  it('wraps a mapped error that is no Error', async () => {
    const { list, source } = garden([], { mapError: () => ({ code: 'down' }) });
    const page = list(north);
    TestBed.tick();
    await refuse(source.last);
    expect(page.error()).toBeInstanceOf(Error);
    expect(page.error().cause).toEqual({ code: 'down' });
  });

  it('shares one call with its equals, and survives clearCache and a replacing read', async () => {
    const { list, detail, store, respond, reads } = garden(plants(2));
    const all = [list(north), list(north, { where }), detail(() => 1), detail(() => '1')];
    await respond();
    expect(reads()).toBe(2);
    all[1].destroy();
    store.clearCache();
    store.loadWithQuery({ bed: 'south' });
    await respond();
    store.update({ id: 1, rank: 0 });
    expect([idsOf(all[0]), all[0].value()[0].rank, all[3].value().rank]).toEqual([[1, 2], 0, 0]);
  });

  it('passes params, headers and context on', async () => {
    const { list, source } = garden([]);
    const options = { params: { lang: 'la' }, headers: { a: 'b' }, context: 'mine' };
    list(north, options);
    TestBed.tick();
    expect(source.last).toMatchObject(options);
  });

  it('notifies no one while its rows stay the same', async () => {
    const { list, detail, store, rest } = garden(plants(6));
    const [page, plant] = [list(() => pageOf(1)), detail(() => 1)];
    detail(() => 6);
    let renders = 0;
    const read = () => [page.snapshot(), page.total(), plant.snapshot(), renders++].length;
    TestBed.createComponent(
      Component({ template: '{{ read() }}' })(
        class {
          read = read;
        },
      ),
    );
    await rest();
    const before = renders;
    store.update({ id: 6, rank: 70 });
    await rest();
    expect(before).toBeGreaterThan(0);
    expect(renders).toBe(before);
  });

  it('names bad input', () => {
    const { list, endless, store } = garden([]);
    expect(() => list(north, { gcTime: -1 })).toThrow('`gcTime` must be milliseconds from 0');
    expect(() => endless(north, {})).toThrow('`next` must be a function');
    expect(() => queryResource({}, north)).toThrow('queryResource: not a collection');
    expect(() => entityResource(store, () => 1)).toThrow(/entityResource.*injection context/);
  });
});

describe('a function that throws', () => {
  const broken = () => {
    throw new Error('broken');
  };

  it.each(['where', 'orderBy', 'range', 'next'])('shows in its own resource: %s', async (name) => {
    const { list, endless, store, rest } = garden(plants(4));
    const [create, options] = name === 'next' ? [endless, { next: byOffset }] : [list, local];
    const faulty = create(() => pageOf(1), { ...options, [name]: broken });
    const sound = create(() => pageOf(1), options);
    await rest();
    store.delete(1);
    await rest();
    expect(faulty.error().message).toBe(`${name} threw: Error: broken`);
    expect([idsOf(faulty), idsOf(sound)]).toEqual([
      [2, 3],
      [2, 3],
    ]);
    expect([sound.error(), store.currentError(), reported]).toEqual([undefined, null, []]);
  });

  it('is the error of a resource whose query it was to give', () => {
    const page = garden([]).list(broken);
    TestBed.tick();
    expect([page.status(), page.error().message, page.value()]).toEqual(['error', 'broken', []]);
  });
});

describe('entityResource', () => {
  it('shows a listed row at once, and reads it unless it was read by id within ttl', async () => {
    const { detail, store, respond, reads } = garden(plants(2), { ttl: 1000 });
    store.load();
    store.getByKey(2);
    await respond();
    const [listed, known] = [detail(() => 1), detail(() => 2)];
    expect([listed.value().id, listed.status(), known.status()]).toEqual([
      1,
      'reloading',
      'resolved',
    ]);
    await respond();
    expect(reads()).toBe(3);
  });

  it('reads a row that was invalidated before there was any resource', async () => {
    const { detail, store, respond, reads } = garden(plants(1), { ttl: Infinity });
    store.getByKey(1);
    await respond();
    store.invalidate();
    detail(() => 1);
    await respond();
    expect(reads()).toBe(2);
  });

  it('says notFound after a 404, and during a delete until that is refused', async () => {
    const { detail, store, source, respond } = garden(plants(1));
    const [plant, none] = [detail(() => 1), detail(() => 9)];
    await respond();
    expect([none.notFound(), none.status(), none.error()]).toEqual([true, 'resolved', undefined]);
    store.delete(1);
    expect([plant.notFound(), plant.value()]).toEqual([true, undefined]);
    await refuse(source.last);
    expect([plant.notFound(), plant.value().id]).toEqual([false, 1]);
  });

  it('reads nothing for a temporary id, and follows the real one', async () => {
    const { detail, store, source, respond } = garden([]);
    const [saved, refused] = [1, 2].map((rank) => store.add({ rank }).id);
    const [plant, lost] = [detail(() => saved), detail(() => refused)];
    TestBed.tick();
    expect([plant.value(), plant.status()]).toEqual([{ id: saved, rank: 1 }, 'resolved']);
    await refuse(source.last);
    await answer(source.pending[0]);
    expect([plant.value(), lost.notFound()]).toEqual([{ id: 1, rank: 1 }, true]);
    await respond();
    expect(source.calls.slice(2)).toMatchObject([{ method: 'getByKey', id: 1 }]);
  });

  it('keeps its details through a list of summaries', async () => {
    const query = (rows) => rows.map(({ id, bed }) => ({ id, bed }));
    const { detail, list, respond } = garden(plants(1), { summaries: true }, { query });
    const plant = detail(() => 1);
    await respond();
    list(north);
    await respond();
    expect(plant.value()).toEqual(plants(1)[0]);
  });
});

describe('a list that crosses a write', () => {
  it.each([
    ['includes', true],
    ['lacks', false],
  ])('counts it once if the answer %s it', async (_, isIncluded) => {
    const { list, store, source, respond, rest } = garden(plants(6));
    const page = list(() => pageOf(1), local);
    await respond();
    store.add({ bed: 'north', rank: 99 });
    const add = source.last;
    if (isIncluded) add.process();
    page.reload();
    await answer(source.last);
    expect(page.total()).toBe(7);
    await answer(add);
    expect(page.total()).toBe(7);
    await rest();
    expect([...seen(page), page.status()]).toEqual([[1, 2], 7, 'resolved']);
  });

  it('does not count it twice in a first answer', async () => {
    const { list, store, source, rest } = garden(plants(6));
    store.add({ bed: 'north', rank: 99 });
    source.last.process();
    const page = list(() => pageOf(1), local);
    TestBed.tick();
    await answer(source.last);
    expect(page.total()).toBe(7);
    await rest();
    expect(page.total()).toBe(7);
  });
});

describe('a page', () => {
  it('moves on when a row ahead of it comes or goes', async () => {
    const { list, store, source, respond, rest } = garden(plants(6));
    list(() => pageOf(1));
    const page = list(() => pageOf(2), local);
    await respond();
    store.delete(1);
    expect(seen(page)).toEqual([[4], 5]);
    await refuse(source.last);
    store.add({ bed: 'north', rank: 0 });
    expect(seen(page)).toEqual([[3], 7]);
    await rest();
    expect(seen(page)).toEqual([[2, 3], 7]);
  });

  it('is read again if its total leaves no room for a row that it took to be counted', async () => {
    const { list, store, source, rest } = garden([{ id: 1, bed: 'south', rank: 10 }]);
    // The cache is behind the server, and no feed tells.
    store.addOneToCache(plants(1)[0]);
    const page = list(() => pageOf(2), local);
    await rest();
    source.setRows([...source.rows, ...plants(4).slice(1)]);
    store.delete(1);
    expect(seen(page)).toEqual([[], 0]);
    await rest();
    expect(seen(page)).toEqual([[4], 3]);
  });

  it('hears the push of a row that another read has brought first, also after an edit', async () => {
    const { list, store, source, push, rest } = garden(plants(4));
    const page = list(() => pageOf(2), local);
    await rest();
    const moved = { id: 1, bed: 'south', rank: 10 };
    source.setRows([moved, ...source.rows.slice(1)]);
    store.getByKey(1);
    await rest();
    store.update({ id: 1, rank: 11 });
    await rest();
    await push(1, moved);
    await push(1, { ...moved, rank: 11 });
    await rest();
    expect(seen(page)).toEqual([[4], 3]);
  });

  it('is read again after a shift if it has no range', async () => {
    const { list, store, respond, rest } = garden(plants(6));
    const page = list(() => pageOf(2), { where, orderBy });
    await respond();
    store.add({ bed: 'north', rank: 0 });
    await rest();
    expect(seen(page)).toEqual([[2, 3], 7]);
  });

  it('asks the server for the place of a row that ties', async () => {
    const { list, store, respond, rest } = garden(plants(3));
    const page = list(() => pageOf(1, 5), { ...local, orderBy: (a, b) => a.rank - b.rank });
    await respond();
    store.update({ id: 1, rank: 30 });
    await rest();
    expect(idsOf(page)).toEqual([2, 1, 3]);
  });

  it('brings the row of an add whose reply has no id', async () => {
    const { source, injector } = garden([], {}, { latency: 10 });
    const add = (draft) => source.add(draft).then(() => undefined);
    const config = { source: { getWithQuery: source.getWithQuery, add }, optimistic: true };
    const store = createEntityService(config, { injector });
    const page = queryResource(store, north, { injector, where, orderBy });
    TestBed.tick();
    await tick(10);
    const outcome = store.add({ bed: 'north', rank: 1 });
    for (let step = 0; step < 20; step++) {
      expect([page.value().length, page.total()]).toEqual([1, 1]);
      await tick(10);
    }
    expect([idsOf(page), (await outcome).value.id]).toEqual([[1], 1]);
  });
});

describe('an infinite list', () => {
  it('reads one page for each loadMore, keeps its rows if that fails, and ends', async () => {
    const { endless, source, respond, reads } = garden(plants(4), {}, { cursor: 'after' });
    const list = endless(() => ({ _limit: 2 }), { next: byCursor });
    expect([list.hasMore(), list.loadMore()]).toEqual([false, false]);
    await respond();
    expect([list.loadMore(), list.loadMore(), list.loadingMore()]).toEqual([true, false, true]);
    expect(list.isLoading()).toBe(false);
    await refuse(source.last, 500);
    expect([idsOf(list), list.error().status, list.loadingMore()]).toEqual([[1, 2], 500, false]);
    list.loadMore();
    await respond();
    expect([...seen(list), list.hasMore(), list.error()]).toEqual([
      [1, 2, 3, 4],
      4,
      false,
      undefined,
    ]);
    expect(reads()).toBe(3);
  });

  it('counts a row that a later page has brought ahead of its push', async () => {
    const { endless, source, push, rest } = garden(plants(6));
    const query = { bed: 'north', _sort: 'rank', _limit: 2 };
    const list = endless(() => query, { ...local, next: byOffset });
    await rest();
    const row = { id: 7, bed: 'north', rank: 25 };
    source.setRows([...source.rows, row]);
    list.loadMore();
    await rest();
    await push(7, row);
    await rest();
    expect(seen(list)).toEqual([[1, 2, 7, 3], 7]);
  });

  describe.each([
    ['offset', byOffset, {}],
    ['cursor', byCursor, { cursor: 'after' }],
  ])('of two pages by %s', (_, next, sourceOptions) => {
    async function twoPages(count) {
      const scene = garden(plants(count), {}, sourceOptions);
      const list = scene.endless(() => ({ _sort: 'rank', _limit: 3 }), { where, orderBy, next });
      await scene.rest();
      list.loadMore();
      await scene.rest();
      async function pushOnTop(id) {
        await scene.push(id, { id, bed: 'north', rank: -id });
        await scene.rest();
      }
      return { ...scene, list, pushOnTop };
    }

    it('grows by a pushed row, and not by a page', async () => {
      const { list, pushOnTop, reads, store } = await twoPages(20);
      const rounds = [];
      for (const id of [21, 22, 23, 24]) {
        const before = reads();
        await pushOnTop(id);
        rounds.push([list.value().length, reads() - before]);
      }
      expect(rounds).toEqual([
        [7, 3],
        [8, 3],
        [9, 3],
        [10, 4],
      ]);
      expect(seen(list)).toEqual([[24, 23, 22, 21, 1, 2, 3, 4, 5, 6], 24]);

      list.destroy();
      await tick(5 * 60_000);
      expect(store.ids().toSorted()).toEqual([21, 22, 23, 24]);
    });

    it('has the rest of its last page as more, for one read', async () => {
      const { list, pushOnTop, reads, rest } = await twoPages(8);
      await pushOnTop(9);
      expect([idsOf(list), list.hasMore()]).toEqual([[9, 1, 2, 3, 4, 5, 6], true]);
      const before = reads();
      list.loadMore();
      await rest();
      expect([idsOf(list), list.hasMore()]).toEqual([[9, 1, 2, 3, 4, 5, 6, 7, 8], false]);
      expect(reads() - before).toBe(1);
    });
  });
});

describe('with transactions and references', () => {
  it('reads nothing while writes are held, and once after them', async () => {
    const { list, store, rest, reads } = garden(plants(6));
    const page = list(() => pageOf(1), local);
    await rest();
    const held = transaction(() => [1, 2, 3].forEach((id) => store.delete(id)), { hold: true });
    await rest();
    expect([page.total(), reads()]).toEqual([4, 1]);
    held.commit();
    await rest();
    expect([...seen(page), reads()]).toEqual([[4, 5], 3, 2]);
  });

  it.each([
    ['edits that move no row off the first', [1, 2], { rank: 5 }, [3, 4], [3, 4]],
    ['one row off the first', [1], { bed: 'south' }, [4], [4, 5]],
    ['all rows off the first', [1, 2], { bed: 'south' }, [], [5, 6]],
  ])(
    'has no misplaced row on the second page under a hold: %s',
    async (_, ids, edit, held, saved) => {
      const { list, store, rest } = garden(plants(6));
      const number = signal(1);
      const page = list(() => pageOf(number()), local);
      await rest();
      const edits = transaction(() => ids.forEach((id) => store.update({ id, ...edit })), {
        hold: true,
      });
      number.set(2);
      await rest();
      expect(idsOf(page)).toEqual(held);
      edits.commit();
      await rest();
      expect(idsOf(page)).toEqual(saved);
    },
  );

  it('reads nothing for a temporary id, and keeps its rows when the real one comes', async () => {
    const beds = garden([]);
    const { list, store, source, respond, reads } = garden([], {
      references: { bedId: () => beds.store },
    });
    const bedId = beds.store.add({ name: 'east' }).id;
    const page = list(() => ({ bedId }), {
      where: (row, query) => row.bedId === query.bedId,
      orderBy,
    });
    store.add({ bedId, rank: 1 });
    await respond();
    expect([idsOf(page), page.status(), reads()]).toEqual([['tmp:1'], 'resolved', 0]);

    await answer(beds.source.last);
    for (let step = 0; step < 2; step++) {
      expect(page.value()).toMatchObject([{ bedId: 1, rank: 1 }]);
      TestBed.tick();
    }
    await respond();
    expect(page.value()).toEqual([{ id: 1, bedId: 1, rank: 1 }]);
    expect(source.calls.flatMap(({ query }) => query ?? [])).toEqual([{ bedId: 1 }]);
  });
});

it("matches with === by the id of the row that a route's text names, old or new", async () => {
  const beds = garden([{ id: 1 }]);
  const { list, store, source, rest } = garden([{ id: 1, bedId: 1 }], {
    references: { bedId: () => beds.store },
  });
  const routeId = signal('1');
  const bed = beds.detail(routeId);
  const inBed = list(() => (bed.hasValue() ? { bedId: bed.value().id } : undefined), {
    where: (row, query) => row.bedId === query.bedId,
  });
  await beds.respond();
  await rest();
  store.add({ bedId: 1 });
  expect(idsOf(inBed)).toEqual([1, 'tmp:1']);
  await rest();

  routeId.set(beds.store.add({}).id);
  TestBed.tick();
  store.add({ bedId: bed.value().id });
  expect(inBed.value()).toMatchObject([{ bedId: 'tmp:1' }]);
  await beds.respond();
  expect(inBed.value()).toMatchObject([{ bedId: 2 }]);
  await rest();
  const calls = source.calls.length;
  routeId.set('2');
  await rest();
  expect([inBed.value(), source.calls.length]).toEqual([[{ id: 3, bedId: 2 }], calls]);
});

describe('stored results', () => {
  it('show until the server answers, also through a failed read', async () => {
    const stored = new Map();
    const visit = (restored) => {
      const scene = garden(plants(3));
      collectionOf(scene.store, 'test').storedResults = Object.assign(stored, { restored });
      return { ...scene, page: scene.list(() => pageOf(1), local) };
    };
    const first = visit(signal(true));
    await first.respond();
    first.store.update({ id: 2, rank: 5 });
    await first.rest();
    first.injector.destroy();

    const restored = signal(false);
    const { page, store, source, respond } = visit(restored);
    TestBed.tick();
    await refuse(source.last, 0);
    store.addManyToCache(first.source.rows);
    restored.set(true);
    TestBed.tick();
    expect([...seen(page), page.status(), page.error().status]).toEqual([[2, 1], 3, 'resolved', 0]);
    page.reload();
    await respond();
    expect(idsOf(page)).toEqual([1, 2]);
  });
});

it('has its value after one round of effects if the source answers at once', () => {
  const { injector } = garden([]);
  const store = createEntityService(
    { source: { getWithQuery: () => of(plants(1)) } },
    { injector },
  );
  const list = infiniteResource(store, north, { injector, next: byCursor });
  TestBed.tick();
  expect([idsOf(list), list.status()]).toEqual([[1], 'resolved']);
});
