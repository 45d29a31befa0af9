import { EntityConflictError, transaction } from 'ngrx-signal-service/entities';
import { Subject } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { over, tick, useTestBed } from '../spec-support/collections';

useTestBed();
const fern = { id: 1, name: 'fern', bed: 'north', version: 1 };
const version = (row) => row.version;

/** Two users of a server that takes a write only on its present version. */
async function twoUsers(config = {}) {
  const server = { row: fern, updates: 0, beforeUpdate: () => undefined };
  const save = (changes) =>
    (server.row = { ...server.row, ...changes, version: server.row.version + 1 });
  const update = async (_id, changes, { confirmed }) => {
    server.updates++;
    await server.beforeUpdate();
    if ((changes.version ?? confirmed.version) !== server.row.version) throw { status: 412 };
    return save(changes);
  };
  const source = {
    getByKey: async () => server.row,
    getAll: async () => [{ id: 1, version: server.row.version }],
    update,
    upsert: (row, context) => update(row.id, row, context),
    delete: (id, context) => update(id, { isDeleted: true }, context),
  };
  const [ada, bo] = [over(source, { version }), over(source, { version, ...config })];
  await Promise.all([ada.getByKey(1), bo.getByKey(1)]);
  return { server, save, ada, bo };
}

describe('version', () => {
  it.each([
    [3, 2],
    ['10', '9'],
    ['2026-01-01T12:00:00.5Z', '2026-01-01T13:00:00+02:00'],
  ])('keeps %j from giving way to %j, pushed or read', async (newer, older) => {
    const store = over({ getAll: () => [{ id: 1, version: older }] }, { version });
    const feed = new Subject();
    store.connect(feed);
    for (const one of [newer, older])
      feed.next({ type: 'upsert', entity: { id: 1, version: one } });
    await store.load();
    expect(store.entities()).toEqual([{ id: 1, version: newer }]);
  });

  it("keeps a pushed row from giving way to a write's older reply", async () => {
    const [reply, feed] = [new Subject(), new Subject()];
    const store = over({ update: () => reply }, { version });
    store.connect(feed);
    store.addOneToCache(fern);
    store.update({ id: 1, name: 'moss' });
    feed.next({ type: 'upsert', entity: { ...fern, name: 'ivy', version: 3 } });
    reply.next({ id: 1, version: 2 });
    expect(store.entities()).toEqual([{ ...fern, name: 'ivy', version: 3 }]);
  });
});

describe('two users', () => {
  it.each([
    ['the changes', { id: 1, bed: 'south' }],
    ['a whole form', { ...fern, bed: 'south' }],
  ])('keep edits to different fields, when the second sends %s', async (_, edit) => {
    const { server, ada, bo } = await twoUsers();
    await ada.update({ id: 1, name: 'moss' });
    expect((await bo.update(edit)).status).toBe('complete');
    expect([server.row, ...bo.entities()]).toEqual(
      Array(2).fill({ id: 1, name: 'moss', bed: 'south', version: 3 }),
    );
  });

  it('give the second a conflict also if the row leaves the cache while the update waits', async () => {
    const { server, ada, bo } = await twoUsers();
    const held = transaction(() => bo.update({ id: 1, name: 'ivy' }), { hold: true });
    bo.clearCache();
    await ada.update({ id: 1, name: 'moss' });
    held.commit();
    expect((await held.outcome).error).toBeInstanceOf(EntityConflictError);
    expect([server.row.name, bo.entities()]).toEqual(['moss', []]);
  });

  it('give the second a conflict over the same field', async () => {
    const { server, ada, bo } = await twoUsers();
    await ada.update({ id: 1, name: 'moss' });
    const { error } = await bo.update({ id: 1, name: 'ivy', bed: 'south' });
    expect(error).toBeInstanceOf(EntityConflictError);
    expect(error).toMatchObject({
      base: fern,
      mine: { ...fern, name: 'ivy', bed: 'south' },
      theirs: { ...fern, name: 'moss', version: 2 },
      fields: ['name'],
    });
    expect(bo.entities()).toEqual([server.row]);
  });

  it('have no conflict over the same value, nor with their own queued edits', async () => {
    const { server, ada, bo } = await twoUsers();
    await ada.update({ id: 1, name: 'moss' });
    const outcomes = await Promise.all(
      ['moss', 'ivy', 'oak'].map((name) => bo.update({ id: 1, name })),
    );
    expect(outcomes.map(({ status }) => status)).toEqual(Array(3).fill('complete'));
    expect(server.row.name).toBe('oak');
  });

  it('get the conflict also when their edit came with the reply to an earlier one', async () => {
    const { server, ada, bo } = await twoUsers();
    await ada.update({ id: 1, name: 'moss' });
    bo.update({ id: 1, bed: 'south' });
    expect((await bo.update({ id: 1, name: 'ivy' })).error.fields).toEqual(['name']);
    expect(server.row).toMatchObject({ name: 'moss', bed: 'south' });
  });

  it.each([
    ['upsert', 'read'],
    ['upsert', 'not read'],
    ['delete', 'read'],
    ['delete', 'not read'],
    ['delete', 'read as a summary'],
    ['upsert', 'out of the cache'],
    ['delete', 'out of the cache'],
  ])('give each %s a conflict with a change that was %s while it waited', async (command, how) => {
    const { server, ada, bo } = await twoUsers({ summaries: true });
    const held = transaction(() => bo[command]({ ...fern, name: 'ivy' }), { hold: true });
    await ada.update({ id: 1, name: 'moss' });
    if (how === 'read') await bo.getByKey(1);
    if (how === 'read as a summary') await bo.getAll();
    if (how === 'out of the cache') bo.clearCache();
    held.commit();

    expect((await held.outcome).error).toMatchObject({ fields: ['name'] });
    expect(server.row).toEqual({ ...fern, name: 'moss', version: 2 });
    expect(bo.entities()).toEqual(how === 'out of the cache' ? [] : [server.row]);
  });

  it.each([
    ['update', 'update'],
    ['upsert', 'upsert'],
    ['update', 'delete'],
    ['upsert', 'delete'],
  ])("keep the other's edit that an %s took on from the %s behind it", async (first, second) => {
    const { server, ada, bo } = await twoUsers();
    await ada.update({ id: 1, name: 'moss' });
    bo[first]({ ...fern, bed: 'south' });
    const { error } = await bo[second]({ ...fern, bed: 'east' });

    expect(error?.fields).toEqual(second === 'delete' ? ['name'] : undefined);
    expect(server.row).toMatchObject({ name: 'moss', bed: second === 'delete' ? 'south' : 'east' });
  });

  it('have no conflict of a delete with what the server changed for their own edit', async () => {
    const { server, ada } = await twoUsers();
    server.beforeUpdate = () => void (server.row = { ...server.row, editedAt: server.updates });
    ada.update({ id: 1, name: 'moss' });
    expect((await ada.delete(1)).status).toBe('complete');
  });

  it('have no conflict over a field that a form repeats and the other changes twice', async () => {
    const { server, save, bo } = await twoUsers();
    server.beforeUpdate = () => void (server.updates < 3 && save({ name: `${server.updates}` }));
    await bo.update({ ...fern, bed: 'south' });
    expect(server.row).toMatchObject({ name: '2', bed: 'south' });
  });

  it('see an update go again three times at most', async () => {
    const { server, save, bo } = await twoUsers();
    server.beforeUpdate = () => save({});
    expect(await bo.update({ id: 1, name: 'ivy' })).toMatchObject({ error: { status: 412 } });
    expect(server.updates).toBe(4);
  });

  it('see a 409 as it is when the row has not changed', async () => {
    const { server, bo } = await twoUsers();
    server.beforeUpdate = () => Promise.reject({ status: 409 });
    expect(await bo.update({ id: 1, name: 'taken' })).toMatchObject({ error: { status: 409 } });
    await tick();
    expect([server.updates, bo.entities()]).toEqual([1, [fern]]);
  });
});
