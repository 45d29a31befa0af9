import { describe, expect, it } from 'vitest';
import { over, tick, useTestBed } from '../spec-support/collections';

useTestBed();
const fern = { id: 1, name: 'fern', bed: 'north', notes: 'keep damp' };

/** A server whose lists and replies lack `notes`, and whose update replaces the row. */
function garden(config) {
  const server = { row: fern, delay: 0, calls: [] };
  const summary = () => ({ id: 1, name: server.row.name, bed: server.row.bed });
  const put = (row) => (server.calls.push('put'), (server.row = row), summary());
  const getByKey = () => {
    const { row } = server;
    server.calls.push('getByKey');
    return new Promise((resolve) =>
      server.delay ? setTimeout(resolve, server.delay, row) : resolve(row),
    );
  };
  const source = {
    getAll: () => [summary()],
    getByKey,
    update: (_id, _changes, { entity }) => put(entity),
    upsert: put,
  };
  return { server, store: over(source, config) };
}

describe('details', () => {
  it('that mapCache has removed do not come back with an older getByKey', async () => {
    const { server, store } = garden();
    await store.load();
    await store.getByKey(1);
    server.delay = 100;
    store.getByKey(1);
    store.mapCache(({ id, name, bed }) => ({ id, name, bed }));
    await tick(100);
    expect(store.entities()).toEqual([{ id: 1, name: 'fern', bed: 'north' }]);
  });

  it('come with an older getByKey, under the fields of a newer list', async () => {
    const { server, store } = garden();
    server.delay = 100;
    store.getByKey(1);
    server.row = { ...fern, name: 'moss' };
    await store.load();
    await tick(100);
    expect(store.entities()).toEqual([server.row]);
  });

  it('are not kept with summaries: false', async () => {
    const { store } = garden({ summaries: false });
    await store.getByKey(1);
    await store.load();
    expect(store.entities()).toEqual([{ id: 1, name: 'fern', bed: 'north' }]);
  });

  it.each([
    ['update', () => ({ id: 1, name: 'moss' })],
    ['upsert', (summary) => ({ ...summary, name: 'moss' })],
  ])(
    'are read before %s sends a declared summary, and outlive its reply',
    async (command, edit) => {
      const { server, store } = garden({ summaries: true });
      await store.load();
      await store[command](edit(store.entities()[0]));
      expect(server.calls).toEqual(['getByKey', 'put']);
      expect([server.row, ...store.entities()]).toEqual(Array(2).fill({ ...fern, name: 'moss' }));
    },
  );

  it('that a write has set outlive a reply that lacks them', async () => {
    const { store } = garden({ summaries: true });
    await store.load();
    await store.update({ id: 1, notes: 'dry' });
    expect(store.entities()).toEqual([{ ...fern, notes: 'dry' }]);
  });

  it('are not written over when they cannot be read', async () => {
    const update = () => expect.unreachable();
    const getByKey = () => Promise.reject({ status: 500 });
    const store = over({ getAll: () => [{ id: 1 }], getByKey, update }, { summaries: true });
    await store.load();
    expect(await store.update({ id: 1, name: 'moss' })).toMatchObject({ error: { status: 500 } });
  });
});
