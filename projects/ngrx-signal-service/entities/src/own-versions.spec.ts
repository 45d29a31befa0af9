import { describe, expect, it } from 'vitest';
import { tick, useTestBed } from './spec-support/collections';
import { scriptedRest as rest, serve } from './spec-support/scripted-rest';

useTestBed();
const fern = { id: 1, name: 'fern', bed: 'north' };
const versions = { version: (row) => row.version };
const ifMatch = { ifMatch: (row) => `${row.version}` };
const ending = (outcome) =>
  outcome.error?.fields
    ? `conflict ${outcome.error.fields}`
    : `${outcome.status}${outcome.error?.status ?? ''}`;

describe('a version inside an object with other fields', () => {
  const nested = { version: (row) => row.meta.version };
  const row = { ...fern, meta: { version: 1, label: 'old' } };
  it('keeps an edit of that object after a 204', async () => {
    const { store, load, last } = rest(nested);
    await load([row]);
    store.update({ id: 1, meta: { ...row.meta, label: 'new' } });
    await last().reply(null, { status: 204 });
    expect(store.entityMap()[1].meta.label).toBe('new');
  });
  it('takes updateOneInCache of that object', async () => {
    const { store, load } = rest(nested);
    await load([row]);
    store.updateOneInCache({ id: 1, meta: { ...row.meta, label: 'new' } });
    expect(store.entityMap()[1].meta.label).toBe('new');
  });
  it('sends an edit of that object that waited behind an own write', async () => {
    const { store, load, last } = rest(nested);
    await load([row]);
    store.update({ id: 1, name: 'moss' });
    const second = store.update({ id: 1, meta: { ...row.meta, label: 'new' } });
    await last().reply({ ...row, name: 'moss', meta: { version: 2, label: 'old' } });
    const { body } = last();
    await last().reply({ ...row, name: 'moss', meta: { ...body.meta, version: 3 } });
    expect([ending(await second), body.meta.label]).toEqual(['complete', 'new']);
  });
});

describe('behind an own upsert that drops a field', () => {
  it.each([
    ['update', 'old'],
    ['upsert', 'old'],
    ['update', 'new'],
    ['upsert', 'new'],
  ])('an %s sets the field to %s', async (command, note) => {
    const { store, load, open } = rest(versions, ifMatch);
    const row = { ...fern, note: 'old', version: 1 };
    await load([row]);
    store.upsert({ ...fern, version: 1 });
    const second = store[command]({
      ...(command === 'upsert' && store.entityMap()[1]),
      id: 1,
      note,
    });
    const saved = await serve(open, row);
    expect([ending(await second), saved.note, store.entityMap()[1].note]).toEqual([
      'complete',
      note,
      note,
    ]);
  });
});

describe('with versions', () => {
  it('an upsert behind an own delete of unknown ending creates the row', async () => {
    const { store, load, open, last } = rest(versions, ifMatch);
    await load([{ ...fern, version: 1 }]);
    store.delete(1);
    const undo = store.upsert({ ...fern, version: 1 });
    await last('DELETE').fail(504);
    const saved = await serve(open, undefined);
    expect([ending(await undo), saved?.name]).toEqual(['complete', 'fern']);
  });
  it.each([[undefined], [1]])(
    'an older push does not undo an upsert with version %s and a 204',
    async (version) => {
      const { store, load, last, push } = rest(versions, ifMatch);
      await load([{ ...fern, version: 3 }]);
      store.upsert({ ...fern, name: 'moss', ...(version && { version }) });
      await last().reply(null, { status: 204 });
      await push({ ...fern, name: 'older', version: 2 });
      expect(store.entityMap()[1].name).toBe('moss');
    },
  );
  it('an older push does not undo a PUT from an old form with a 204', async () => {
    const { store, load, last, push } = rest(versions, { ...ifMatch, updateMethod: 'PUT' });
    await load([{ ...fern, version: 3 }]);
    store.update({ ...fern, name: 'moss', version: 1 });
    await last().reply(null, { status: 204 });
    await push({ ...fern, name: 'older', version: 2 });
    expect(store.entityMap()[1].name).toBe('moss');
  });
  it.each(['PATCH', 'PUT'])(
    'three toggles by %s with empty replies all land',
    async (updateMethod) => {
      const { store, load, open } = rest(versions, { ...ifMatch, updateMethod });
      const row = { ...fern, done: false, version: 1 };
      await load([row]);
      const writes = [true, false, true].map((done) =>
        store.update({ ...store.entityMap()[1], done }),
      );
      const saved = await serve(open, row, true);
      expect([
        (await Promise.all(writes)).map(ending),
        saved.done,
        store.entityMap()[1].done,
      ]).toEqual([['complete', 'complete', 'complete'], true, true]);
    },
  );
  it('a new field that another user set conflicts for an edit behind an own write', async () => {
    const { store, load, open, last } = rest(versions, ifMatch);
    await load([{ ...fern, version: 1 }]);
    store.update({ id: 1, name: 'moss' });
    const second = store.update({ id: 1, note: 'mine' });
    await last().reply({ ...fern, name: 'moss', version: 2 });
    await serve(open, { ...fern, name: 'moss', note: 'theirs', version: 3 });
    expect(ending(await second)).toBe('conflict note');
  });
});

describe('an add with no id in its reply', () => {
  it.each(['destroy', 'cancelAll', 'reset', 'fail'])(
    'ends when its re-read waits for a load and then: %s',
    async (how) => {
      const { store, load, last, open, injector } = rest();
      await load([fern]);
      const add = store.add({ name: 'moss' });
      const edit = store.update({ id: add.id, bed: 'pond' });
      store.load();
      await last('POST').reply();
      if (how === 'destroy') injector.destroy();
      else if (how === 'fail') await last('GET').fail(500);
      else store[how]();
      await tick();
      for (let call; (call = open()[0]);)
        await call.reply(call.method === 'GET' ? [fern, { id: 7, name: 'moss' }] : null);
      const ended = [];
      for (const write of [add, edit]) write.then((outcome) => ended.push(outcome.status));
      await tick();
      if (how === 'destroy' || how === 'fail')
        expect([ended, last().line]).toEqual([['complete', 'complete'], 'PATCH /a/7']);
      else expect(ended.length).toBe(2);
    },
  );
});

it('an edit that is saved as its address comes back lies over the older list from there', async () => {
  const { store, load, last, place } = rest();
  await load([fern]);
  store.update({ id: 1, name: 'moss' });
  place.at = '/b';
  await load([{ id: 1, name: 'other' }]);
  place.at = '/a';
  store.load();
  const list = last();
  await last('PATCH').reply();
  await list.reply([fern]);
  expect(store.entities()).toEqual([{ ...fern, name: 'moss' }]);
});
