import { HttpResponse } from '@angular/common/http';
import { queryResource } from 'ngrx-signal-service/entities';
import { describe, expect, it, vi } from 'vitest';
import { over, tick, useTestBed } from '../spec-support/collections';
import { scriptedRest, serve } from '../spec-support/scripted-rest';

useTestBed();
const fern = { id: 1, name: 'fern' };
const moss = { id: 1, name: 'moss' };
const ivy = { id: 2, name: 'ivy' };
const WRITES = [
  ['update', moss, [moss]],
  ['upsert', ivy, [fern, ivy]],
  ['add', ivy, [fern, ivy]],
  ['add', { name: 'ivy' }, [fern, ivy]],
  ['delete', 1, []],
];

/** `pass` lets seconds go by, in which the server answers each read with these rows. */
async function loaded(row = fern, config = {}, options = {}) {
  const rest = scriptedRest(config, options);
  await rest.load([row]);
  const answer = ({ line, reply, fail }, rows) => {
    const isList = !line.startsWith('GET /a/');
    const found = isList ? rows : rows.find(({ id }) => line === `GET /a/${id}`);
    return found ? reply(found) : fail(404);
  };
  async function pass(seconds, rows) {
    for (let second = 0; second <= seconds; second++) {
      await tick(second && 1000);
      for (const call of rest.open()) if (call.method === 'GET') await answer(call, rows);
    }
  }
  return { ...rest, pass };
}

describe('a write that the server finishes after the re-read', () => {
  it.each(WRITES)('shows after a timeout: %s(%j)', async (command, argument, rows) => {
    const { store, pass } = await loaded(fern, { timeout: 1000 });
    store[command](argument);
    await pass(100, [fern]);
    await pass(30, rows);
    expect([store.entities(), vi.getTimerCount()]).toEqual([rows, 0]);
  });

  it.each(WRITES.filter(([, argument]) => argument.id ?? argument === 1))(
    'is looked for no more once it shows: %s(%j)',
    async (command, argument, rows) => {
      const { store, calls, last, pass } = await loaded();
      store[command](argument);
      await last().fail(504);
      await pass(130, rows);
      expect(calls.length).toBe(3);
    },
  );

  it('shows after a cancel', async () => {
    const { store, pass } = await loaded();
    store.update(moss);
    store.cancelAll();
    await pass(1, [fern]);
    await pass(5, [moss]);
    expect(store.entities()).toEqual([moss]);
  });

  it('shows after a reset has canceled it, by reads without its options', async () => {
    const { store, calls, pass } = await loaded();
    store.update(moss, { params: { account: 'former' } });
    store.reset();
    store.load();
    await pass(1, [fern]);
    await pass(5, [moss]);
    expect(store.entities()).toEqual([moss]);
    expect(calls.filter(({ line }) => line.includes('former')).length).toBe(1);
  });

  it('shows though its row was off the screen at one look', async () => {
    const { store, last, pass } = await loaded();
    store.update(moss);
    await last().fail(504);
    await pass(0, [fern]);
    store.clearCache();
    await pass(10, [fern]);
    store.load();
    await pass(10, [fern]);
    await pass(10, [moss]);
    expect(store.entities()).toEqual([moss]);
  });

  it('shows though a retry had set its value meanwhile', async () => {
    const { store, last, pass } = await loaded();
    store.update(moss);
    await last().fail(504);
    for (const row of [moss, fern]) {
      store.update(row);
      await last('PATCH').reply(row);
      await pass(10, [row]);
    }
    await pass(10, [moss]);
    expect(store.entities()).toEqual([moss]);
  });

  it('shows as a whole row, though others had made the same edit', async () => {
    const { store, last, pass } = await loaded({ ...fern, bed: 'north' });
    const mine = { ...moss, bed: 'north' };
    store.upsert(mine);
    await last().fail(504);
    await pass(10, [{ ...mine, tag: 'rare' }]);
    await pass(20, [mine]);
    expect(store.entities()).toEqual([mine]);
  });

  it('shows if all that it does is to drop a field', async () => {
    const tagged = { ...fern, tag: 'rare' };
    const { store, last, pass } = await loaded(tagged);
    store.upsert(fern);
    await last().fail(504);
    await pass(1, [tagged]);
    await pass(5, [fern]);
    expect(store.entities()).toEqual([fern]);
  });

  it('shows though an equal add has landed first', async () => {
    const { store, last, pass } = await loaded();
    for (let count = 0; count < 2; count++) {
      store.add({ name: 'ivy' });
      await last('POST').fail(504);
    }
    await pass(10, [fern, ivy]);
    await pass(30, [fern, ivy, { ...ivy, id: 3 }]);
    expect(store.ids()).toEqual([1, 2, 3]);
  });
});

describe('a write that is accepted with a 202', () => {
  it.each(WRITES)(
    'shows though a load came ahead of it: %s(%j)',
    async (command, argument, rows) => {
      const { store, last, pass } = await loaded();
      store[command](argument);
      await last().reply(null, { status: 202 });
      store.load();
      await pass(1, [fern]);
      await pass(5, rows);
      expect(store.entities()).toEqual(rows);
    },
  );

  it.each(WRITES.slice(0, 3))(
    'stays on screen while the server works on it, for two minutes: %s(%j)',
    async (command, argument, rows) => {
      const { store, last, pass } = await loaded();
      store[command](argument);
      await last().reply(null, { status: 202 });
      store.load();
      await pass(119, [fern]);
      expect(store.entities()).toEqual(rows);
      await pass(2, [fern]);
      expect(store.entities()).toEqual([fern]);
    },
  );

  it('costs one read if it has been applied by then', async () => {
    const { store, calls, last, pass } = await loaded();
    store.update(moss);
    await last().reply(null, { status: 202 });
    await pass(130, [moss]);
    expect(calls.length).toBe(3);
  });

  it.each([
    ['a load', ({ load }) => load([fern])],
    ['a load into an emptied cache', ({ store, load }) => (store.clearCache(), load([fern]))],
    ['a push', ({ push }) => push(fern)],
  ])('is not erased by a PUT after %s that came too early', async (_, tell) => {
    const rest = scriptedRest({}, { updateMethod: 'PUT' });
    await rest.load([fern]);
    rest.store.update(moss);
    await rest.last().reply(null, { status: 202 });
    await tell(rest);
    rest.store.update({ id: 1, bed: 'east' });
    expect(await serve(rest.open, moss)).toMatchObject({ ...moss, bed: 'east' });
  });

  it('is not erased by a PUT that reads its row first', async () => {
    const { store, load, last, open } = scriptedRest({}, { updateMethod: 'PUT' });
    await load([fern]);
    store.update(moss);
    store.update({ id: 1, bed: 'east' });
    store.clearCache();
    await last().reply(null, { status: 202 });
    await last('GET').reply(fern);
    expect(await serve(open, moss)).toMatchObject({ ...moss, bed: 'east' });
  });

  it('is not erased by a PUT after the late echo of an earlier write', async () => {
    const { store, load, last, open, push } = scriptedRest({}, { updateMethod: 'PUT' });
    const named = (name) => ({ id: 1, name });
    await load([fern]);
    for (const name of ['m', 'mo']) {
      store.update(named(name));
      await last().reply();
    }
    store.update(moss);
    await last().reply(null, { status: 202 });
    await push(named('m'));
    store.update({ id: 1, bed: 'east' });
    expect(await serve(open, named('mo'))).toMatchObject({ ...moss, bed: 'east' });
  });

  it('stays on top of the reply to a write that has passed it', async () => {
    const { store, last } = await loaded();
    store.update(moss);
    await last().reply(null, { status: 202 });
    store.update({ id: 1, bed: 'east' });
    await last().reply({ ...fern, bed: 'east' });
    expect(store.entities()).toEqual([{ ...moss, bed: 'east' }]);
  });

  it.each([
    ['update', 'PATCH'],
    ['delete', 'DELETE'],
  ])('has an %s wait until the row that it adds is there', async (command, method) => {
    const { store, last, pass } = await loaded();
    store.add(ivy);
    await last().reply(null, { status: 202 });
    store[command]({ id: 2, name: 'oak' });
    await pass(3, [fern]);
    expect(last(method)).toBeUndefined();
    await pass(1, [fern, ivy]);
    expect(last(method).line).toBe(`${method} /a/2`);
  });

  it('brings back a deleted row at the last look, if it is still there', async () => {
    const { store, last, pass } = await loaded();
    store.delete(1);
    await last().reply(null, { status: 202 });
    await pass(119, [fern]);
    expect(store.entities()).toEqual([]);
    await pass(1, [fern]);
    expect(store.entities()).toEqual([fern]);
  });

  it('enters a list that was loaded too early, by one read for all such rows', async () => {
    const { store, calls, last, pass } = await loaded();
    const moved = [1, 2, 3].map((id) => ({ id, name: 'moss' }));
    for (const row of moved) {
      store.update(row);
      await last('PATCH').reply(null, { status: 202 });
    }
    store.loadWithQuery({ name: 'moss' });
    await pass(1, []);
    await pass(5, moved);
    expect(store.entities()).toEqual(moved);
    expect(calls.filter(({ line }) => line.includes('?')).length).toBe(2);
  });

  it('stays on top of a value that the client had never seen', async () => {
    const { store, last } = await loaded(fern, { summaries: true });
    store.update({ id: 1, notes: 'new' });
    await last().reply(null, { status: 202 });
    store.getByKey(1);
    await last().reply({ ...fern, notes: 'old' });
    expect(store.entities()).toEqual([{ ...fern, notes: 'new' }]);
  });

  it.each([
    ['set and set back', ['moss', 'fern'], ['moss', 'fern', 'moss']],
    ['trimmed', ['moss '], ['moss', 'fern']],
  ])('hides no later change of others once it has arrived, %s', async (_, sent, pushed) => {
    const { store, last, push, pass } = await loaded();
    for (const name of sent) {
      store.update({ id: 1, name });
      await last().reply(null, { status: 202 });
    }
    for (const name of pushed) await push({ id: 1, name });
    await pass(1, [{ id: 1, name: pushed.at(-1) }]);
    expect(store.entities()).toEqual([{ id: 1, name: pushed.at(-1) }]);
  });

  it('has a delete wait for the whole list to bring its row, with no getByKey', async () => {
    let rows = [];
    const store = over({
      getAll: () => rows,
      add: (row, { onResponse }) => {
        onResponse(new HttpResponse({ status: 202 }));
        setTimeout(() => (rows = [row]), 3000);
      },
      delete: () => void (rows = []),
    });
    await store.load();
    await store.add(ivy);
    store.delete(2);
    await tick(130_000);
    expect([rows, store.entities()]).toEqual([[], []]);
  });

  it('gives way to a higher version that has set its field back', async () => {
    const config = { version: (row) => row.version };
    const { store, load, last } = await loaded({ ...fern, version: 1 }, config);
    store.update(moss);
    await last().reply(null, { status: 202 });
    await load([{ ...fern, version: 3 }]);
    expect(store.entities()).toEqual([{ ...fern, version: 3 }]);
  });

  it('gives way to a third value', async () => {
    const { store, load, last } = await loaded();
    store.update(moss);
    await last().reply(null, { status: 202 });
    await load([{ id: 1, name: 'oak' }]);
    expect(store.entities()).toEqual([{ id: 1, name: 'oak' }]);
  });

  describe('while a read that lacks it may be older or newer', () => {
    const oak = { id: 1, name: 'oak' };

    async function unsettled(word, config = {}, updateMethod = 'PUT') {
      const rest = await loaded({ ...word, ...fern, version: 1 }, config, { updateMethod });
      rest.store.update({ ...moss, ...config.edit });
      await rest.last().reply(null, { status: 202 });
      await rest.load([word]);
      return { ...rest, writes: () => rest.calls.filter(({ method }) => method !== 'GET') };
    }

    it.each([
      ['a third value', oak, {}],
      ['a higher version', { ...fern, version: 2 }, { version: (row) => row.version }],
    ])('has a PUT wait for it, after %s', async (_, word, config) => {
      const { store, pass, writes } = await unsettled(word, config);
      store.update({ ...store.entities()[0], bed: 'east' });
      await pass(10, [word]);
      expect(writes().length).toBe(1);
      await pass(10, [{ ...moss, version: 3 }]);
      expect(writes()[1].body).toMatchObject({ ...moss, bed: 'east' });
    });

    it('has that PUT keep the value of others after two minutes', async () => {
      const { store, pass, writes } = await unsettled(oak);
      store.update({ id: 1, bed: 'east' });
      await pass(130, [oak]);
      expect(writes()[1].body).toEqual({ ...oak, bed: 'east' });
    });

    it('holds up no PUT that edits the same field', async () => {
      const { store, last } = await unsettled(oak);
      store.update({ id: 1, name: 'ash' });
      expect(last().body).toEqual({ id: 1, name: 'ash' });
    });

    it('holds up no PATCH, which leaves out what its form repeats', async () => {
      const { store, last } = await unsettled(oak, {}, 'PATCH');
      store.update({ ...oak, bed: 'east' });
      expect(last().body).toEqual({ id: 1, bed: 'east' });
    });

    it('holds up nothing once another of its fields shows', async () => {
      const { store, last } = await unsettled({ ...oak, tag: 'rare' }, { edit: { tag: 'new' } });
      store.load();
      await last().reply([{ ...oak, tag: 'new' }]);
      store.update({ id: 1, bed: 'east' });
      expect(last().body).toEqual({ ...oak, tag: 'new', bed: 'east' });
    });
  });

  describe('ahead of a reset', () => {
    it.each(WRITES)('shows in the next list: %s(%j)', async (command, argument, rows) => {
      const { store, calls, last, pass } = await loaded();
      store[command](argument, { params: { account: 'former' } });
      await last().reply(null, { status: 202 });
      store.reset();
      const before = calls.length;
      store.load();
      await pass(1, [fern]);
      expect(store.entities()).toEqual([fern]);
      await pass(5, rows);
      expect(store.entities()).toEqual(rows);
      expect(calls.slice(before).filter(({ line }) => line.includes('former'))).toEqual([]);
    });

    it.each(WRITES)(
      'reads nothing into an empty store: %s(%j)',
      async (command, argument, rows) => {
        const { store, calls, last, pass } = await loaded();
        store[command](argument);
        await last().reply(null, { status: 202 });
        store.reset();
        const before = calls.length;
        await pass(130, rows);
        expect([store.entities(), calls.length]).toEqual([[], before]);
      },
    );
  });

  it.each([1, 30])('has no list cached ahead of it, %i s after a read shows it', async (wait) => {
    const { store, last, pass } = await loaded(fern, { ttl: Infinity });
    store.update(moss);
    await last().reply(null, { status: 202 });
    store.getWithQuery({ name: 'moss' });
    await pass(0, []);
    store.getByKey(1, { ttl: 0 });
    await pass(wait, [moss]);
    const outcome = store.getWithQuery({ name: 'moss' });
    await pass(0, [moss]);
    expect((await outcome).value).toEqual([moss]);
  });

  it('is still looked for if an edit of its row follows', async () => {
    const { store, last, pass } = await loaded();
    store.delete(1);
    await last().reply(null, { status: 202 });
    store.load();
    await pass(1, [fern]);
    store.update(moss);
    await last().reply(null, { status: 202 });
    await pass(5, []);
    expect(store.entities()).toEqual([]);
  });

  it('enters a resource whose list was read too early', async () => {
    const { store, last, pass, injector } = await loaded();
    const list = queryResource(store, () => ({ name: 'moss' }), { injector });
    await pass(1, []);
    store.update(moss);
    await last().reply(null, { status: 202 });
    await pass(2, []);
    await pass(5, [moss]);
    expect(list.value()).toEqual([moss]);
  });
});
