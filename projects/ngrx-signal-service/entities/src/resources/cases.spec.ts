import { Component } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { describe, expect, it } from 'vitest';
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
  range,
  refuse,
  seen,
  tick,
  useTestBed,
  where,
} from './spec-support/garden';

useTestBed();

describe('panels for north and south', () => {
  async function panels(options?) {
    const scene = garden([
      { id: 1, bed: 'north', rank: 1 },
      { id: 2, bed: 'south', rank: 2 },
    ]);
    const both = ['north', 'south'].map((bed) => scene.list(() => ({ bed }), options));
    await scene.respond();
    scene.store.update({ id: 1, bed: 'south' });
    return { ...scene, both: () => both.map(seen) };
  }
  const MOVED = [
    [[], 0],
    [[1, 2], 2],
  ];

  it('follow a row that moves, with no option set', async () => {
    const { both, rest } = await panels();
    await rest();
    expect(both()).toEqual(MOVED);
  });

  it('follow it at once with where, and back again if that is refused', async () => {
    const { both, source, rest, reads } = await panels({ where });
    expect(both()).toEqual(MOVED);
    await refuse(source.last);
    expect(both()).toEqual([
      [[1], 1],
      [[2], 1],
    ]);
    await rest();
    expect(reads()).toBe(2);
  });

  it('need no read with where and orderBy', async () => {
    const { both, rest, reads } = await panels({ where, orderBy });
    await rest();
    expect(both()).toEqual(MOVED);
    expect(reads()).toBe(2);
  });
});

describe.each([
  ['no options', undefined],
  ['where, orderBy and range', local],
])('a page with %s', (_, options) => {
  async function firstPage(count = 4) {
    const scene = garden(plants(count));
    const page = scene.list(() => pageOf(1), options);
    await scene.respond();
    return { ...scene, page };
  }

  it('fills up when its rows are deleted', async () => {
    const { page, store, rest, reads } = await firstPage();
    store.delete(1);
    store.delete(2);
    expect(seen(page)).toEqual([[], 2]);
    await rest();
    expect(seen(page)).toEqual([[3, 4], 2]);
    expect(reads()).toBe(2);
  });

  it('counts the delete of a row that is not on it, and shows a pushed one', async () => {
    const { page, store, rest, push } = await firstPage();
    store.delete(4);
    await rest();
    expect(seen(page)).toEqual([[1, 2], 3]);
    await push(9, { id: 9, bed: 'north', rank: 5 });
    await rest();
    expect(seen(page)).toEqual([[9, 1], 4]);
  });

  it("is empty and loading at once after reset(), then shows the next account's rows", async () => {
    const { page, store, source, respond } = await firstPage();
    source.setRows([{ id: 7, bed: 'north', rank: 1 }]);
    store.reset();
    expect([...seen(page), page.status()]).toEqual([[], 0, 'loading']);
    await respond();
    expect([...seen(page), page.status()]).toEqual([[7], 1, 'resolved']);
  });

  it('reads once after 50 edits, and leaves the errors of the two refused ones', async () => {
    const { page, store, source, rest, reads } = await firstPage(60);
    for (let id = 1; id <= 50; id++) store.update({ id, bed: 'south' });
    for (const call of source.pending) {
      await (call.id === 1 || call.id === 50 ? refuse(call) : answer(call));
      await tick(10);
    }
    await rest();
    expect(reads()).toBe(2);
    expect(seen(page)).toEqual([[1, 50], 12]);
    for (const error of [store.errorFor(1), store.errorFor(50), store.currentError()])
      expect(error).toMatchObject({ status: 422 });
  });
});

it('puts a new row at the top at once, and keeps its DOM node when its id comes', async () => {
  const { list, store, respond, rest } = garden(plants(4));
  const page = list(() => ({ _sort: 'id', _order: 'desc', _page: 1, _limit: 2 }), {
    where,
    range,
    orderBy: (a, b) => b.id - a.id,
  });
  const template = '@for (row of page.value(); track store.trackKey(row)) {<p>{{ row.id }}</p>}';
  const fixture = TestBed.createComponent(
    Component({ template })(
      class {
        page = page;
        store = store;
      },
    ),
  );
  const nodes = () => (TestBed.tick(), [...fixture.nativeElement.querySelectorAll('p')]);
  await respond();

  store.add({ bed: 'north' });
  const [node] = nodes();
  expect(seen(page)).toEqual([['tmp:1', 4], 5]);
  expect(node.textContent).toBe('tmp:1');
  store.add({ bed: 'north' });
  expect(seen(page)).toEqual([['tmp:2', 'tmp:1'], 6]);
  await rest();
  expect(seen(page)).toEqual([[6, 5], 6]);
  expect(nodes()[1]).toBe(node);
});

it('leaves a dragged row where it was dropped', async () => {
  const { list, store, respond, rest, reads } = garden(plants(6));
  const page = list(() => pageOf(1, 4), local);
  await respond();
  store.update({ id: 4, rank: 15 });
  expect(idsOf(page)).toEqual([1, 4, 2, 3]);
  await rest();
  expect(idsOf(page)).toEqual([1, 4, 2, 3]);
  expect(reads()).toBe(1);
});

it('says notFound when a push removes the open row', async () => {
  const { detail, respond, push } = garden(plants(1));
  const plant = detail(() => 1);
  await respond();
  await push(1);
  expect([plant.notFound(), plant.value(), plant.status()]).toEqual([true, undefined, 'resolved']);
});

describe.each([
  ['offset', byOffset, {}, {}],
  ['offset, with where and orderBy', byOffset, { where, orderBy }, {}],
  ['cursor', byCursor, {}, { cursor: 'after' }],
])('three pages by %s', (_, next, options, sourceOptions) => {
  const remove = (store) => store.delete(1);
  const add = (store) => store.add({ bed: 'north', rank: 1 });

  it.each([
    ['a delete', remove, true, [2, 3, 4, 5, 6, 7, 8, 9]],
    ['an add', add, true, [13, 1, 2, 3, 4, 5, 6, 7]],
    ['a delete in flight', remove, false, [2, 3, 4, 5, 6, 7, 8, 9]],
    ['an add in flight', add, false, [13, 1, 2, 3, 4, 5, 6, 7]],
  ])('have no gap and no double after %s', async (_, write, isSaved, expected) => {
    const { endless, store, respond, rest } = garden(plants(12), {}, sourceOptions);
    const list = endless(() => ({ _sort: 'rank', _limit: 2 }), { next, ...options });
    await respond();
    for (let page = 2; page <= 3; page++) {
      list.loadMore();
      await respond();
    }
    expect(idsOf(list)).toEqual([1, 2, 3, 4, 5, 6]);

    write(store);
    if (isSaved) await respond();
    list.loadMore();
    await respond();
    if (isSaved) expect(idsOf(list)).toEqual(expected);
    else expect(expected.join()).toContain(idsOf(list).filter(Number).join());
    await rest();
    expect(idsOf(list)).toEqual(expected);
    expect([list.hasMore(), list.loadingMore()]).toEqual([true, false]);
  });
});
