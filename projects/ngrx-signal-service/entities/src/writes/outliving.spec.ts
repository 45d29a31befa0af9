import { createEntityService } from 'ngrx-signal-service/entities';
import { restSource } from 'ngrx-signal-service/http';
import { describe, expect, it } from 'vitest';
import { childInjector, tick, useTestBed } from '../spec-support/collections';
import { scriptedRest, serve } from '../spec-support/scripted-rest';

useTestBed();
const fern = { id: 1, name: 'fern', bed: 'north', version: 1 };
const moss = { ...fern, name: 'moss', version: 2 };

/** A page that has loaded `fern`. `reopen` ends its store, and gives the next one with these rows. */
async function page(config = {}, options = {}) {
  const source = (url) => () => restSource(url, options);
  const rest = scriptedRest({ ...config, source: source('/a') });
  await rest.load([fern]);
  async function reopen(rows = [fern], url = '/a', endsFirst = true) {
    if (endsFirst) rest.injector.destroy();
    const injector = childInjector([], rest.application);
    const store = createEntityService(
      { optimistic: true, ...config, source: source(url) },
      { injector },
    );
    store.load();
    await rest.last().reply(rows);
    return store;
  }
  return { ...rest, reopen };
}

describe('a page that is opened again', () => {
  it('shows a write that leaving has cut off, if the server applies it', async () => {
    const { store, reopen, last } = await page({ optimistic: false });
    store.update({ id: 1, name: 'moss' });
    const next = await reopen();
    await tick(5000);
    await last('GET').reply(moss);
    expect(next.entities()).toEqual([moss]);
  });

  it.each([
    [
      'an edit with a 504',
      (store) => store.update({ id: 1, name: 'moss' }),
      504,
      [{ ...moss, bed: 'east' }],
    ],
    ['a delete with a 202', (store) => store.delete(1), 202, []],
  ])('goes on looking for %s after a save of its own', async (_, write, status, rows) => {
    const { store, reopen, last, open } = await page();
    write(store);
    await (status === 202 ? last().reply(null, { status }) : last().fail(status));
    const next = await reopen();
    next.update({ id: 1, bed: 'east' });
    await serve(open, fern);
    await tick(5000);
    await serve(open, rows[0]);
    expect(next.entities()).toEqual(rows);
  });

  it('shows a write that a reset has cut off, if the server applies it', async () => {
    const { store, reopen, open } = await page();
    store.update({ id: 1, name: 'moss' });
    store.reset();
    const next = await reopen();
    await tick(5000);
    await serve(open, moss);
    expect(next.entities()).toEqual([moss]);
  });

  it('follows a store that ends only after the new one has loaded', async () => {
    const { store, reopen, last, open, injector } = await page();
    store.update({ id: 1, name: 'moss' });
    await last().reply(null, { status: 202 });
    const next = await reopen([fern], '/a', false);
    injector.destroy();
    await serve(open, moss);
    expect(next.entities()).toEqual([moss]);
  });

  it("neither shows nor uses what may be another account's", async () => {
    const { store, reopen, last, calls } = await page();
    store.update({ id: 1, name: 'moss' }, { params: { account: 'former' } });
    await last().reply(null, { status: 202 });
    const next = await reopen();
    await tick(5000);
    await last('GET').reply(fern);
    expect(next.entities()).toEqual([fern]);
    expect(calls.slice(2).map(({ line }) => line)).toEqual(['GET /a', 'GET /a/1']);
  });

  it('has no conflict with the write of its former store', async () => {
    const { store, reopen, open } = await page(
      { version: (row) => row.version },
      { ifMatch: (row) => `${row.version}` },
    );
    store.update({ id: 1, name: 'moss' });
    const next = await reopen();
    next.update({ id: 1, name: 'oak' });
    expect(await serve(open, fern)).toEqual({ ...fern, name: 'oak', version: 3 });
  });

  it('keeps the order behind an edit that was made under a temporary id', async () => {
    const { store, reopen, last, open } = await page();
    const ivy = { id: 2, name: 'ivy' };
    store.update({ id: store.add({ name: 'ivy' }).id, name: 'older' });
    const next = await reopen([ivy]);
    next.update({ id: 2, name: 'newer' });
    await last('POST').reply(ivy);
    expect((await serve(open, ivy)).name).toBe('newer');
  });

  it('holds up no write to another URL', async () => {
    const { store, reopen, last } = await page();
    store.update({ id: 1, name: 'moss' });
    const next = await reopen([fern], '/b');
    next.update({ id: 1, name: 'oak' });
    expect(last().line).toBe('PATCH /b/1');
  });
});
