import { signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { childInjector } from '../spec-support/collections';
import { garden, idsOf, pageOf, plants, seen, tick, useTestBed } from './spec-support/garden';

useTestBed();
const north = () => ({ bed: 'north' });

async function mounted(options?, sourceOptions?) {
  const scene = garden(plants(2), {}, sourceOptions);
  const page = scene.list(north, options);
  await scene.respond();
  await tick();
  return { ...scene, page };
}

function hidePage() {
  const spy = vi.spyOn(document, 'visibilityState', 'get').mockReturnValue('hidden');
  onTestFinished(() => spy.mockRestore());
}

describe('reading again', () => {
  it('happens once a second under a flood, and once after it', async () => {
    const { push, reads, page } = await mounted({}, { latency: 0 });
    for (let id = 3; id <= 252; id++) await push(id, { id, bed: 'north' });
    expect(reads() - 1).toBeGreaterThanOrEqual(4);
    expect(reads() - 1).toBeLessThanOrEqual(5);
    await tick(5000);
    expect(page.total()).toBe(252);
    expect(reads() - 1).toBeLessThanOrEqual(6);
  });

  it('follows invalidate(), and invalidate(id) for lists and that row', async () => {
    const { detail, store, source, rest, reads } = await mounted({ ttl: Infinity });
    const [first] = [detail(() => 1), detail(() => 2)];
    await rest();
    source.setRows([{ id: 1, bed: 'south' }, plants(2)[1]]);
    store.invalidate(1);
    await rest();
    expect([first.value().bed, reads()]).toEqual(['south', 5]);
    store.invalidate();
    await rest();
    expect(reads()).toBe(8);
  });

  it('follows a write of unknown ending', async () => {
    const { store, source, rest, page } = await mounted();
    source.failNext(500, { applied: true });
    store.add({ bed: 'north' });
    await rest();
    expect(idsOf(page)).toEqual([1, 2, 3]);
  });

  it('follows cancelAll(), so that nothing loads for ever', async () => {
    const { list, store, rest } = garden(plants(1));
    const page = list(north);
    TestBed.tick();
    store.cancelAll();
    await rest();
    expect(seen(page)).toEqual([[1], 1]);
  });

  it.each([
    ['refetchOnWindowFocus', () => window.dispatchEvent(new Event('focus'))],
    ['refetchOnWindowFocus', () => document.dispatchEvent(new Event('visibilitychange'))],
    ['refetchOnReconnect', () => window.dispatchEvent(new Event('online'))],
  ])('follows the event of %s once older than ttl, unless that is off', async (option, fire) => {
    const on = await mounted({ ttl: 1000 });
    const off = await mounted({ [option]: false });
    fire();
    expect(on.reads()).toBe(1);
    await tick(1000);
    fire();
    fire();
    expect([on.reads(), off.reads()]).toEqual([2, 1]);
    await on.respond();
    on.page.destroy();
    await tick(1000);
    fire();
    expect(on.reads()).toBe(2);
  });

  it('follows refetchInterval, but not while the page is hidden', async () => {
    const { reads } = await mounted({ refetchInterval: 1000, ttl: Infinity }, { latency: 0 });
    await tick(3500);
    expect(reads()).toBe(4);
    hidePage();
    await tick(3000);
    expect(reads()).toBe(4);
  });

  it('waits for a changed query to stay, but not for the first', async () => {
    const { list, source, respond } = garden(plants(9));
    const n = signal(1);
    const page = list(() => pageOf(n()), { debounce: 300 });
    await respond();
    for (const next of [2, 3]) {
      n.set(next);
      await respond();
      await tick(299);
      expect([idsOf(page), page.status()]).toEqual([[1, 2], 'loading']);
    }
    await tick(1);
    await respond();
    expect(source.calls.map(({ query }) => query._page)).toEqual([1, 3]);
    expect(idsOf(page)).toEqual([5, 6]);
  });
});

describe('a result that no resource shows', () => {
  async function turned(pages, options) {
    const scene = garden(plants(60));
    const n = signal(0);
    const page = scene.list(() => pageOf(n()), options);
    for (const next of pages) {
      n.set(next);
      await scene.respond();
    }
    return { ...scene, page, n };
  }

  it('shows at once on its return, and is read only after ttl or a change', async () => {
    const { page, n, store, respond, reads } = await turned([1, 2], { ttl: 60_000 });
    n.set(1);
    expect([idsOf(page), page.status()]).toEqual([[1, 2], 'resolved']);
    await respond();
    expect(reads()).toBe(2);
    store.delete(1);
    await respond();
    n.set(2);
    expect(page.status()).toBe('reloading');
    await respond();
    expect(idsOf(page)).toEqual([4, 5]);
  });

  it.each([
    [undefined, 300_000],
    [50, 50],
  ])('lets its rows go after a gcTime of %s', async (gcTime, delay) => {
    const { store } = await turned([1, 2], { gcTime });
    await tick(delay - 1);
    expect(store.ids()).toEqual([1, 2, 3, 4]);
    await tick(1);
    expect(store.ids()).toEqual([3, 4]);
  });

  it('lets them go once 20 newer results are unused', async () => {
    const pages = Array.from({ length: 22 }, (_, at) => at + 1);
    const { store } = await turned(pages, { gcTime: Infinity });
    expect([store.ids()[0], store.count()]).toEqual([3, 42]);
  });

  it('leaves the rows that are pending, selected or read by a command', async () => {
    const { store, page, respond } = await turned([1, 2], { gcTime: 10 });
    store.getByKey(1);
    await respond();
    store.select(2);
    store.update({ id: 3, rank: 0 });
    page.destroy();
    await tick(10);
    expect(store.ids()).toEqual([1, 2, 3]);
  });

  it('leaves no timer once the store has ended', async () => {
    const { injector, store, respond } = await turned([1, 2], { refetchInterval: 1000 });
    store.delete(3);
    await respond();
    injector.destroy();
    await tick();
    expect(vi.getTimerCount()).toBe(0);
  });
});

it('asks nothing and leaves no timer once the application has ended', async () => {
  const { page, detail, reads } = await mounted({ refetchInterval: 1000 });
  const row = detail(() => 9);
  TestBed.tick();
  TestBed.resetTestingModule();
  window.dispatchEvent(new Event('online'));
  await tick(5000);
  expect([page.status(), row.status(), reads(), vi.getTimerCount()]).toEqual([
    'idle',
    'idle',
    2,
    0,
  ]);
});

it('stops polling when its store ends ahead of it', async () => {
  const { injector } = await mounted({ refetchInterval: 1000, injector: childInjector() });
  injector.destroy();
  await tick(5000);
  expect(vi.getTimerCount()).toBe(0);
});
