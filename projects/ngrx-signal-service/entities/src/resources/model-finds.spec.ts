import { signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { describe, expect, it } from 'vitest';
import {
  answer,
  garden,
  orderBy,
  plants,
  refuse,
  seen,
  tick,
  useTestBed,
  where,
} from './spec-support/garden';

useTestBed();
const north = () => ({ bed: 'north' });

describe("an add's late reply", () => {
  it.each([true, false])(
    'leaves what was saved to its row meanwhile, optimistic: %s',
    async (optimistic) => {
      const { list, store, source, respond, rest } = garden([]);
      const all = list(north, { where, orderBy });
      await respond();
      store.add({ bed: 'north', rank: 10 }, { optimistic });
      const add = source.last;
      add.process();
      store.update({ id: 1, rank: 20, note: 'dry' });
      await answer(source.last);
      await answer(add);
      const saved = [{ id: 1, bed: 'north', rank: 20, note: 'dry' }];
      expect(store.entities()).toEqual(saved);
      await rest();
      expect([all.value(), all.total()]).toEqual([saved, 1]);
    },
  );

  it.each([true, false])(
    'brings a row that was not found before it was known to exist, optimistic: %s',
    async (optimistic) => {
      const { detail, store, source, rest } = garden([]);
      store.add({ bed: 'north', rank: 10 }, { optimistic });
      const add = source.last;
      const plant = detail(() => 1);
      TestBed.tick();
      await answer(source.last);
      add.process();
      store.update({ id: 1, rank: 20 });
      await refuse(source.last);
      await rest();
      expect([plant.value(), plant.notFound()]).toEqual([plants(1)[0], false]);
    },
  );
});

describe('a row whose write has an unknown ending', () => {
  async function doubted() {
    const scene = garden(plants(1));
    const plant = scene.detail(() => 1);
    await scene.respond();
    scene.store.update({ id: 1, rank: 20 });
    scene.source.last.process();
    await refuse(scene.source.last, 500);
    await refuse(scene.source.last, 500);
    return { ...scene, plant };
  }

  it("is read by its resource, though the collection's read fails", async () => {
    const { plant, rest } = await doubted();
    await rest();
    expect([plant.value().rank, plant.error()]).toEqual([20, undefined]);
  });

  it('has an error for as long as it cannot be read', async () => {
    const { plant, source } = await doubted();
    await tick(100);
    for (const call of source.pending) await refuse(call, 503);
    expect([plant.value().rank, plant.error()?.status]).toEqual([10, 503]);
  });
});

it('keeps a row in a whole list whose answer came between its leaving and its return', async () => {
  const { list, store, source, respond } = garden(plants(2));
  const all = list(north, { where, orderBy });
  await respond();
  store.update({ id: 1, bed: 'south' });
  store.update({ id: 1, bed: 'north' });
  source.last.process();
  all.reload();
  await answer(source.last);
  expect(seen(all)).toEqual([[1, 2], 2]);
  await respond();
  expect(seen(all)).toEqual([[1, 2], 2]);
});

it('does not bring back the page from before a failure, however soon the query changes', async () => {
  const { list, source, respond } = garden(plants(2));
  const bed = signal('north');
  const all = list(() => ({ bed: bed() }));
  await respond();
  bed.set('south');
  TestBed.tick();
  source.last.fail(500);
  // With no timer run, the effects are yet to follow.
  for (let turn = 0; turn < 10; turn++) await Promise.resolve();
  expect([all.status(), all.value()]).toEqual(['error', []]);
  bed.set('east');
  expect([all.status(), all.value()]).toEqual(['loading', []]);
});
