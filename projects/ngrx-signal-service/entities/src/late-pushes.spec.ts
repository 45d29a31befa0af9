import { createEntityService } from 'ngrx-signal-service/entities';
import { map, of, Subject, timer } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { childInjector, tick, useTestBed } from './spec-support/collections';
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

  it('does not bring back a field that a PUT has erased unseen', async () => {
    const { store, push, open } = await saved({ updateMethod: 'PUT' });
    await push({ ...moss, tag: 'rare' });
    await serve(open, moss);
    expect(store.entities()).toEqual([moss]);
  });

  it("does not undo a write from before a reset, and checks without that write's headers", async () => {
    const { store, load, last, push, open } = scriptedRest();
    await load([fern]);
    store.update({ id: 1, name: 'moss' }, { params: { account: 'former' } });
    await last().reply(moss);
    store.reset();
    await load([moss]);
    await push(ivy);
    expect(open().map(({ line }) => line)).toEqual(['GET /a/1']);
    await serve(open, moss);
    expect(store.entities()).toEqual([moss]);
  });

  it('does not undo a write that arrived after its first re-read', async () => {
    const { store, last, push, open } = await renamed();
    await last().fail(504);
    await serve(open, fern);
    await tick(5000);
    await serve(open, moss);
    await push(ivy);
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

describe('the echo of a write, after the next is saved,', () => {
  async function savedTwice() {
    const rest = await saved();
    rest.store.update({ id: 1, name: 'ivy' });
    await rest.last().reply(ivy);
    await rest.push(moss);
    return rest;
  }

  it('never shows, so a form of the shown row keeps the later write', async () => {
    const { store, open } = await savedTwice();
    expect(store.entities()).toEqual([ivy]);
    store.update({ ...store.entities()[0], bed: 'east' });
    expect(await serve(open, ivy)).toMatchObject({ name: 'ivy', bed: 'east' });
  });

  it('does not keep a form from setting the first value again', async () => {
    const { store, open } = await savedTwice();
    store.update(moss);
    expect(await serve(open, ivy)).toMatchObject(moss);
  });

  it('is not undone by a slow reply if it was a change of others', async () => {
    const { store, last, push, open } = await saved({ updateMethod: 'PUT' });
    store.update({ id: 1, name: 'ivy' });
    await last().reply(ivy);
    store.update({ id: 1, bed: 'east' });
    await push({ ...moss, bed: 'east' });
    await last('PUT').reply({ ...ivy, bed: 'east' });
    store.update({ id: 1, size: 1 });
    expect(await serve(open, { ...moss, bed: 'east' })).toMatchObject({ name: 'moss', size: 1 });
  });

  it('shows after its check if it was a change of others', async () => {
    const { store, open } = await savedTwice();
    await serve(open, moss);
    expect(store.entities()).toEqual([moss]);
  });
});

it.each([
  ['an echo', 'moss'],
  ['a push of others', 'oak'],
])('with no getByKey, a whole row does not save %s that comes late', async (_, name) => {
  let stored = fern;
  const source = {
    getAll: () => timer(100).pipe(map(() => [stored])),
    update: (_id, _changes, { entity }) => (stored = entity),
  };
  const store = createEntityService({ source, optimistic: true }, { injector: childInjector([]) });
  const feed = new Subject();
  store.connect(feed);
  store.load();
  await tick(100);
  await store.update(moss);
  await store.update(ivy);
  feed.next({ type: 'upsert', entity: { ...fern, name } });
  await tick(20);
  store.update({ id: 1, bed: 'east' });
  await tick(1000);
  expect([stored, ...store.entities()]).toEqual(Array(2).fill({ ...ivy, bed: 'east' }));
});

describe('a second write', () => {
  const moved = { ...fern, bed: 'east' };
  const both = { ...moss, bed: 'east' };

  it.each([
    ['is saved', (call) => call.reply()],
    ['is refused', (call) => call.fail(409)],
  ])('that %s does not vouch for a push which lacks the first', async (_, end) => {
    const { store, last, push, open } = await saved();
    store.update({ id: 1, bed: 'east' });
    const write = last();
    await push(moved);
    await end(write);
    await serve(open, both);
    expect(store.entities()).toEqual([both]);
  });

  it('that is refused has a push checked which had passed for its echo', async () => {
    const { store, last, push, open } = await saved();
    store.update({ id: 1, name: 'ivy' });
    await push(ivy);
    await last('PATCH').fail(409);
    await serve(open, moss);
    expect(store.entities()).toEqual([moss]);
  });

  it('that a check has seen leaves the fields of the first guarded', async () => {
    const { store, load, last, push, open } = scriptedRest();
    await load([fern]);
    store.update(both);
    await last().reply(both);
    await push(ivy);
    store.update({ id: 1, bed: 'north' });
    await last('GET').reply(moss);
    await last('PATCH').reply(moss);
    await push(fern);
    await serve(open, moss);
    expect(store.entities()).toEqual([moss]);
  });

  it('with an empty reply does not adopt a push that is being checked', async () => {
    const { store, last, push, open } = await saved();
    await push(ivy);
    store.update({ id: 1, bed: 'north' });
    await last('PATCH').reply();
    await last('GET').reply(moss);
    await push({ ...ivy, size: 1 });
    await serve(open, { ...moss, size: 1 });
    expect(store.entities()).toEqual([{ ...moss, size: 1 }]);
  });

  it('or an upsert of the shown row does not save a push that is being checked', async () => {
    const { store, last, push, open } = await saved();
    store.update({ id: 1, bed: 'east' });
    await push(moved);
    await last('PATCH').reply();
    store.upsert({ ...store.entities()[0], size: 1 });
    expect(await serve(open, both)).toMatchObject({ ...both, size: 1 });
  });
});

describe('a late push', () => {
  it('is checked though a field of a PUT differs at each read', async () => {
    const { store, load, last, push, open } = scriptedRest({}, { updateMethod: 'PUT' });
    await load([{ ...fern, link: 0 }]);
    store.update({ id: 1, name: 'moss' });
    await last().reply({ ...moss, link: 1 });
    for (const link of [2, 3]) {
      await push({ ...ivy, link: 0 });
      await serve(open, { ...moss, link });
    }
    expect(store.entities()).toEqual([{ ...moss, link: 3 }]);
  });

  it('is checked though reads spell a value otherwise than the reply', async () => {
    const { store, push, open } = await saved();
    const stored = { ...fern, name: 'MOSS' };
    for (const theirs of [ivy, fern]) {
      await push(theirs);
      await serve(open, stored);
    }
    expect(store.entities()).toEqual([stored]);
  });

  it('does not undo a write that arrived after a second one', async () => {
    const { store, last, push, open } = await renamed();
    await last().fail(504);
    store.update({ id: 1, bed: 'east' });
    await serve(open, fern);
    const stored = { ...moss, bed: 'east', tag: 'rare' };
    for (const pause of [5000, 25_000]) await tick(pause).then(() => serve(open, stored));
    await push({ ...stored, name: 'fern' });
    await serve(open, stored);
    expect(store.entities()).toEqual([stored]);
  });

  it('does not undo what the server set along with the write', async () => {
    const { store, last, push, open } = await renamed();
    await last().reply({ ...moss, by: 'me' });
    await push({ ...moss, by: 'them' });
    await serve(open, { ...moss, by: 'me' });
    expect(store.entities()[0].by).toBe('me');
  });

  it.each([
    ['others have deleted', () => undefined, ({ remove }) => remove(1)],
    [
      'the user has deleted',
      ({ store, last }) => (store.delete(1), last().reply()),
      ({ push }) => push(fern),
    ],
  ])('of a row that %s leaves an added row with its id', async (_, removeOld, tell) => {
    const rest = scriptedRest();
    await rest.load([fern]);
    await removeOld(rest);
    rest.store.add({ name: 'ivy', bed: 'north' });
    await rest.last().reply(ivy);
    await tell(rest);
    await serve(rest.open, ivy);
    expect(rest.store.entities()).toEqual([ivy]);
  });

  it.each([
    ['has an unknown ending', async ({ last }) => (await last().fail(0), last().fail(0))],
    [
      'was overtaken',
      async ({ last, push }) => (await push({ ...moss, version: 2 }), last('PATCH').reply()),
    ],
  ])('is not dated by its version if the write %s', async (_, end) => {
    const rest = scriptedRest({ version: (row) => row.version });
    await rest.load([{ ...fern, version: 1 }]);
    rest.store.update({ id: 1, name: 'moss' });
    await end(rest);
    await rest.push({ ...ivy, version: 3 });
    await serve(rest.open, { ...moss, version: 4 });
    expect(rest.store.entities()).toEqual([{ ...moss, version: 4 }]);
  });
});

describe('the late removal of a row whose id an add of unknown ending was given', () => {
  it.each(['after the re-read', 'during the re-read', 'after a read ahead of the ending'])(
    'is checked %s',
    async (when) => {
      const { store, load, last, remove, open } = scriptedRest();
      await load(when.includes('ahead') ? [] : [fern]);
      store.add({ name: 'ivy', bed: 'north' });
      if (when.includes('ahead')) await load([ivy]);
      await last('POST').fail(502);
      if (when.includes('during')) await remove(1);
      await last('GET').reply([ivy]);
      if (!when.includes('during')) await remove(1);
      await serve(open, ivy);
      expect(store.entities()).toEqual([ivy]);
    },
  );
});

describe('a removal that is pushed during a write', () => {
  it.each(['add', 'upsert'])(
    'has the row of an %s checked, though it was never seen',
    async (command) => {
      const { store, last, remove, open } = scriptedRest();
      store[command](fern);
      await remove(1);
      await last().reply(fern);
      await serve(open, null);
      expect(store.entities()).toEqual([]);
    },
  );

  it.each(['add', 'upsert'])('drops no edit behind an %s of unknown ending', async (command) => {
    const { store, last, remove, open } = scriptedRest();
    store[command](fern);
    store.update({ id: 1, name: 'moss' });
    await remove(1);
    await last().fail(502);
    expect(await serve(open, fern)).toMatchObject(moss);
  });

  it('may not be the echo of a delete', async () => {
    const { store, load, last, push, remove, open } = scriptedRest();
    await load([fern]);
    store.delete(1);
    await remove(1);
    await push(fern);
    await last().reply();
    await serve(open, null);
    expect(store.entities()).toEqual([]);
  });
});

describe('after a delete and an add of the same id', () => {
  async function remaking() {
    const rest = scriptedRest();
    await rest.load([fern]);
    rest.store.delete(1);
    await rest.last().reply();
    rest.store.add(moss);
    return rest;
  }

  it("the delete's echo leaves the row on screen", async () => {
    const { store, last, remove } = await remaking();
    await last().reply(moss);
    await remove(1);
    expect(store.entities()).toEqual([moss]);
  });

  it('a check ahead of the reply leaves the new row guarded', async () => {
    const { store, last, push, open } = await remaking();
    await push(ivy);
    await last('GET').reply(moss);
    await last('POST').reply(moss);
    await serve(open, moss);
    await push(fern);
    await serve(open, moss);
    expect(store.entities()).toEqual([moss]);
  });
});

it.each([
  ['set', undefined, 'mine', undefined],
  ['emptied', 'old', null, 'theirs'],
])('a late push does not undo a detail that was %s', async (_, former, notes, pushed) => {
  const { store, last, push, open } = scriptedRest();
  const withNotes = (notes) => (notes ? { ...fern, notes } : fern);
  store.getByKey(2);
  await last().reply({ id: 2, notes: 'dry' });
  store.getByKey(1);
  await last().reply(withNotes(former));
  store.update({ id: 1, notes });
  await last().reply(withNotes(notes));
  await push(withNotes(pushed));
  await serve(open, withNotes(notes));
  expect(store.entityMap()[1]).toEqual(withNotes(notes));
});

it('a late push does not bring back an id that a reply has replaced', async () => {
  const { store, last, push, open } = await renamed();
  await last().reply({ ...moss, id: 2 });
  await push(ivy);
  await serve(open, null);
  expect(store.entities()).toEqual([{ ...moss, id: 2 }]);
});

describe.each(['PATCH', 'PUT'])('while a push is being checked, a %s', (updateMethod) => {
  it.each([
    ['of a form does not save it', { ...ivy, bed: 'east' }, { ...moss, bed: 'east' }],
    ['of that very value is saved', { id: '1', name: 'ivy' }, ivy],
  ])('%s', async (_, changes, right) => {
    const { store, push, open } = await saved({ updateMethod });
    await push(ivy);
    store.update(changes);
    expect(await serve(open, moss)).toMatchObject(right);
  });
});

it.each(['ahead of', 'after'])(
  'a PUT that has made its row again outlasts a removal %s its reply',
  async (when) => {
    const { store, last, remove, open } = await renamed({ updateMethod: 'PUT' });
    if (when === 'ahead of') await remove(1);
    await last().reply(moss, { status: 201 });
    if (when === 'after') await remove(1);
    await serve(open, moss);
    expect(store.entities()).toEqual([moss]);
  },
);

it.each(['reset', 'clearCache'])(
  'no check brings back a push that lands with %s',
  async (command) => {
    const { store, push, open } = await saved();
    const landing = push(ivy);
    store[command]();
    await landing;
    expect(open().length).toBe(command === 'reset' ? 0 : 1);
    await serve(open, moss);
    expect(store.entities()).toEqual([]);
  },
);

describe('after a read', () => {
  it('a late echo does not have a PUT undo the change of others that it brought', async () => {
    const { store, load, push, open } = await saved({ updateMethod: 'PUT' });
    const theirs = { ...moss, bed: 'east' };
    await load([theirs]);
    await push(moss);
    store.update({ id: 1, name: 'oak' });
    expect(await serve(open, theirs)).toMatchObject({ name: 'oak', bed: 'east' });
  });

  it('a late push does not undo what the server set along with an empty reply', async () => {
    const { store, load, last, push, open } = await renamed();
    await last().reply();
    await load([{ ...moss, by: 'me' }]);
    await push({ ...moss, by: 'them' });
    await serve(open, { ...moss, by: 'me' });
    expect(store.entities()[0].by).toBe('me');
  });

  it('that settled an unknown ending, a form does not save a late push', async () => {
    const { store, last, push, open } = scriptedRest();
    store.upsert(moss);
    await last().fail(502);
    await serve(open, moss);
    await push(ivy);
    store.update({ ...ivy, size: 2 });
    expect(await serve(open, moss)).toMatchObject({ ...moss, size: 2 });
  });

  it('of the whole list that lacked a row, its version may start anew', async () => {
    const { store, load, push } = scriptedRest({ version: (row) => row.version });
    await load([{ ...fern, version: 5 }]);
    await load([]);
    await tick(60_000);
    await push({ ...ivy, version: 1 });
    expect(store.entities()).toEqual([{ ...ivy, version: 1 }]);
  });
});

describe('a write during a check', () => {
  it('by PUT does not save a second late push that has overtaken its own read', async () => {
    const { store, push, open } = await saved({ updateMethod: 'PUT' });
    await push(ivy);
    store.update({ id: 1, bed: 'east' });
    await push(fern);
    expect(await serve(open, moss)).toMatchObject({ ...moss, bed: 'east' });
  });

  it('of a form still saves the pending value that it repeats', async () => {
    const { store, last, push, open } = await saved();
    await push(ivy);
    store.update({ id: 1, name: 'oak' });
    store.update({ id: 1, name: 'oak', bed: 'east' });
    await last('PATCH').fail(503);
    expect(await serve(open, moss)).toMatchObject({ name: 'oak', bed: 'east' });
  });

  it.each(['update', 'upsert'])(
    'by %s of an unchanged copy saves nothing of the push',
    async (command) => {
      const { store, load, last, push, open } = scriptedRest();
      const mine = { ...fern, tags: ['mine'] };
      await load([{ ...fern, tags: [], size: 1 }]);
      store.upsert(mine);
      await last().reply(mine);
      await push({ ...fern, tags: ['old'], size: 1 });
      store[command](structuredClone(store.entities()[0]));
      expect(await serve(open, mine)).toEqual({ ...mine, version: 1 });
    },
  );
});

describe('a row that is made again, with a version that starts anew,', () => {
  const remade = { ...ivy, version: 1 };

  async function deleting() {
    const rest = scriptedRest({ version: (row) => row.version });
    await rest.load([{ ...fern, version: 3 }]);
    rest.store.delete(1);
    return rest;
  }

  it('shows after a delete of unknown ending', async () => {
    const { store, last, open } = await deleting();
    store.add(ivy);
    await last('DELETE').fail(502);
    await last('POST').reply(remade);
    await serve(open, remade);
    expect(store.entities()).toEqual([remade]);
  });

  it('shows after a late push of the deleted one', async () => {
    const { store, last, push, open } = await deleting();
    await last().reply();
    store.add(ivy);
    await last().reply(remade);
    await push({ ...fern, version: 3 });
    await serve(open, remade);
    expect(store.entities()).toEqual([remade]);
  });

  it('shows if others have made it', async () => {
    const { store, last, push, open } = await deleting();
    await last().reply();
    await push(remade);
    await serve(open, remade);
    expect(store.entities()).toEqual([remade]);
  });
});

it('a slow list does not undo a write after the source has moved away and back', async () => {
  const { store, last, open, place } = await renamed();
  const write = last();
  store.getAll();
  const slow = last();
  await write.reply(moss);
  place.at = '/b';
  store.getAll();
  await last().reply([ivy]);
  place.at = '/a';
  store.getByKey(2);
  await last().fail(404);
  await slow.reply([fern]);
  await serve(open, moss);
  expect(store.entities()).toEqual([moss]);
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

  it('end once a read has found a change since the last one', async () => {
    const { store, push, open } = await saved();
    for (const theirs of [ivy, { ...fern, name: 'oak' }]) {
      await push(theirs);
      await serve(open, theirs);
    }
    await push(fern);
    expect([store.entities(), open()]).toEqual([[fern], []]);
  });

  it('are none for the echo of a delete, ahead of its reply', async () => {
    const { store, last, remove, open } = scriptedRest();
    store.upsert(fern);
    await last().reply(fern);
    store.delete(1);
    await remove(1);
    await last('DELETE').reply();
    expect([store.entities(), open()]).toEqual([[], []]);
  });

  it('do not end with a backlog of many pushes in one message', async () => {
    const { store, push, open } = await saved();
    store.connect(of(Array(100).fill({ type: 'upsert', entity: ivy })));
    await tick(20);
    await serve(open, moss);
    await push(ivy);
    await serve(open, moss);
    expect(store.entities()).toEqual([moss]);
  });

  it('end at 1,000 if the feed never agrees with the reads', async () => {
    const { calls, push, open } = await saved();
    for (let count = 0; count < 1020; count++) {
      await push({ ...moss, name: 'MOSS' });
      await serve(open, moss);
    }
    expect(calls.filter(({ line }) => line === 'GET /a/1').length).toBe(1000);
  });
});
