import { signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { describe, expect, it } from 'vitest';
import {
  answer,
  byOffset,
  garden,
  idsOf,
  local,
  orderBy,
  pageOf,
  plants,
  refuse,
  seen,
  useTestBed,
  where,
} from './spec-support/garden';

useTestBed();
const north = () => ({ bed: 'north' });
const stateOf = (list) => [...seen(list), list.status(), list.error()?.status];

async function failReads({ source }) {
  TestBed.tick();
  for (const call of source.pending.filter(({ method }) => method === 'getWithQuery'))
    await refuse(call, 0);
  TestBed.tick();
}

describe('a list with no answer yet', () => {
  it("shows the user's rows that match, in order, until the answer joins them", async () => {
    const { list, store, source, rest } = garden(plants(1));
    store.add({ bed: 'north', rank: 30 });
    const all = list(north, { where, orderBy });
    TestBed.tick();
    const read = source.last;
    store.add({ bed: 'north', rank: 20 });
    store.add({ bed: 'south', rank: 0 });
    expect(stateOf(all)).toEqual([['tmp:2', 'tmp:1'], 2, 'loading', undefined]);
    await answer(read);
    expect(stateOf(all)).toEqual([[1, 'tmp:2', 'tmp:1'], 3, 'resolved', undefined]);
    await rest();
    expect(seen(all)).toEqual([[1, 3, 2], 3]);
  });

  it('has them as its value after a failed read, and is an error only without them', async () => {
    const scene = garden(plants(1));
    const { list, store, source } = scene;
    const all = list(north, { where });
    await failReads(scene);
    expect(stateOf(all)).toEqual([[], 0, 'error', 0]);
    store.add({ bed: 'north' });
    const add = source.last;
    expect([...stateOf(all), all.hasValue()]).toEqual([['tmp:1'], 1, 'resolved', 0, true]);
    all.reload();
    expect(stateOf(all)).toEqual([['tmp:1'], 1, 'reloading', undefined]);
    await failReads(scene);
    await refuse(add);
    expect(stateOf(all)).toEqual([[], 0, 'error', 0]);
  });

  it('keeps a row once it is saved, and follows its later changes', async () => {
    const scene = garden([]);
    const { list, store, source, push } = scene;
    const all = list(north, { where });
    await failReads(scene);
    store.add({ bed: 'north' });
    await answer(source.last);
    store.clearCache();
    expect(all.value()).toEqual([{ id: 1, bed: 'north' }]);
    await push(1, { id: 1, bed: 'south' });
    expect(seen(all)).toEqual([[], 0]);
  });

  it('shows an edited row, but none that is only cached, pushed or not optimistic', async () => {
    const scene = garden(plants(3));
    const { list, store, respond, push } = scene;
    store.load();
    await respond();
    const all = list(north, { where });
    await failReads(scene);
    store.update({ id: 1, rank: 0 });
    store.update({ id: 2, rank: 0 }, { optimistic: false });
    await push(4, { id: 4, bed: 'north' });
    expect(seen(all)).toEqual([[1], 1]);
  });

  it('shows them on a first page only after a failure, and never on a later one', async () => {
    const scene = garden(plants(4));
    const { list, endless, store } = scene;
    const lists = [
      list(() => pageOf(1), local),
      endless(north, { where, orderBy, next: byOffset }),
      list(() => pageOf(2), local),
      list(north),
    ];
    for (const rank of [3, 2, 1]) store.add({ bed: 'north', rank });
    TestBed.tick();
    expect(lists.flatMap(idsOf)).toEqual([]);
    await failReads(scene);
    expect(lists.map(stateOf)).toEqual([
      [['tmp:3', 'tmp:2'], 3, 'resolved', 0],
      [['tmp:3', 'tmp:2', 'tmp:1'], 3, 'resolved', 0],
      [[], 0, 'error', 0],
      [[], 0, 'error', 0],
    ]);
    expect([lists[1].hasMore(), lists[1].loadMore()]).toEqual([false, false]);
  });

  it('keeps the last page while it loads, and shows them in its place after a failure', async () => {
    const scene = garden(plants(1));
    const bed = signal('north');
    const all = scene.list(() => ({ bed: bed() }), { where });
    await scene.respond();
    scene.store.add({ bed: 'south' });
    bed.set('south');
    TestBed.tick();
    expect(idsOf(all)).toEqual([1]);
    await failReads(scene);
    expect(idsOf(all)).toEqual(['tmp:1']);
  });

  it('lets go of a row that it alone has held', async () => {
    const scene = garden(plants(1));
    const { list, detail, store, source, respond } = scene;
    const plant = detail(() => 1, { gcTime: 0 });
    await respond();
    const all = list(north, { where });
    await failReads(scene);
    store.update({ id: 1, rank: 0 });
    plant.destroy();
    await answer(source.last);
    expect([idsOf(all), store.ids()]).toEqual([[1], [1]]);
    all.destroy();
    expect(store.ids()).toEqual([]);
  });
});
