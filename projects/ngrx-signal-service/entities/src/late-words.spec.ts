import { describe, expect, it } from 'vitest';
import { useTestBed } from './spec-support/collections';
import { scriptedRest, serve } from './spec-support/scripted-rest';

useTestBed();
const fern = { id: 1, name: 'fern', bed: 'north' };
const moss = { ...fern, name: 'moss' };
const versions = { version: (row) => row.version };

/** Saves `moss` while a list is on its way, and gives that list's call. */
async function outrunList(rest, row, reply) {
  await rest.load([row]);
  rest.store.update({ id: 1, name: 'moss' }, { params: { shed: 2 } });
  const write = rest.last();
  rest.store.load();
  const list = rest.last();
  await write.reply(reply);
  return list;
}

describe("a read that lands after a write's reply", () => {
  it.each([
    ['is older', [fern]],
    ['holds the write', [moss]],
  ])('costs no call if it %s', async (_, rows) => {
    const rest = scriptedRest();
    await (await outrunList(rest, fern, moss)).reply(rows);
    expect([rest.store.entities(), rest.open()]).toEqual([[moss], []]);
  });

  it("has the row read again with the write's options if it holds a change of others", async () => {
    const rest = scriptedRest();
    await (await outrunList(rest, fern, moss)).reply([{ ...moss, bed: 'east' }]);
    expect(rest.open().map(({ line }) => line)).toEqual(['GET /a/1?shed=2']);
    await rest.last().reply({ ...moss, bed: 'east' });
    expect(rest.store.entities()).toEqual([{ ...moss, bed: 'east' }]);
  });

  it.each([
    ['added', {}, { notes: 'theirs' }],
    ['removed', { notes: 'old' }, {}],
  ])('shows that others have %s a field', async (_, former, present) => {
    const rest = scriptedRest();
    const list = await outrunList(rest, { ...fern, ...former }, { ...moss, ...former });
    await list.reply([{ ...moss, ...present }]);
    const stored = await serve(rest.open, { ...moss, ...present });
    expect(rest.store.entities()).toEqual([stored]);
  });

  it('shows that others have set back the first of two writes', async () => {
    const rest = scriptedRest();
    const list = await outrunList(rest, fern, moss);
    rest.store.update({ id: 1, bed: 'east' });
    await rest.last().reply({ ...moss, bed: 'east' });
    await list.reply([{ ...fern, bed: 'east' }]);
    const stored = await serve(rest.open, { ...fern, bed: 'east' });
    expect(rest.store.entities()).toEqual([stored]);
  });

  it('keeps the next PUT from erasing that change', async () => {
    const rest = scriptedRest({}, { updateMethod: 'PUT' });
    await (await outrunList(rest, fern, moss)).reply([{ ...moss, bed: 'east' }]);
    rest.store.update({ id: 1, name: 'ivy' });
    const stored = await serve(rest.open, { ...moss, bed: 'east' });
    expect(stored).toMatchObject({ name: 'ivy', bed: 'east' });
  });

  it('shows a higher version than an empty reply left', async () => {
    const rest = scriptedRest(versions);
    const theirs = { ...fern, name: 'ivy', version: 3 };
    await (await outrunList(rest, { ...fern, version: 1 }, null)).reply([theirs]);
    await serve(rest.open, theirs);
    expect(rest.store.entities()).toEqual([theirs]);
  });

  it('removes a row that it lacks, once a second read agrees', async () => {
    const rest = scriptedRest();
    await (await outrunList(rest, fern, moss)).reply([]);
    expect(rest.store.entities()).toEqual([moss]);
    await serve(rest.open, null);
    expect(rest.store.entities()).toEqual([]);
  });

  it('keeps an added row that an older list had brought ahead of an empty reply', async () => {
    const { store, last } = scriptedRest();
    store.getAll();
    const older = last();
    store.add(fern);
    store.loadWithQuery({ bed: 'north' });
    await older.reply([fern]);
    await last('POST').reply();
    await last('GET').reply([]);
    expect(store.entities()).toEqual([fern]);
  });
});

describe("a push that comes after a write's reply", () => {
  async function saved(config, row, reply) {
    const rest = scriptedRest(config);
    await rest.load([row]);
    rest.store.update({ id: 1, name: 'moss' });
    await rest.last().reply(reply);
    return rest;
  }

  it.each([
    ['no version', {}, moss],
    ['an empty reply', versions, null],
  ])('has the row read again if it lacks the write, with %s', async (_, config, reply) => {
    const { store, push, open } = await saved(config, { ...fern, version: 1 }, reply);
    await push({ ...fern, bed: 'east', version: 2 });
    const stored = await serve(open, { ...moss, bed: 'east', version: 3 });
    expect(store.entities()).toEqual([stored]);
  });

  it.each([
    ['no version', {}],
    ['a higher version', versions],
  ])('does not bring back a deleted row, with %s', async (_, config) => {
    const { store, load, last, push, open } = scriptedRest(config);
    await load([{ ...fern, version: 1 }]);
    store.delete(1);
    await last().reply();
    await push({ ...moss, version: 2 });
    await serve(open, null);
    expect(store.entities()).toEqual([]);
  });

  it.each([
    ['a field that an update added', [fern], 'update', { ...fern, notes: 'mine' }],
    ['an upsert of a row that was not cached', [], 'upsert', moss],
  ])('does not undo %s', async (_, rows, command, row) => {
    const { store, load, last, push, open } = scriptedRest();
    await load(rows);
    store[command](row);
    await last().reply(row);
    await push({ ...fern, bed: 'east' });
    await serve(open, row);
    expect(store.entities()).toEqual([row]);
  });

  it('does not undo a change and its reversal, though an earlier push agreed', async () => {
    const { store, last, push, open } = await saved({}, fern, moss);
    store.update({ id: 1, name: 'fern' });
    await last().reply(fern);
    await push({ ...fern, bed: 'east' });
    await push({ ...moss, bed: 'south' });
    const stored = await serve(open, { ...fern, bed: 'south' });
    expect(store.entities()).toEqual([stored]);
  });

  it('shows a change of others that a terse reply with a version has passed over', async () => {
    const terse = { id: 1, version: 3 };
    const { store, push, open } = await saved(versions, { ...fern, version: 1 }, terse);
    await push({ ...fern, bed: 'east', version: 2 });
    const stored = await serve(open, { ...moss, bed: 'east', version: 3 });
    expect(store.entities()).toEqual([stored]);
  });

  it('costs no call if its version decides', async () => {
    const { push, open } = await saved(versions, { ...fern, version: 1 }, { ...moss, version: 2 });
    await push({ ...fern, version: 3 });
    expect(open()).toEqual([]);
  });

  it('has the row read again if it holds only an earlier write', async () => {
    const { store, last, push, open } = await saved({}, fern, moss);
    store.update({ id: 1, name: 'ivy' });
    await last().reply({ ...fern, name: 'ivy' });
    await push(moss);
    const stored = await serve(open, { ...fern, name: 'ivy' });
    expect(store.entities()).toEqual([stored]);
  });

  it('has the row read again if a write that seemed to change nothing has set it back', async () => {
    const { store, load, last, push, open } = scriptedRest({}, { updateMethod: 'PUT' });
    await load([fern]);
    store.update({ id: 1, bed: 'north' });
    await last().reply();
    await push(moss);
    await serve(open, fern);
    expect(store.entities()).toEqual([fern]);
  });
});

describe('a row that others have deleted', () => {
  it.each([404, 410])('leaves the screen after a %d to its update', async (status) => {
    const { store, load, last, open } = scriptedRest();
    await load([fern]);
    const outcome = store.update({ id: 1, name: 'moss' });
    await last().fail(status);
    await serve(open, null);
    expect([store.entities(), (await outcome).error.status]).toEqual([[], status]);
  });

  it('is told from a missing route, which only takes the update back', async () => {
    const { store, load, last, open } = scriptedRest();
    await load([fern]);
    store.update({ id: 1, name: 'moss' });
    await last().fail(404);
    await serve(open, fern);
    expect([store.entities(), store.errorFor(1).status]).toEqual([[fern], 404]);
  });

  it('leaves it if a list lacks it that began after its first sight', async () => {
    const { store, load, last, open } = scriptedRest();
    await load([]);
    store.add({ name: 'fern', bed: 'north' });
    await load([fern]);
    store.load();
    const list = last();
    await last('POST').reply(fern);
    await list.reply([]);
    await serve(open, null);
    expect(store.entities()).toEqual([]);
  });

  it('leaves it if the lists after an add with no id lack it', async () => {
    const { store, load, last } = scriptedRest();
    await load([]);
    store.add({ name: 'fern', bed: 'north' });
    await load([fern]);
    await last('POST').reply();
    const reread = last();
    store.load();
    const list = last();
    await reread.reply([]);
    await list.reply([]);
    expect(store.entities()).toEqual([]);
  });

  it("leaves it if that was told ahead of its add's reply", async () => {
    const { store, last, open } = scriptedRest();
    store.add({ name: 'fern' });
    store.getByKey(1);
    await last('GET').fail(404);
    await last('POST').reply(fern);
    await serve(open, null);
    expect(store.entities()).toEqual([]);
  });
});

describe('with versions', () => {
  it('the higher one wins again once a read has told what an empty reply left', async () => {
    const { store, load, last } = scriptedRest(versions);
    await load([{ ...fern, version: 1 }]);
    store.update({ id: 1, name: 'moss' });
    await last().reply();
    store.load();
    const list = last();
    store.getByKey(1);
    await last().reply({ ...moss, version: 2 });
    await list.reply([{ ...moss, bed: 'east', version: 3 }]);
    expect(store.entities()).toEqual([{ ...moss, bed: 'east', version: 3 }]);
  });

  it('a delete after an add with a terse reply conflicts with nobody', async () => {
    const { store, last, open } = scriptedRest(versions);
    store.add({ name: 'fern' });
    await last().reply({ id: 1 });
    const outcome = store.delete(1);
    expect(await serve(open, { ...fern, version: 1 })).toBeNull();
    expect((await outcome).status).toBe('complete');
  });

  it.each([
    ['no id', 'OK'],
    ['an older row', { ...fern, notes: 'mine', version: 1 }],
  ])('a summary does not vouch for the details of an add whose reply has %s', async (_, reply) => {
    const { store, load, last, open } = scriptedRest({ ...versions, summaries: true });
    const summary = { ...fern, version: 2 };
    await load([]);
    store.add({ name: 'fern', bed: 'north', notes: 'mine' });
    await load([summary]);
    await last('POST').reply(reply);
    for (const list of open()) await list.reply([summary]);
    const update = store.update({ id: 1, notes: 'mine again' });
    const stored = await serve(open, { ...summary, notes: 'theirs' });
    expect([stored.notes, (await update).error.fields]).toEqual(['theirs', ['notes']]);
  });

  it('a detail that a PUT has saved shows, though a newer summary came first', async () => {
    const rest = scriptedRest({ ...versions, summaries: true }, { updateMethod: 'PUT' });
    await rest.load([{ ...fern, version: 1 }]);
    rest.store.update({ id: 1, notes: 'new' });
    await rest.last().reply({ ...fern, notes: 'old', version: 1 });
    await rest.load([{ ...moss, version: 3 }]);
    await rest.last('PUT').reply({ ...fern, notes: 'new', version: 2 });
    expect(rest.store.entities()).toEqual([{ ...moss, notes: 'new', version: 3 }]);
  });
});

it('a list is read anew after a write has read one of its rows with other options', async () => {
  const { store, last, open } = scriptedRest(
    { ttl: Infinity, summaries: true },
    { updateMethod: 'PUT' },
  );
  const inFrench = { params: { lang: 'fr' } };
  store.getAll(inFrench);
  await last().reply([{ ...fern, name: 'fougère' }]);
  store.update({ id: 1, bed: 'east' });
  await last('GET').reply(fern);
  await last('PUT').fail(422);
  store.getAll(inFrench);
  expect(open().map(({ line }) => line)).toEqual(['GET /a?lang=fr']);
});

describe('a read that lands ahead of an empty reply', () => {
  it('keeps a field that the server has added to an upsert', async () => {
    const { store, load, last, open } = scriptedRest();
    const stored = { ...fern, planted: 2 };
    store.upsert(fern);
    await load([stored]);
    await last('PUT').reply();
    await serve(open, stored);
    expect(store.entities()).toEqual([stored]);
  });

  it("keeps the server's value, also if it began ahead of an earlier write's reply", async () => {
    const { store, load, last, open } = scriptedRest();
    const stored = { ...moss, bed: 'east' };
    await load([fern]);
    store.update({ id: 1, bed: 'east' });
    store.update({ id: 1, name: ' moss ' });
    store.load();
    await last('PATCH').reply();
    await last('GET').reply([stored]);
    await last('PATCH').reply();
    await serve(open, stored);
    expect(store.entities()).toEqual([stored]);
  });
});

it('a read by id brings the details of a row that a later read was too early for', async () => {
  const { store, last, push } = scriptedRest({ summaries: true });
  const read = store.getByKey(1);
  const slow = last();
  store.invalidate();
  store.getByKey(1);
  await last().fail(404);
  await push(fern);
  await slow.reply({ ...fern, notes: 'damp' });
  expect([(await read).value.notes, store.entities()[0].notes]).toEqual(['damp', 'damp']);
});

it.each([[null], [{ id: 1, version: 3 }]])(
  'an older push has the details read that a summary did not tell of, after a reply of %j',
  async (reply) => {
    const { store, load, last, push, open } = scriptedRest(versions);
    store.getByKey(1);
    await last().reply({ ...fern, notes: 'old', version: 1 });
    await load([{ ...fern, version: 2 }]);
    store.update({ id: 1, name: 'moss' });
    await last().reply(reply);
    await push({ ...fern, notes: 'new', version: 2 });
    await serve(open, { ...moss, notes: 'new', version: 3 });
    expect(store.entities()[0].notes).toBe('new');
  },
);

it('a terse reply to a PUT does not keep a field that a read brought and the PUT erased', async () => {
  const { store, load, last, open } = scriptedRest({}, { updateMethod: 'PUT' });
  await load([fern]);
  store.update({ id: 1, name: 'moss' });
  await load([{ ...fern, size: 2 }]);
  await last('PUT').reply({ id: 1 });
  await serve(open, moss);
  expect(store.entities()).toEqual([moss]);
});

it('a read by id that a list has overtaken still tells that a detail was emptied', async () => {
  const { store, load, last } = scriptedRest({ summaries: true });
  const summary = { id: 1, name: 'fern' };
  store.getByKey(1);
  await last().reply({ ...summary, notes: 'damp' });
  store.getByKey(1);
  const slow = last();
  await load([summary]);
  await slow.reply(summary);
  expect(store.entities()).toEqual([summary]);
});

it('a PUT with a terse reply erases the field that an older version added meanwhile', async () => {
  const { store, load, last, push } = scriptedRest(
    { version: (row) => row.version },
    { updateMethod: 'PUT' },
  );
  await load([{ id: 1, name: 'fern', version: 1 }]);
  store.update({ id: 1, name: 'moss' });
  await push({ id: 1, name: 'fern', tag: 'rare', version: 2 });
  await last('PUT').reply({ id: 1, version: 3 });
  expect(store.entities()).toEqual([{ id: 1, name: 'moss', version: 3 }]);
});
