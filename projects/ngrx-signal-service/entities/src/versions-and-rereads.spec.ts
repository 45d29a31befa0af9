import { describe, expect, it } from 'vitest';
import { tick, useTestBed } from './spec-support/collections';
import { scriptedRest as rest, serve } from './spec-support/scripted-rest';

useTestBed();
const fern = { id: 1, name: 'fern', bed: 'north' };
const rose = { id: 2, name: 'rose', bed: 'south' };
const v1 = { ...fern, version: 1 };
const versions = { version: (row) => row.version };
const ifMatch = { ifMatch: (row) => `${row.version}` };

describe.each([
  ['unset', {}],
  ['false', { summaries: false }],
  ['unset, and the row read by id', {}],
  ['true, and the row read by id', { summaries: true }],
  ['unset, and the field in another row', {}],
])('with summaries %s', (kind, config) => {
  async function start() {
    const scene = rest({ ...versions, ...config }, ifMatch);
    await scene.load(
      kind === 'unset, and the field in another row'
        ? [v1, { ...rose, owner: 'cy', version: 1 }]
        : [v1],
    );
    if (kind.endsWith('by id')) {
      scene.store.getByKey(1);
      await scene.last().reply(v1);
    }
    return scene;
  }
  const theirs = { ...v1, owner: 'ann', version: 2 };
  it('an update conflicts if both fill an absent field', async () => {
    const { store, open } = await start();
    const write = store.update({ id: 1, owner: 'bob' });
    const row = await serve(open, theirs);
    expect([(await write).status, row.owner]).toEqual(['error', 'ann']);
  });
  it('an upsert takes on their new field', async () => {
    const { store, open } = await start();
    const write = store.upsert({ ...v1, name: 'moss' });
    const row = await serve(open, theirs);
    expect([(await write).status, row.owner]).toEqual(['complete', 'ann']);
  });
  it('a delete clashes with their new field', async () => {
    const { store, open } = await start();
    const write = store.delete(1);
    const row = await serve(open, theirs);
    expect([(await write).status, row?.owner]).toEqual(['error', 'ann']);
  });
});

it.each(['PATCH', 'PUT'])(
  'a %s behind an add of unknown ending goes out, if that had its own id',
  async (updateMethod) => {
    const { store, load, last, open } = rest({}, { updateMethod });
    await load([fern]);
    store.add(rose);
    const write = store.update({ id: 2, name: 'moss' });
    await last('POST').fail(502);
    let row = rose;
    for (let call; (call = open()[0]);)
      await call.reply(
        call.line === 'GET /a'
          ? [fern, row]
          : call.method === 'GET'
            ? row
            : (row = { ...row, ...call.body }),
      );
    const outcome = await write;
    expect([outcome.status, row.name, store.entityMap()[2]?.name]).toEqual([
      'complete',
      'moss',
      'moss',
    ]);
  },
);

it.each(['fails', 'is aborted'])(
  'an add is sought on the page that stays, if the next one %s',
  async (how) => {
    const { store, last, open } = rest();
    store.loadWithQuery({ bed: 'north' });
    await last().reply([fern]);
    store.add({ name: 'moss', bed: 'north' });
    const abort = new AbortController();
    store.loadWithQuery({ bed: 'south' }, { signal: abort.signal });
    const south = last('GET');
    await last('POST').fail(502);
    if (how === 'fails') await south.fail(500);
    else {
      abort.abort();
      await tick();
    }
    for (let call; (call = open()[0]);)
      await call.reply(
        call.line.includes('south') ? [rose] : [fern, { id: 3, name: 'moss', bed: 'north' }],
      );
    expect(store.ids()).toEqual([1, 3]);
  },
);

it("a re-read does not carry the write's If-Match", async () => {
  const { store, last, load } = rest();
  await load([v1]);
  store.update({ id: 1, name: 'moss' }, { headers: { 'If-Match': '1' } });
  await last().fail(502);
  const get = last('GET');
  if (get.tag) await get.fail(412);
  else await get.reply({ ...v1, name: 'moss', version: 2 });
  expect([get.tag, store.entityMap()[1].name]).toEqual([null, 'moss']);
});

it.each(['before', 'during'])(
  'an edit behind an add with no id is saved, if the store ends %s the re-read',
  async (when) => {
    const { store, last, load, open, injector } = rest();
    await load([fern]);
    const { id } = store.add({ name: 'rose', bed: 'south' });
    const write = store.update({ id, name: 'moss' });
    if (when === 'before') injector.destroy();
    await last('POST').reply(null, { status: 201 });
    if (when === 'during') injector.destroy();
    await tick();
    for (let call; (call = open()[0]);)
      await call.reply(call.method === 'GET' ? [fern, rose] : null);
    expect([(await write).status, last('PATCH')?.line]).toEqual(['complete', 'PATCH /a/2']);
  },
);

it('a push of the same version counts once a read has confirmed that version', async () => {
  const { store, last, load, push } = rest(versions);
  await load([{ ...v1, likes: 0 }]);
  store.update({ id: 1, name: 'fern' });
  await last().reply(null, { status: 204 });
  await load([{ ...v1, likes: 0 }]);
  await push({ ...v1, likes: 1 });
  expect(store.entityMap()[1].likes).toBe(1);
});
it("a deleted row's id is made anew by a push that is too late for an echo", async () => {
  const { store, last, load, push } = rest(versions);
  await load([{ ...v1, version: 3 }]);
  store.delete(1);
  await last().reply(null, { status: 204 });
  await load([]);
  await tick(3_600_000);
  await push({ ...v1, name: 'new' });
  expect(store.ids()).toEqual([1]);
});

it('queued PUTs take on their edit after the store has ended', async () => {
  const { store, load, open, injector } = rest(versions, { ...ifMatch, updateMethod: 'PUT' });
  await load([v1]);
  store.update({ id: 1, name: 'moss' });
  const write = store.update({ id: 1, name: 'ivy' });
  injector.destroy();
  const row = await serve(open, { ...v1, bed: 'pond', version: 2 });
  expect([(await write).status, row.name, row.bed]).toEqual(['complete', 'ivy', 'pond']);
});

it('a write to a former address takes on their edit there', async () => {
  const { store, load, open, place, calls } = rest(versions, ifMatch);
  await load([v1]);
  const write = store.update({ id: 1, name: 'moss' });
  place.at = '/b';
  await load([{ id: 1, name: 'other', bed: 'x', version: 7 }]);
  const row = await serve(open, { ...v1, bed: 'pond', version: 2 });
  expect([(await write).status, row.name, store.entityMap()[1].name, calls.at(-1).line]).toEqual([
    'complete',
    'moss',
    'other',
    'PATCH /a/1',
  ]);
});

it('two queued edits to a former address have no conflict with each other', async () => {
  const { store, load, open, place } = rest(versions, { ...ifMatch, updateMethod: 'PUT' });
  await load([v1]);
  store.update({ id: 1, name: 'moss' });
  const write = store.update({ id: 1, name: 'ivy' });
  place.at = '/b';
  await load([{ id: 1, name: 'other', bed: 'x', version: 7 }]);
  const row = await serve(open, v1);
  expect([(await write).status, row.name, store.entityMap()[1].name]).toEqual([
    'complete',
    'ivy',
    'other',
  ]);
});

it('a detail that both have edited conflicts, though a summary has the version', async () => {
  const { store, load, open, last } = rest(versions, ifMatch);
  await load([v1]);
  store.getByKey(1);
  await last().reply({ ...v1, notes: 'a' });
  await load([{ ...v1, version: 2 }]);
  const write = store.update({ id: 1, notes: 'mine' });
  const row = await serve(open, { ...v1, notes: 'theirs', version: 2 });
  expect([(await write).status, row.notes]).toEqual(['error', 'theirs']);
});

it('an edit after a terse add conflicts with theirs', async () => {
  const { store, load, open, last } = rest(versions, ifMatch);
  await load([{ ...rose, version: 1 }]);
  store.add({ name: 'fern', bed: 'north' });
  await last().reply({ id: 1 }, { status: 201 });
  const write = store.update({ id: 1, name: 'moss' });
  const row = await serve(open, { ...v1, name: 'theirs', version: 2 });
  expect([(await write).status, row.name]).toEqual(['error', 'theirs']);
});

it('an edit after a terse upsert conflicts with theirs', async () => {
  const { store, load, open, last } = rest(versions, ifMatch);
  await load([v1]);
  store.upsert({ ...fern, name: 'ivy' });
  await last().reply(null, { status: 204 });
  const write = store.update({ id: 1, name: 'moss' });
  const row = await serve(open, { ...v1, name: 'theirs', version: 3 });
  expect([(await write).status, row.name]).toEqual(['error', 'theirs']);
});

it('an edit after a terse add reads the version first', async () => {
  const { store, load, open, last } = rest(versions, ifMatch);
  await load([{ ...rose, version: 1 }]);
  store.add({ name: 'fern', bed: 'north' });
  await last().reply({ id: 1 }, { status: 201 });
  const write = store.update({ id: 1, name: 'moss' });
  const row = await serve(open, v1);
  const outcome = await write;
  expect([outcome.status, row.name]).toEqual(['complete', 'moss']);
});

it('an edit after a terse upsert reads the version first', async () => {
  const { store, load, open, last } = rest(versions, ifMatch);
  await load([v1]);
  store.upsert({ ...fern, name: 'ivy' });
  await last().reply(null, { status: 204 });
  const write = store.update({ id: 1, bed: 'pond' });
  const row = await serve(open, { ...v1, name: 'ivy', version: 2 });
  expect([(await write).status, row.bed]).toEqual(['complete', 'pond']);
});

it('a PUT undoes no detail if a newer summary overtakes the read ahead of it', async () => {
  const { store, load, open, last } = rest(
    { ...versions, summaries: true },
    { ...ifMatch, updateMethod: 'PUT' },
  );
  await load([v1]);
  store.update({ id: 1, name: 'moss' });
  const read = last();
  await load([{ ...v1, version: 2 }]);
  await read.reply({ ...v1, notes: 'old' });
  const row = await serve(open, { ...v1, notes: 'theirs', version: 2 });
  expect(row).toMatchObject({ name: 'moss', notes: 'theirs' });
});

it("a summary's delete has no conflict with the edit before it", async () => {
  const { store, load, open } = rest({ ...versions, summaries: true }, ifMatch);
  await load([v1]);
  store.update({ id: 1, name: 'moss' });
  const write = store.delete(1);
  expect([await serve(open, { ...v1, notes: 'old' }), (await write).status]).toEqual([
    null,
    'complete',
  ]);
});

it("a form's empty reply does not take its row back to the form's version", async () => {
  const { store, load, last } = rest(versions, ifMatch);
  await load([v1]);
  store.update({ ...v1, name: 'moss' });
  await load([{ ...v1, name: 'moss', version: 2 }]);
  await last('PATCH').reply();
  expect(store.entities()).toEqual([{ ...v1, name: 'moss', version: 2 }]);
});
