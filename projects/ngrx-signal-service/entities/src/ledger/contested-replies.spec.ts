import { Subject } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { tick, useTestBed } from '../spec-support/collections';
import { scriptedRest, serve } from '../spec-support/scripted-rest';

useTestBed();
const fern = { id: 1, name: 'fern', bed: 'north' };
const moss = { ...fern, name: 'moss' };
const moved = { ...moss, bed: 'west' };
const version = (row) => row.version;

function pushRemoval(store) {
  const feed = new Subject();
  store.connect(feed);
  feed.next({ type: 'remove', id: 1 });
  return tick(20);
}

/** Fern is renamed to moss, and the reply is still to come. */
async function renaming(config = {}, options = {}) {
  const collection = scriptedRest(config, options);
  await collection.load(['version' in config ? { ...fern, version: 1 } : fern]);
  collection.store.update({ id: 1, name: 'moss' });
  return { ...collection, write: collection.last() };
}

describe.each([
  ['a list', ({ load }, row) => load([row])],
  ['a feed with no echo', ({ push }, row) => push(row)],
])('a slow reply, after %s has told of the row,', (_, tell) => {
  it.each([
    ['a whole reply', 'PATCH', moss],
    ['no body', 'PATCH', null],
    ['no body', 'PUT', null],
  ])('does not undo a later edit: %s to a %s', async (_, updateMethod, reply) => {
    const collection = await renaming({}, { updateMethod });
    await tell(collection, moved);
    await collection.write.reply(reply);
    expect(collection.store.entities()).toEqual([moved]);
  });

  it.each([
    ['theirs', { ...fern, name: 'yew' }],
    ['ours', moss],
  ])('has the server decide between two names, for %s', async (_, right) => {
    const collection = await renaming();
    await tell(collection, { ...fern, name: 'yew' });
    await collection.write.reply(moss);
    expect(collection.last().line).toBe('GET /a/1');
    await collection.last().reply(right);
    expect(collection.store.entities()).toEqual([right]);
  });

  it('needs no read if that was as the reply does', async () => {
    const collection = await renaming();
    await tell(collection, moss);
    await collection.write.reply(moss);
    expect([collection.open(), collection.store.entities()]).toEqual([[], [moss]]);
  });

  it('needs no read if versions decide', async () => {
    const collection = await renaming({ version });
    await tell(collection, { ...fern, name: 'yew', version: 3 });
    await collection.write.reply({ ...moss, version: 2 });
    expect([collection.open(), collection.store.entities()[0].name]).toEqual([[], 'yew']);
  });

  it('does not make the next PUT undo that edit', async () => {
    const collection = await renaming({}, { updateMethod: 'PUT' });
    await tell(collection, moved);
    collection.store.update({ id: 1, size: 2 });
    await collection.write.reply(moss);
    expect(await serve(collection.open, moved)).toMatchObject({ ...moved, size: 2 });
  });
});

describe.each([
  ['as it was', fern, moss],
  ['with an edit that the reply holds', { ...fern, bed: 'west' }, moved],
])('a slow reply, after the row was told of %s,', (_, told, reply) => {
  it('needs no read after a list', async () => {
    const { store, load, write, open } = await renaming();
    await load([told]);
    await write.reply(reply);
    expect([open(), store.entities()]).toEqual([[], [reply]]);
  });

  it('is checked after a push, which may have set the write back', async () => {
    const { store, push, write, open } = await renaming();
    await push(told);
    await write.reply(reply);
    expect(store.entities()).toEqual([reply]);
    await serve(open, told);
    expect(store.entities()).toEqual([told]);
  });
});

it('keeps a saved edit when, of two lists, the later one was answered before it', async () => {
  const { store, load, last } = scriptedRest();
  await load([fern]);
  store.getAll();
  const first = last();
  store.load();
  const second = last();
  store.update({ id: 1, name: 'moss' });
  const write = last();
  await first.reply([moss]);
  await second.reply([fern]);
  await write.reply(moss);
  expect(store.entities()).toEqual([moss]);
});

describe('a reply with more fields than its echo', () => {
  it('does not undo a later push', async () => {
    const { store, push, write, open } = await renaming();
    await push(moss);
    await push({ ...fern, name: 'yew' });
    await write.reply({ ...moss, canEdit: true });
    await serve(open, { ...fern, name: 'yew', canEdit: true });
    expect(store.entities()[0].name).toBe('yew');
  });

  it('does not bring back a row that was removed since', async () => {
    const { store, load, last, push } = scriptedRest({ version, summaries: true });
    await load([]);
    store.upsert({ ...fern, notes: 'damp' });
    const write = last('PUT');
    await push({ ...fern, version: 1 });
    await pushRemoval(store);
    await write.reply({ ...fern, notes: 'damp', version: 1 });
    await last('GET').fail(404);
    expect(store.entities()).toEqual([]);
  });
});

it('takes the higher version from a read that began before the write', async () => {
  const { store, load, last } = scriptedRest({ version });
  await load([{ ...fern, version: 1 }]);
  store.load();
  const read = last();
  store.update({ id: 1, name: 'moss' });
  await last().reply({ ...moss, version: 2 });
  await read.reply([{ ...moved, version: 3 }]);
  expect(store.entities()).toEqual([{ ...moved, version: 3 }]);
});

it('drops no edit for the late echo of a delete that was undone', async () => {
  const { store, load, last, open, push } = scriptedRest();
  await load([fern]);
  store.delete(1);
  await last().reply();
  store.upsert(fern);
  await last().reply(fern);
  store.update({ id: 1, name: 'moss' });
  const queued = store.update({ id: 1, bed: 'west' });
  await pushRemoval(store);
  await push(fern);
  expect(await serve(open, fern)).toMatchObject(moved);
  expect((await queued).status).toBe('complete');
});

it('keeps the row when an upsert is answered with its id and an unchanged time', async () => {
  const { store, load, last } = scriptedRest();
  await load([{ ...fern, updatedAt: '10:00' }]);
  store.upsert({ ...moss, updatedAt: '10:00' });
  await last().reply({ id: 1, updatedAt: '10:00' });
  expect(store.entities()).toEqual([{ ...moss, updatedAt: '10:00' }]);
});

describe.each([
  ['lists', ({ load }, row) => load(row ? [row] : [])],
  [
    'reads by id',
    ({ store, last }, row) => (store.getByKey(1), row ? last().reply(row) : last().fail(404)),
  ],
  ['pushes', ({ store, push }, row) => (row ? push(row) : pushRemoval(store))],
])('a slow reply leaves what %s have told', (_, tell) => {
  const owned = { ...fern, owner: 'ann' };
  const mine = { ...owned, name: 'moss' };

  it.each([
    ['a field was filled', 'update', fern, moss, [mine]],
    ['a field was emptied', 'update', owned, mine, [moss]],
    ['the write was set back', 'update', fern, moss, [moss, fern]],
    ['the row was deleted', 'update', fern, moss, [undefined]],
    ['the upserted row was deleted', 'upsert', fern, moss, [undefined]],
    ['the added row was edited', 'add', undefined, moss, [moved]],
    ['the added row was deleted', 'add', undefined, moss, [moss, undefined]],
  ])('when %s', async (_, command, before, reply, words) => {
    const collection = scriptedRest();
    const { store, load, last, open } = collection;
    await load(before ? [before] : []);
    store[command](command === 'update' ? { id: 1, name: 'moss' } : moss);
    const write = last();
    for (const word of words) await tell(collection, word);
    await write.reply(reply);
    await serve(open, words.at(-1));
    expect(store.entities()).toEqual(words.slice(-1).filter(Boolean));
  });

  it('when both edits have the same time for a version', async () => {
    const collection = await renaming({ version });
    await tell(collection, { ...moved, version: 2 });
    await collection.write.reply({ ...moss, version: 2 });
    expect(collection.store.entities()).toEqual([{ ...moved, version: 2 }]);
  });
});

it('keeps a detail that was read during a write, past a list and the reply', async () => {
  const { store, load, last, write, open } = await renaming();
  store.getByKey(1);
  await last().reply({ ...moss, notes: 'dry' });
  await load([moss]);
  await write.reply({ ...moss, notes: 'damp' });
  await serve(open, { ...moss, notes: 'dry' });
  expect(store.entities()).toEqual([{ ...moss, notes: 'dry' }]);
});

it('does not bring back a new row that a whole list has had and then lacked', async () => {
  const { store, load, last, open } = scriptedRest();
  await load([]);
  store.add({ name: 'fern', bed: 'north' });
  const write = last();
  await load([fern]);
  await load([]);
  await write.reply(fern);
  await serve(open, undefined);
  expect(store.entities()).toEqual([]);
});

describe('a write behind one that left its row in doubt', () => {
  it('does not PUT back what a failed call has saved', async () => {
    const { store, write, open } = await renaming({}, { updateMethod: 'PUT' });
    store.update({ id: 1, size: 2 });
    await write.fail(504);
    expect(await serve(open, moss)).toMatchObject({ ...moss, size: 2 });
  });

  it('does not pass the version check with a version that hides their edit', async () => {
    const ifMatch = (row) => `${row.version}`;
    const { store, load, write, open } = await renaming({ version }, { ifMatch });
    const queued = store.update({ id: 1, name: 'ivy' });
    const theirs = { ...fern, name: 'yew', version: 3 };
    await load([theirs]);
    await write.reply();
    expect(await serve(open, theirs)).toEqual(theirs);
    expect((await queued).error.fields).toEqual(['name']);
  });
});
