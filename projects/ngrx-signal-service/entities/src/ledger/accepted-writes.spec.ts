import { HttpResponse } from '@angular/common/http';
import { createEntityService, entityResource, queryResource } from 'ngrx-signal-service/entities';
import { describe, expect, it } from 'vitest';
import { childInjector, tick, useTestBed } from '../spec-support/collections';
import { scriptedRest } from '../spec-support/scripted-rest';

useTestBed();
const fern = { id: 1, name: 'fern', bed: 'north' };
const moss = { ...fern, name: 'moss' };
const oak = { ...fern, name: 'oak' };
const PUT = { updateMethod: 'PUT' };
const ACCEPTED = { status: 202 };
const version = (row) => row.version;

/** A server whose accepted jobs run in order, at `work()` or ahead of any later write. */
async function scene(rows, config = {}, options = {}, summary = (row) => row) {
  const rest = scriptedRest(config, options);
  const db = new Map(rows.map((row) => [row.id, row]));
  const jobs = [];
  const idOf = (call) => Number(call.line.split('?')[0].split('/')[2] ?? call.body?.id);
  const apply = (call) => {
    const id = idOf(call);
    if (call.method === 'DELETE') return void db.delete(id);
    const dated = config.version && { version: (db.get(id)?.version ?? 0) + 1 };
    db.set(id, { ...(call.method === 'PATCH' && db.get(id)), ...call.body, ...dated });
  };
  const work = () => jobs.splice(0).forEach(apply);
  const accept = (call = rest.last()) => (jobs.push(call), call.reply(null, ACCEPTED));
  async function pass(seconds) {
    for (let second = 0; second <= seconds; second++) {
      await tick(second && 1000);
      for (let call; (call = rest.open()[0]);) {
        const id = idOf(call);
        if (call.method !== 'GET') {
          work();
          if (call.tag && call.tag !== `${db.get(id)?.version}`) await call.fail(412);
          else await (apply(call), call.reply());
        } else if (isNaN(id)) {
          const name = /name=(\w+)/.exec(call.line)?.[1];
          await call.reply([...db.values()].filter((r) => !name || r.name === name).map(summary));
        } else await (db.has(id) ? call.reply(db.get(id)) : call.fail(404));
      }
    }
  }
  await rest.load(rows.map(summary));
  const settle = async () => (await pass(10), work(), await pass(280));
  return { ...rest, db, work, accept, apply, pass, settle };
}

describe('on a server with a queue of jobs', () => {
  it.each([
    ['no version', {}, {}],
    ['If-Match', { version }, { ifMatch: (row) => `${row.version}` }],
  ])('a PUT keeps the edit of others to a row added with 202: %s', async (_, config, options) => {
    const server = await scene([], config, { ...PUT, ...options });
    server.store.add(fern);
    await server.accept();
    server.work();
    server.apply({ method: 'PATCH', line: 'PATCH /a/1', body: { name: 'oak' } });
    await server.pass(6);
    server.store.update({ id: 1, bed: 'east' });
    await server.settle();
    expect(server.db.get(1)).toMatchObject({ name: 'oak', bed: 'east' });
  });

  it('a row added with 202 shows what the server made of it', async () => {
    const server = await scene([]);
    server.store.add({ ...fern, status: 'queued' });
    await server.accept();
    server.work();
    server.db.set(1, { ...fern, status: 'ready' });
    await server.push(server.db.get(1));
    await server.pass(1);
    expect(server.store.entities()).toEqual([server.db.get(1)]);
  });

  it.each([true, undefined])(
    'a first detail saved with 202 outlasts a PUT: summaries %s',
    async (summaries) => {
      const server = await scene(
        [fern, { ...fern, id: 2, notes: 'x' }],
        { summaries },
        PUT,
        ({ id, name, bed }) => ({ id, name, bed }),
      );
      server.store.getByKey(2);
      server.store.getByKey(1);
      await server.pass(0);
      server.store.update({ id: 1, notes: 'new' });
      await server.accept();
      await server.pass(6);
      expect(server.store.entityMap()[1].notes).toBe('new');
      server.store.update({ id: 1, bed: 'east' });
      await server.settle();
      expect(server.db.get(1)).toEqual({ ...fern, bed: 'east', notes: 'new' });
    },
  );

  it.each([false, true])(
    'a slow outdated read does not settle a field: slow read %s',
    async (isSlow) => {
      const server = await scene([fern], {}, PUT);
      if (isSlow) server.store.getWithQuery({ bed: 'north' });
      const slow = server.last();
      server.db.set(1, oak);
      server.store.update({ id: 1, name: 'moss' });
      await server.accept();
      server.store.getByKey(1);
      await server.last().reply(oak);
      if (isSlow) await slow.reply([fern]);
      server.store.update({ id: 1, bed: 'east' });
      await server.settle();
      expect(server.db.get(1)).toEqual({ ...moss, bed: 'east' });
    },
  );

  it('the late echo of an earlier equal value is no arrival', async () => {
    const server = await scene([fern], {}, PUT);
    for (const name of ['moss', 'fern']) {
      server.store.update({ id: 1, name });
      await server.pass(0);
    }
    server.store.update({ id: 1, name: 'moss' });
    await server.accept();
    await server.push(moss);
    await server.push(fern);
    await server.pass(1);
    server.store.update({ id: 1, bed: 'east' });
    await server.settle();
    expect(server.db.get(1)).toEqual({ ...moss, bed: 'east' });
  });

  it.each([false, true])(
    'a 202 at one address outlasts one at another: write there %s',
    async (writes) => {
      const server = await scene([fern], {}, PUT);
      server.store.update({ id: 1, name: 'moss' });
      await server.accept();
      server.place.at = '/b';
      await server.load([oak]);
      if (writes) {
        server.store.update({ id: 1, name: 'ash' });
        await server.last().reply(null, ACCEPTED);
      }
      server.place.at = '/a';
      await server.load([fern]);
      server.store.update({ id: 1, bed: 'east' });
      await server.settle();
      expect(server.db.get(1)).toEqual({ ...moss, bed: 'east' });
    },
  );

  it.each([false, true])('a waiting whole row with no getByKey: leaving %s', async (leaves) => {
    let row = fern;
    let isFirst = true;
    const injector = childInjector([], childInjector());
    const source = {
      getAll: () => [row],
      update: (_id, _changes, { entity, onResponse }) => {
        if (!isFirst) return (row = entity);
        isFirst = false;
        onResponse(new HttpResponse(ACCEPTED));
        setTimeout(() => (row = entity), 3000);
        return null;
      },
    };
    const store = createEntityService({ source, optimistic: true }, { injector });
    await store.load();
    row = oak;
    await store.update({ id: 1, name: 'moss' });
    await store.load();
    store.update({ id: 1, bed: 'east' });
    await tick(100);
    if (leaves) injector.destroy();
    await tick(300_000);
    expect(row).toEqual({ ...moss, bed: 'east' });
  });

  it('an undo by upsert outlasts a delete that was accepted with 202', async () => {
    const server = await scene([fern]);
    server.store.delete(1);
    await server.accept();
    server.store.upsert(fern);
    await tick();
    if (server.last().method === 'PUT')
      await (server.apply(server.last()), server.last().reply(fern));
    server.work();
    await server.settle();
    expect([[...server.db.values()], server.store.entities()]).toEqual([[fern], [fern]]);
  });

  it('a field that was set back shows once another field of the write has arrived', async () => {
    const server = await scene([fern], {}, PUT);
    server.store.update({ id: 1, name: 'moss', bed: 'east' });
    await server.accept();
    server.work();
    server.db.set(1, moss);
    await server.pass(6);
    expect(server.store.entities()).toEqual([moss]);
  });

  it('a PUT that waits for a 202 outlives its store', async () => {
    const server = await scene([fern], {}, PUT);
    server.db.set(1, oak);
    server.store.update({ id: 1, name: 'moss' });
    await server.accept();
    await server.load([oak]);
    server.store.update({ id: 1, bed: 'east' });
    server.injector.destroy();
    await server.settle();
    expect(server.db.get(1)).toEqual({ ...moss, bed: 'east' });
  });

  describe.each([
    ['plain', {}, {}],
    ['PUT', {}, PUT],
    ['version', { version }, { ...PUT, ifMatch: (row) => `${row.version}` }],
    ['pessimistic summaries', { optimistic: false, summaries: true }, PUT],
  ])('at rest, %s', (_, config, options) => {
    const writes = {
      update: (store) => store.update({ id: 1, name: 'moss' }),
      upsert: (store) => store.upsert({ ...store.entityMap()[1], name: 'moss' }),
      add: (store) => store.add({ ...moss, id: 2 }),
      delete: (store) => store.delete(1),
    };
    const cases = Object.keys(writes).flatMap((w) =>
      ['202', '202 lost', '504'].flatMap((e) => ['load', 'reset', 'clear'].map((m) => [w, e, m])),
    );
    it.each(cases)('%s %s %s', async (write, ending, move) => {
      const server = await scene([{ ...fern, version: 1 }], config, options);
      const list = queryResource(server.store, () => ({ name: 'moss' }), {
        injector: server.injector,
      });
      const one = entityResource(server.store, () => (write === 'add' ? 2 : 1), {
        injector: server.injector,
      });
      await server.pass(1);
      writes[write](server.store);
      await tick();
      const call = server.last();
      await (ending === '504' ? call.fail(504) : call.reply(null, ACCEPTED));
      await server.pass(1);
      if (move === 'reset') server.store.reset();
      if (move === 'clear') server.store.clearCache();
      server.store.load();
      await server.pass(10);
      if (ending !== '202 lost') server.apply(call);
      await server.pass(125);
      const rows = [...server.db.values()];
      expect([server.store.entities(), list.value(), one.value()]).toEqual([
        rows,
        rows.filter(({ name }) => name === 'moss'),
        server.db.get(write === 'add' ? 2 : 1),
      ]);
    });
  });
});
