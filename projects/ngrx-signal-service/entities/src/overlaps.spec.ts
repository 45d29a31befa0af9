import { TestBed } from '@angular/core/testing';
import { patchState } from '@ngrx/signals';
import { updateEntity } from '@ngrx/signals/entities';
import { entityResource } from 'ngrx-signal-service/entities';
import { Subject } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { childInjector, over, tick, useTestBed } from './spec-support/collections';
import { scripted } from './spec-support/scripted';

useTestBed();
const summary = { id: 1, name: 'fern', bed: 'north' };
const fern = { ...summary, notes: 'damp' };
const version = (row) => row.version;

function pushTo(store, entity) {
  const feed = new Subject();
  store.connect(feed);
  feed.next({ type: 'upsert', entity });
  return tick(20);
}

describe('a terse reply', () => {
  it.each(['getAll', 'getByKey'])(
    'for a row that %s is yet to bring lies over it',
    async (read) => {
      const { store, last } = scripted();
      store[read](read === 'getByKey' ? 1 : undefined);
      store.update({ id: 1, name: 'moss' });
      await last('update').reply({ id: 1, name: 'moss' });
      await last(read).reply(read === 'getByKey' ? fern : [fern]);
      expect(store.entities()).toEqual([{ ...fern, name: 'moss' }]);
    },
  );

  it('is not put back over a newer list by an older getByKey', async () => {
    const { store, last, load } = scripted();
    await load([summary]);
    store.getByKey(1);
    store.update({ id: 1, name: 'moss' });
    await last('update').reply();
    await load([{ ...summary, name: 'ivy' }]);
    await last('getByKey').reply(fern);
    expect(store.entities()).toEqual([{ ...fern, name: 'ivy' }]);
  });

  it('is not put back over a newer version', async () => {
    const { store, last, load } = scripted({ version });
    await load([{ ...fern, version: 1 }]);
    store.load();
    store.update({ id: 1, name: 'moss' });
    await last('update').reply({ id: 1, version: 2 });
    await last('getAll').reply([{ ...fern, name: 'ivy', version: 3 }]);
    expect(store.entities()).toEqual([{ ...fern, name: 'ivy', version: 3 }]);
  });

  it('whose version has not moved is not the whole row', async () => {
    const { store, last, load } = scripted();
    await load([{ ...fern, version: 1 }]);
    store.update({ id: 1, name: 'fern' });
    await last('update').reply({ id: 1, version: 1 });
    expect(store.entities()).toEqual([{ ...fern, version: 1 }]);
  });

  it('to an add leaves what a list has brought of that row', async () => {
    const { store, last, load } = scripted();
    store.add({ id: 1, name: 'fern' });
    await load([summary]);
    await last('add').reply({ id: 1 });
    expect(store.entities()).toEqual([summary]);
  });

  it.each([
    ['an id', { name: 'fern' }, { id: 1 }],
    ['the draft', { name: 'fern' }, { id: 1, name: 'fern' }],
    ['nothing', { id: 1, name: 'fern' }, null],
  ])(
    "of %s to an add lets a list in flight bring the server's defaults",
    async (_, draft, reply) => {
      const { store, last } = scripted();
      store.load();
      store.add(draft);
      await last('add').reply(reply);
      await last('getAll').reply([summary]);
      expect(store.entities()).toEqual([summary]);
    },
  );

  it('to an add outlives older reads that lack the row', async () => {
    const { store, last } = scripted();
    store.load();
    store.getByKey(1);
    store.add({ name: 'fern' });
    await last('add').reply({ id: 1 });
    await last('getAll').reply([]);
    await last('getByKey').fail({ status: 404 });
    expect(store.entities()).toEqual([{ id: 1, name: 'fern' }]);
  });

  it('to an add takes nothing from a deleted row that had its id', async () => {
    const { store, last, load } = scripted();
    await load([fern]);
    store.load();
    await Promise.all([store.delete(1), last('delete').reply()]);
    await Promise.all([store.add({ name: 'moss' }), last('add').reply({ id: 1 })]);
    await last('getAll').reply([fern]);
    expect(store.entities()).toEqual([{ id: 1, name: 'moss' }]);
  });

  it('under another id is a receipt, though a field was cleared', async () => {
    const { store, last, load } = scripted();
    await load([fern]);
    store.update({ id: 1, notes: undefined });
    await last('update').reply({ id: 'job-7' });
    expect(store.entities()).toEqual([summary]);
  });
});

describe("an empty reply after the feed's echo", () => {
  it.each(['update', 'upsert'])('to an %s brings back no older version', async (command) => {
    const { store, last, load } = scripted({ version });
    await load([{ ...fern, version: 1 }]);
    store[command]({ ...fern, name: 'moss', version: 1 });
    await pushTo(store, { ...fern, name: 'moss', version: 2 });
    await last(command).reply();
    expect(store.entities()).toEqual([{ ...fern, name: 'moss', version: 2 }]);
  });

  it('knows a date that came back as text', async () => {
    const { store, last } = scripted();
    const sown = new Date(0);
    const echo = { id: 1, sown: sown.toISOString(), bed: 'north' };
    store.upsert({ id: 1, sown });
    await pushTo(store, echo);
    await last('upsert').reply();
    expect(store.entities()).toEqual([echo]);
  });
});

describe('details', () => {
  it('that a reply has dropped are read again', async () => {
    const { store, last, load } = scripted({ ttl: 1000 });
    await load([summary]);
    store.getByKey(1, { ttl: 0 });
    await last('getByKey').reply(fern);
    store.update({ id: 1, name: 'moss' });
    await last('update').reply({ ...summary, name: 'moss' });
    const read = store.getByKey(1);
    await last('getByKey').reply({ ...fern, name: 'moss' });
    expect((await read).value).toEqual({ ...fern, name: 'moss' });
  });

  it('that an update has saved show, though a newer summary came ahead of its reply', async () => {
    const { store, last, load } = scripted(
      { version },
      { getByKey: () => ({ ...fern, version: 1 }) },
    );
    await store.getByKey(1);
    store.update({ id: 1, notes: 'dry' });
    await load([{ ...summary, name: 'ivy', version: 3 }]);
    await last('update').reply({ ...fern, notes: 'dry', version: 2 });
    expect(store.entities()).toEqual([{ ...fern, name: 'ivy', notes: 'dry', version: 3 }]);
  });

  it('are not replaced by those of an older version', async () => {
    const { store, last } = scripted({ version });
    for (const row of [
      { ...fern, version: 2 },
      { ...fern, notes: 'dry', version: 1 },
    ]) {
      store.getByKey(1);
      await last('getByKey').reply(row);
    }
    expect(store.entities()).toEqual([{ ...fern, version: 2 }]);
  });

  it.each(['reply', 'push'])(
    'are read before a PUT, though a %s came without them',
    async (way) => {
      const { store, last, load } = scripted({}, { getByKey: (id) => ({ ...fern, id }) });
      await load([summary, { ...summary, id: 2 }]);
      await store.getByKey(2);
      if (way === 'push') await pushTo(store, summary);
      else
        await Promise.all([store.add({ name: 'fern' }), last('add').reply({ ...summary, id: 3 })]);
      store.update({ id: way === 'push' ? 1 : 3, name: 'moss' });
      expect(last('update').context.entity).toMatchObject({ name: 'moss', notes: 'damp' });
    },
  );

  it('of an added row outlive a list that came ahead of the reply', async () => {
    const { store, last, load } = scripted({ summaries: true });
    store.add({ name: 'fern', bed: 'north', notes: 'damp' });
    await load([summary]);
    await last('add').reply(fern);
    expect(store.entities()).toEqual([fern]);
  });

  it.each([
    ['mapCache', (store) => store.mapCache((row) => ({ ...row, notes: 'dry' }))],
    [
      'an updater',
      (store) => patchState(store, updateEntity({ id: 1, changes: { notes: 'dry' } })),
    ],
  ])('that %s has set outlive an older getByKey', async (_, edit) => {
    const { store, last, load } = scripted();
    await load([summary]);
    store.getByKey(1);
    edit(store);
    await last('getByKey').reply(fern);
    expect(store.entities()).toEqual([{ ...fern, notes: 'dry' }]);
  });
});

describe('an added row that a list has brought ahead of the reply', () => {
  it.each([
    [1, 2],
    [2, 1],
  ])('shows the newer of versions %i and %i', async (listed, replied) => {
    const { store, last, load } = scripted({ version });
    store.add({ name: 'fern' });
    await load([{ ...fern, version: listed }]);
    await last('add').reply({ ...fern, version: replied });
    expect(store.entities()).toEqual([{ ...fern, version: 2 }]);
  });
});

describe('a getByKey in flight', () => {
  it('does not answer one that follows the add of its row', async () => {
    const { store, last } = scripted();
    store.getByKey(1);
    const early = last('getByKey');
    store.add(fern);
    await last('add').reply(fern);
    const read = store.getByKey(1);
    await early.fail({ status: 404 });
    await last('getByKey').reply(fern);
    expect(await read).toEqual({ status: 'complete', value: fern });
  });
});

describe('a pushed row that a resource has brought first', () => {
  it('stays in the collection when the resource has gone', async () => {
    const { store, load } = scripted({}, { getByKey: () => fern });
    await load([]);
    const resource = entityResource(store, () => 1, { injector: childInjector(), gcTime: 0 });
    TestBed.tick();
    await tick();
    expect(resource.value()).toEqual(fern);
    await pushTo(store, fern);
    resource.destroy();
    await tick(1000);
    expect(store.entities()).toEqual([fern]);
  });
});

describe('a cached query', () => {
  it.each([
    ['a read brought the edit ahead of its reply', { bed: 'north' }, true],
    ['it is no plain object', new URLSearchParams('bed=north'), false],
  ])('goes out after a row was moved, though %s', async (_, query, isReadAhead) => {
    const { store, last } = scripted({ ttl: 1000 });
    const moved = { ...summary, bed: 'south' };
    store.getWithQuery(query);
    await last('getWithQuery').reply([summary]);
    store.update({ id: 1, bed: 'south' });
    if (isReadAhead)
      await Promise.all([store.getByKey(1, { ttl: 0 }), last('getByKey').reply(moved)]);
    await last('update').reply(moved);
    const read = store.getWithQuery(query);
    await last('getWithQuery').reply([]);
    expect((await read).value).toEqual([]);
  });
});

describe('an add with no id in its reply', () => {
  it('does not hand its queued writes to an older row that looks like it', async () => {
    const { store, last } = scripted();
    store.load();
    const deleted = store.delete(store.add({ name: 'fern' }).id);
    await last('getAll').reply([summary]);
    await last('add').reply();
    await last('getAll').reply([summary, { ...summary, id: 2 }]);
    expect([store.ids(), last('delete')]).toEqual([[1, 2], undefined]);
    expect((await deleted).status).toBe('error');
  });
});

describe('a list that overlaps a PUT', () => {
  it('does not undo it by a higher version, when its reply was empty', async () => {
    const list = new Subject();
    const source = { getAll: () => list, update: (_id, _changes, { entity }) => entity };
    const store = over(source, { version: (row) => row.version });
    store.addOneToCache({ id: 1, bed: 'east', version: 1 });
    store.getAll();
    for (const bed of ['north', 'south']) await store.update({ id: 1, bed });
    list.next([{ id: 1, bed: 'north', version: 2 }]);
    expect(store.entities()[0].bed).toBe('south');
  });

  it('and lacks its row keeps that, also when the row is read in full first', async () => {
    const row = new Subject();
    const source = { getAll: () => [{ id: 1 }], getWithQuery: () => [], getByKey: () => row };
    const store = over({ ...source, update: () => null }, { summaries: true });
    await store.load();
    store.update({ id: 1, bed: 'south' });
    await store.loadWithQuery({});
    row.next({ id: 1, notes: 'dry' });
    expect(store.entities()).toEqual([{ id: 1, bed: 'south', notes: 'dry' }]);
  });
});
