import { describe, expect, it } from 'vitest';
import { tick, useTestBed } from './spec-support/collections';
import { Visit } from './spec-support/model/habits/visit';
import { scriptedRest, serve } from './spec-support/scripted-rest';

useTestBed();

/** A collection with the rows 1 to 3 of `/east` loaded. `/west` has other rows with those ids. */
async function loaded(habits = {}) {
  const visit = new Visit({ idField: 'id', retry: 0, moves: true, ...habits });
  const { store, server } = visit;
  const answer = async (call, reply = 'row', fate = 'reply') => {
    server.answer(call, fate, reply);
    await tick();
  };
  const answerAll = async () => {
    while (server.open.length) await answer(server.open[0]);
  };
  const push = async () => {
    visit.push({ pick: 0 });
    await tick(20);
  };
  store.load();
  await answerAll();
  const last = () => server.calls.at(-1);
  const keys = () => store.entities().map(visit.keyOf);
  return { visit, store, server, answer, answerAll, push, last, keys };
}

const DRAFT = { name: 'fern', bed: 'south' };
const WEST = ['west/1', 'west/2', 'west/3'];

describe('after a change of address', () => {
  it('a queued PUT to the former one keeps the edit before it, and the details', async () => {
    const { visit, store, server, answer, answerAll, last } = await loaded({
      updateMethod: 'PUT',
      summaries: 'declared',
    });
    store.update({ id: 1, name: 'fern' });
    store.update({ id: 1, bed: 'south' });
    visit.move();
    await answer(last());
    await answerAll();
    expect(server.rows.get('east/1')).toMatchObject({ ...DRAFT, notes: 'on east 1' });
  });

  it("a queued update does not conflict with its author's earlier one", async () => {
    const { visit, store, answer, answerAll, last } = await loaded({ versions: true });
    store.upsert({ ...store.entityMap()[1], name: 'moss' });
    const update = store.update({ id: 1, name: 'fern' });
    visit.move();
    await answer(last());
    await answerAll();
    expect((await update).status).toBe('complete');
  });

  it('a new row shows, though the former address had one with its id', async () => {
    const { visit, store, answerAll, keys } = await loaded();
    store.add(DRAFT);
    visit.move();
    store.add(DRAFT);
    await answerAll();
    expect(keys()).toEqual([...WEST, 'west/101']);
  });

  it('a row that was added to the former one stays off the screen', async () => {
    const { visit, store, answer, answerAll, last, keys } = await loaded();
    store.add(DRAFT);
    await answer(last(), 'nothing');
    store.update({ id: 'tmp:1', name: 'moss' });
    visit.move();
    visit.answerAll();
    await tick();
    await answerAll();
    expect(keys()).toEqual(WEST);
  });

  it('a re-read of the former one brings no row back', async () => {
    const { visit, store, server, answer, answerAll, last, keys } = await loaded();
    server.store('west', 1, undefined);
    store.update({ id: 1, name: 'fern' });
    const update = last();
    visit.move();
    await answer(update, 'row', 'lost');
    await answerAll();
    expect(keys()).toEqual(['west/2', 'west/3']);
  });

  it('a read of the former one resolves with its own row', async () => {
    const { visit, store, answer, answerAll, last } = await loaded();
    const read = store.getByKey(1);
    visit.move();
    await answer(last());
    await answerAll();
    expect((await read).value.name).toBe('east 1');
  });

  it('a pushed row belongs to the present one, and is written there', async () => {
    const { visit, store, server, push, last } = await loaded({ others: 'pushed' });
    visit.move();
    server.store('west', 1, DRAFT);
    await push();
    store.delete(1);
    expect(last().url).toBe('/west/1');
  });
});

describe('a reply that is not the whole row', () => {
  it('keeps the fields if a push has brought its version first', async () => {
    const { store, server, answer, push, last } = await loaded({
      versions: true,
      others: 'pushed',
    });
    store.update({ id: 1, name: 'fern' });
    server.process(last());
    await push();
    await answer(last(), 'idAndVersion');
    expect(store.entityMap()[1]).toMatchObject({ name: 'fern', bed: 'north' });
  });

  it('keeps the fields if the version has stayed the same', async () => {
    const { store, answer, last } = await loaded({ versions: true });
    store.update({ id: 1, bed: 'north' });
    await answer(last(), 'idAndVersion');
    expect(store.entityMap()[1]).toMatchObject({ name: 'east 1', bed: 'north', version: 1 });
  });

  it.each(['counts', 'job'])('of %s confirms the whole row that a PUT sent', async (reply) => {
    const { store, server, answer, answerAll, last } = await loaded({ updateMethod: 'PUT' });
    store.update({ id: 1, name: 'fern' });
    await answer(last(), 'row', 'badGateway');
    server.process(last());
    store.update({ id: 1, bed: 'west' });
    await answer(last(), reply);
    await answerAll();
    expect(store.entityMap()[1]).toEqual(server.rows.get('east/1'));
  });

  it('does not put the version of a PUT back over a newer one', async () => {
    const { store, server, answer, last } = await loaded({ versions: true, updateMethod: 'PUT' });
    store.update({ id: 1, name: 'fern' });
    const put = last();
    server.process(put);
    store.getAll();
    await answer(last());
    await answer(put, 'nothing');
    expect(store.entityMap()[1]).toEqual(server.rows.get('east/1'));
  });

  it('lets no PUT erase what the server filled in for an add', async () => {
    const { store, server, answer, answerAll, last } = await loaded({ updateMethod: 'PUT' });
    store.add(DRAFT);
    await answer(last(), 'changes');
    store.update({ id: 101, name: 'moss' });
    await answerAll();
    expect(server.rows.get('east/101')).toMatchObject({ name: 'moss', notes: 'none yet' });
  });
});

describe('an add with no id in its reply', () => {
  it('shows its row if the first list was still on its way', async () => {
    const { visit, store, server, answer, answerAll, last, keys } = await loaded();
    visit.move();
    server.process(last());
    store.add(DRAFT);
    await answer(last(), 'nothing');
    await answerAll();
    expect(keys()).toEqual([...WEST, 'west/101']);
  });

  it('shows its row if a narrower list was merged into the whole one', async () => {
    const { store, answer, answerAll, last, keys } = await loaded();
    store.getAll({ params: { only: 'north' } });
    await answerAll();
    store.add(DRAFT);
    await answer(last(), 'nothing');
    await answerAll();
    expect(keys()).toContain('east/101');
  });
});

describe('a queued upsert', () => {
  it('removes a field that its author saw and left out', async () => {
    const { store, server, answer, answerAll, last } = await loaded();
    store.upsert({ id: 1, ...DRAFT, height: 3 });
    store.upsert({ id: 1, ...DRAFT });
    await answer(last(), 'nothing');
    await answerAll();
    expect(server.rows.get('east/1')).not.toHaveProperty('height');
  });
});

describe('details', () => {
  it('survive upserts of a summary that waited while they were read', async () => {
    const { store, server, answerAll } = await loaded({ summaries: 'undeclared' });
    store.getByKey(2);
    await answerAll();
    store.update({ id: 1, bed: 'south' });
    store.upsert({ ...store.entityMap()[1], name: 'moss' });
    store.upsert({ ...store.entityMap()[1], name: 'fern' });
    await answerAll();
    expect(server.rows.get('east/1')).toMatchObject({ ...DRAFT, notes: 'on east 1' });
  });

  it('are read again once a pushed summary has told of a change', async () => {
    const habits = { summaries: 'declared', others: 'pushed', ttl: Infinity };
    const { store, server, answerAll, push } = await loaded(habits);
    store.getByKey(1);
    await answerAll();
    server.store('east', 1, { ...DRAFT, notes: 'keep damp' });
    await push();
    const read = store.getByKey(1);
    await answerAll();
    expect((await read).value.notes).toBe('keep damp');
  });
});

describe('a whole row that is sent', () => {
  it('keeps what the server filled in for an upsert before it', async () => {
    const { store, server, answer, answerAll, last } = await loaded({ summaries: 'declared' });
    store.delete(1, { optimistic: false });
    store.upsert(store.entityMap()[1], { headers: { upsert: 'true' } });
    await answer(last());
    store.upsert({ ...store.entityMap()[1], name: 'moss' });
    await answerAll();
    expect(server.rows.get('east/1')).toMatchObject({ name: 'moss', notes: 'none yet' });
  });

  it.each(['update', 'upsert'])('is read first if it has left the cache: %s', async (command) => {
    const habits = { updateMethod: 'PUT', summaries: 'declared' };
    const { store, server, answerAll } = await loaded(habits);
    store.update({ id: 1, name: 'fern' });
    const second = store[command]({ ...store.entityMap()[1], bed: 'south' });
    store.clearCache();
    await answerAll();
    expect((await second).status).toBe('complete');
    expect(server.rows.get('east/1')).toMatchObject({ ...DRAFT, notes: 'on east 1' });
  });

  it.each(['ahead of', 'after'])('outdates a read that lands %s its terse reply', async (when) => {
    const { store, server, answer, last } = await loaded({ updateMethod: 'PUT' });
    server.store('east', 1, { ...server.rows.get('east/1'), bed: 'south' });
    store.getByKey(1);
    const read = last();
    server.process(read);
    store.update({ id: 1, name: 'fern' });
    const put = last();
    if (when === 'ahead of') await answer(read);
    await answer(put, 'id');
    if (when === 'after') await answer(read);
    expect(store.entityMap()[1]).toEqual(server.rows.get('east/1'));
    expect(store.entityMap()[1]).toMatchObject({ name: 'fern', bed: 'north' });
  });
});

describe('the row of an add with no id in its reply', () => {
  it('is sought in the list on screen, not in an older one that is still on its way', async () => {
    const { store, answer, answerAll, last, keys } = await loaded();
    store.load({ params: { only: 'north' } });
    store.load();
    await answer(last());
    store.add(DRAFT);
    await answer(last(), 'nothing');
    await answerAll();
    expect(keys()).toEqual(['east/1', 'east/2', 'east/3', 'east/101']);
  });

  it('stays off the screen of another address, with the upsert behind it', async () => {
    const { visit, store, server, answer, answerAll, last, keys } = await loaded();
    const { id } = store.add(DRAFT);
    await answer(last(), 'nothing');
    store.upsert({ ...DRAFT, id, name: 'moss' });
    visit.move();
    for (const call of server.open) server.answer(call, 'reply', 'row');
    await answerAll();
    await tick();
    await answerAll();
    expect(keys()).toEqual(WEST);
    expect(server.rows.get('east/101').name).toBe('moss');
  });
});

describe('a push that comes out of order', () => {
  it('does not bring back an older version of a row that has left the cache', async () => {
    const { visit, store, server, keys } = await loaded({ versions: true, others: 'pushed' });
    for (const name of ['fern', 'moss']) server.store('east', 1, { ...DRAFT, name });
    visit.push({ pick: 1 });
    await tick(20);
    store.clearCache();
    visit.push({ pick: 0 });
    await tick(20);
    expect(keys()).toEqual([]);
  });
});

it('with `summaries: false` too, a PUT keeps what the server filled into an added row', async () => {
  const { store, load, last, open } = scriptedRest({ summaries: false }, { updateMethod: 'PUT' });
  await load([{ id: 1, name: 'fern', notes: 'damp' }]);
  store.add({ name: 'ivy' });
  await last().reply({ id: 2, name: 'ivy' });
  store.update({ id: 2, name: 'oak' });
  const stored = await serve(open, { id: 2, name: 'ivy', notes: 'none yet' });
  expect(stored).toMatchObject({ name: 'oak', notes: 'none yet' });
});
