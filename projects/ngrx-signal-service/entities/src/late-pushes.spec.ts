import { describe, expect, it } from 'vitest';
import { tick, useTestBed } from './spec-support/collections';
import { scriptedRest, serve } from './spec-support/scripted-rest';

useTestBed();
const fern = { id: 1, name: 'fern', bed: 'north' };
const moss = { ...fern, name: 'moss' };
const ivy = { ...fern, name: 'ivy' };

async function renamed(options = {}) {
  const rest = scriptedRest({}, options);
  await rest.load([fern]);
  rest.store.update({ id: 1, name: 'moss' });
  return rest;
}

async function saved(options = {}) {
  const rest = await renamed(options);
  await rest.last().reply(moss);
  return rest;
}

describe('a feed with no version and no echo', () => {
  it('does not undo a write with a push that is an hour late, nor has a PUT save that', async () => {
    const { store, push, open } = await saved({ updateMethod: 'PUT' });
    await tick(3_600_000);
    await push(ivy);
    store.update({ id: 1, bed: 'east' });
    const stored = await serve(open, moss);
    expect(stored).toMatchObject({ name: 'moss', bed: 'east' });
    expect(store.entities()).toMatchObject([{ name: 'moss', bed: 'east' }]);
  });

  it('does not undo a write of unknown ending that was applied', async () => {
    const { store, last, push, open } = await renamed();
    await last().fail(502);
    await serve(open, moss);
    await push(ivy);
    await serve(open, moss);
    expect(store.entities()).toEqual([moss]);
  });

  it('does not undo a write with the value of a later one that was never applied', async () => {
    const { store, last, push, open } = await saved();
    store.update({ id: 1, name: 'ivy' });
    await last().fail(0);
    await serve(open, moss);
    await push(ivy);
    await serve(open, moss);
    expect(store.entities()).toEqual([moss]);
  });

  it('does not undo a write after a push that looked like its echo', async () => {
    const { store, push, open } = await saved();
    await push(moss);
    await push(ivy);
    await serve(open, moss);
    expect(store.entities()).toEqual([moss]);
  });

  it('does not bring back a field that a PUT has set back', async () => {
    const { store, push, open } = await saved({ updateMethod: 'PUT' });
    await push({ ...moss, bed: 'east' });
    await serve(open, moss);
    expect(store.entities()).toEqual([moss]);
  });

  it('does not undo a write whose row has left the cache', async () => {
    const { store, push, open } = await saved();
    store.clearCache();
    await push(ivy);
    await serve(open, moss);
    expect(store.entities()).toEqual([moss]);
  });

  it('does not remove a row that an upsert has made again, nor drop the edits to it', async () => {
    const { store, last, remove, open } = scriptedRest();
    store.upsert(fern);
    await last().reply(fern);
    store.update({ id: 1, name: 'moss' });
    const queued = store.update({ id: 1, bed: 'east' });
    await remove(1);
    const stored = await serve(open, fern);
    expect([store.entities(), (await queued).status]).toEqual([[stored], 'complete']);
    expect(stored).toMatchObject({ name: 'moss', bed: 'east' });
  });

  it.each([
    ['an empty reply', null],
    ['the whole row', moss],
  ])('shows that a write was set back ahead of %s', async (_, reply) => {
    const { store, last, push, open } = await renamed();
    await push(fern);
    await last().reply(reply);
    await serve(open, fern);
    expect(store.entities()).toEqual([fern]);
  });
});

describe('the calls that this costs', () => {
  it('are none for an echo, or for a change of other fields', async () => {
    const { store, calls, last, push } = await saved();
    await push(moss);
    await push({ ...moss, bed: 'east' });
    store.update({ id: 1, name: 'ivy' });
    await push({ ...ivy, bed: 'east' });
    await last().reply({ ...ivy, bed: 'east' });
    expect(calls.map(({ method }) => method)).toEqual(['GET', 'PATCH', 'PATCH']);
  });

  it('end once a read has found a later change', async () => {
    const { store, push, open } = await saved();
    await push(ivy);
    await serve(open, ivy);
    await push(fern);
    expect([store.entities(), open()]).toEqual([[fern], []]);
  });

  it('end at 100 if the feed never agrees with the reads', async () => {
    const { calls, push, open } = await saved();
    for (let count = 0; count < 120; count++) {
      await push({ ...moss, name: 'MOSS' });
      await serve(open, moss);
    }
    expect(calls.filter(({ line }) => line === 'GET /a/1').length).toBe(100);
  });
});
