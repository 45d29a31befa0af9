import { memorySource } from 'ngrx-signal-service/testing';
import { describe, expect, it, vi } from 'vitest';
import { over, tick, useTestBed } from '../spec-support/collections';

useTestBed();
const fern = { id: 1, name: 'fern', bed: 'north', notes: 'keep damp' };
const moss = { ...fern, name: 'moss' };

describe("a reply from a source of the user's own", () => {
  it.each([
    [{ id: 1 }, moss],
    [
      { id: 1, version: 2 },
      { ...moss, version: 2 },
    ],
    [
      { id: 1, name: 'Moss' },
      { ...moss, name: 'Moss' },
    ],
    [{ name: 'Moss' }, { ...moss, name: 'Moss' }],
    [
      { id: 1, name: 'moss', bed: 'north' },
      { id: 1, name: 'moss', bed: 'north' },
    ],
    [{ id: 'job-7', state: 'queued' }, moss],
    ...[1, true, 'OK', [1], { success: true }].map((reply) => [reply, moss]),
  ])('of %j to an update leaves %j', async (reply, row) => {
    const store = over({ update: () => reply });
    store.addOneToCache(fern);
    expect(await store.update({ id: 1, name: 'moss' })).toEqual({ status: 'complete', value: row });
    expect(store.entities()).toEqual([row]);
  });

  it.each([
    [true, false],
    ['damp', ''],
    [3, 0],
    [['shade'], []],
  ])('is whole though it omits a field that went from %j to %j', async (from, to) => {
    const store = over({ update: () => ({ id: 1, name: 'fern' }) });
    store.addOneToCache({ id: 1, name: 'fern', state: from, since: 'May' });
    await store.update({ id: 1, state: to });
    expect(store.entities()).toEqual([{ id: 1, name: 'fern' }]);
  });

  it.each([false, '', null])('is not whole if it omits a field that stayed %j', async (state) => {
    const row = { id: 1, name: 'fern', state, revision: 1 };
    const store = over({ update: () => ({ id: 1, revision: 1 }) });
    store.addOneToCache(row);
    await store.update({ id: 1, state });
    expect(store.entities()).toEqual([row]);
  });

  it.each([
    [
      { id: 1, name: 'fern' },
      { id: 1, name: 'Moss', slug: 'moss' },
    ],
    [
      { id: 1, name: 'fern', done: false, error: 'dry' },
      { id: 1, name: 'moss', done: false },
    ],
    [
      { id: 1, name: 'fern', bed: null, error: 'dry' },
      { id: 1, name: 'moss', bed: null },
    ],
  ])('that is whole replaces the small row %j', async (row, reply) => {
    const store = over({ update: () => reply });
    store.addOneToCache(row);
    await store.update({ id: 1, name: 'moss' });
    expect(store.entities()).toEqual([reply]);
  });

  it('is checked when it may be a flag that has the name of a field', async () => {
    const row = { id: 1, status: 'closed' };
    const store = over({ update: () => ({ status: 'ok' }), getByKey: () => row });
    store.addOneToCache({ id: 1, status: 'open' });
    await store.update(row);
    expect(store.entities()).toEqual([row]);
  });

  it('with an unsafe id fails, and changes no row', async () => {
    const store = over({ add: (draft) => ({ ...draft, id: 2 ** 53 }) });
    expect((await store.add({ name: 'moss' })).error.message).toContain('send ids as text');
    expect(store.ids()).toEqual([]);
  });

  it('in an envelope warns once', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => undefined);
    const store = over({ update: () => ({ data: moss }) });
    await Promise.all([store.update(moss), store.update(moss)]);
    expect(warn.mock.calls).toEqual([[expect.stringContaining('unwrap.entity')]]);
    warn.mockRestore();
  });
});

describe('an add with no id in its reply', () => {
  async function mute(alter = (draft) => draft) {
    const server = memorySource([fern]);
    const add = async (draft) => void (await server.add(alter(draft)));
    const store = over({ getAll: server.getAll, update: server.update, add });
    await store.load();
    return { server, store };
  }

  it('takes the id from a list, and its queued edits follow', async () => {
    const { server, store } = await mute();
    const added = store.add({ name: 'moss' });
    await store.update({ id: added.id, bed: 'south' });
    expect(await added).toEqual({ status: 'complete', value: { id: 2, name: 'moss' } });
    expect(server.rows).toEqual([fern, { id: 2, name: 'moss', bed: 'south' }]);
    expect(store.entities()).toEqual(server.rows);
    expect(store.trackKey(store.entities()[1])).toBe(added.id);
  });

  /** Adds and edits a row while `list` is on screen. Gives the edit's status and the rows edited. */
  async function editBehindAdd(list, meanwhile = () => undefined) {
    const server = memorySource([fern, { id: 2, name: 'moss', bed: 'south' }]);
    const add = async (draft) => {
      await meanwhile(store, server);
      await server.add({ ...draft, bed: 'north' });
    };
    const store = over({ getWithQuery: server.getWithQuery, update: server.update, add });
    await store.loadWithQuery(list);
    const { id } = store.add({ name: 'moss' });
    const { status } = await store.update({ id, notes: 'new' });
    return [status, server.rows.filter(({ notes }) => notes === 'new').map((row) => row.id)];
  }

  it('takes the id from a filtered list that lacked the row before', async () => {
    expect(await editBehindAdd({ bed: 'north' })).toEqual(['complete', [3]]);
  });

  it('does not take the id of an older row that another filter brings', async () => {
    const turn = (store) => store.loadWithQuery({ bed: 'south' });
    expect(await editBehindAdd({ bed: 'north' }, turn)).toEqual(['error', []]);
  });

  it('does not take the id of an older row that has moved onto the page', async () => {
    const shift = (_, server) => server.delete(1);
    expect(await editBehindAdd({ _page: 1, _limit: 1 }, shift)).toEqual(['error', []]);
  });

  it('is saved though no row looks like it, and a queued edit says why it fails', async () => {
    const { server, store } = await mute(({ name }) => ({ name: name.toUpperCase() }));
    const added = store.add({ name: 'moss' });
    const edited = await store.update({ id: added.id, bed: 'south' });
    expect([(await added).status, edited.error.message]).toEqual([
      'complete',
      expect.stringContaining('neither the reply nor a list gave its id'),
    ]);
    await tick();
    expect(store.entities()).toEqual(server.rows);
  });
});
