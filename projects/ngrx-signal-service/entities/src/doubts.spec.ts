import { HttpHeaders } from '@angular/common/http';
import { describe, expect, it } from 'vitest';
import { over, tick, useTestBed } from './spec-support/collections';
import { scriptedRest as rest, serve } from './spec-support/scripted-rest';

useTestBed();
const fern = { id: 1, name: 'fern', bed: 'north' };
const rose = { id: 2, name: 'rose', bed: 'south' };
const versions = { version: (row) => row.version };
const ifMatch = { ifMatch: (row) => `${row.version}` };

describe('with versions, a write', () => {
  it.each(['fern', 'ivy'])(
    "to %s takes its author's write of unknown ending for their own",
    async (name) => {
      const { store, last, load, open } = rest(versions, ifMatch);
      await load([{ ...fern, version: 1 }]);
      store.update({ id: 1, name: 'moss' });
      const second = store.update({ id: 1, name });
      await last().fail(502);
      let row = { ...fern, name: 'moss', version: 2 };
      for (let call; (call = open()[0]);)
        if (call.method === 'GET') await call.reply(row);
        else if (call.tag !== `${row.version}`) await call.fail(412);
        else await call.reply((row = { ...row, ...call.body, version: row.version + 1 }));
      expect([(await second).status, row.name, store.entityMap()[1].name]).toEqual([
        'complete',
        name,
        name,
      ]);
    },
  );

  it.each(['PATCH', 'PUT'])(
    'by %s from a form repeats the version that the save before it gave',
    async (updateMethod) => {
      const { store, load, open } = rest(versions, { updateMethod });
      let row = { ...fern, version: 1 };
      await load([row]);
      store.update({ ...store.entityMap()[1], name: 'moss' });
      const second = store.update({ ...store.entityMap()[1], bed: 'pond' });
      for (let call; (call = open()[0]);)
        if (call.method === 'GET') await call.reply(row);
        else if (call.body.version !== row.version) await call.fail(409);
        else await call.reply((row = { ...row, ...call.body, version: row.version + 1 }));
      expect([(await second).status, row.bed]).toEqual(['complete', 'pond']);
    },
  );

  it.each(['delete', 'upsert'])(
    'to %s goes again if an empty reply left the version behind',
    async (command) => {
      const { store, load, open, last } = rest(versions, ifMatch);
      await load([{ ...fern, version: 1 }]);
      store.update({ id: 1, name: 'moss' });
      await last().reply(null, { status: 204 });
      const endings = [];
      for (let i = 0; i < 3 && endings.at(-1) !== 'complete'; i++) {
        const write = store[command]({ ...store.entityMap()[1], bed: 'pond' });
        for (let call; (call = open()[0]);)
          if (call.method === 'GET') await call.reply({ ...fern, name: 'moss', version: 2 });
          else if (call.tag !== '2') await call.fail(412);
          else await call.reply();
        endings.push((await write).status);
      }
      expect(endings).toEqual(['complete']);
    },
  );

  it.each(['PATCH', 'PUT'])(
    'by %s undoes no detail that changed behind a newer summary',
    async (updateMethod) => {
      const { store, last, load, open } = rest(
        { ...versions, summaries: true },
        { ...ifMatch, updateMethod },
      );
      await load([{ ...fern, version: 1 }]);
      store.getByKey(1);
      await last().reply({ ...fern, notes: 'old', version: 1 });
      let row = { ...fern, notes: 'theirs', version: 2 };
      await load([{ ...fern, version: 2 }]);
      store.update({ ...store.entityMap()[1], name: 'moss' });
      for (let call; (call = open()[0]);)
        if (call.method === 'GET') await call.reply(row);
        else if (call.tag !== `${row.version}`) await call.fail(412);
        else await call.reply((row = { ...row, ...call.body, version: row.version + 1 }));
      expect(row).toMatchObject({ name: 'moss', notes: 'theirs' });
    },
  );

  it("that deletes behind an upsert spares others' edit, though the row has left the cache", async () => {
    const { store, load, open } = rest(versions, ifMatch);
    await load([{ ...fern, version: 1 }]);
    store.upsert({ ...fern, name: 'moss', version: 1 });
    store.clearCache();
    const removal = store.delete(1);
    const theirs = { ...fern, name: 'ivy', version: 2 };
    expect(await serve(open, theirs)).toEqual(theirs);
    expect((await removal).error.name).toBe('EntityConflictError');
  });

  it('of a date has no conflict with the same date as text', async () => {
    const { store, load, open } = rest(versions, ifMatch);
    let row = { ...fern, due: null, version: 1 };
    await load([row]);
    const endings = [];
    for (const due of [new Date(0), new Date(1e9)]) {
      const write = store.update({ id: 1, due });
      for (let call; (call = open()[0]);)
        if (call.method === 'GET') await call.reply(row);
        else if (call.tag !== `${row.version}`) await call.fail(412);
        else {
          row = { ...row, ...call.body, version: row.version + 1 };
          await call.reply();
        }
      endings.push((await write).status);
    }
    expect(endings).toEqual(['complete', 'complete']);
  });

  it('is read again if its empty reply comes after a newer row', async () => {
    const { store, last, load, open } = rest(versions, ifMatch);
    await load([{ ...fern, version: 1 }]);
    store.update({ id: 1, name: 'moss' });
    const write = last();
    const theirs = { ...fern, name: 'ivy', version: 3 };
    await load([theirs]);
    await write.reply(null, { status: 204 });
    for (let call; (call = open()[0]);) await call.reply(theirs);
    expect(store.entityMap()[1]).toEqual(theirs);
  });

  it('that a newer read may have overtaken is not hidden behind its version', async () => {
    const { store, last, load } = rest(versions, ifMatch);
    await load([{ ...fern, version: 1 }]);
    store.update({ id: 1, name: 'moss' });
    store.load();
    await last('PATCH').reply();
    await last('GET').reply([{ ...fern, name: 'ivy', version: 3 }]);
    const next = store.update({ id: 1, name: 'rose' });
    expect(last().line).toBe('GET /a/1');
    await last().reply({ ...fern, name: 'ivy', version: 3 });
    expect((await next).error.fields).toEqual(['name']);
    expect(last('PATCH').body.name).toBe('moss');
  });

  it('with an empty reply is not undone by a push of the version that it was made on', async () => {
    const { store, last, load, push } = rest(versions);
    await load([{ ...fern, version: 1 }]);
    store.update({ id: 1, name: 'moss' });
    await last().reply();
    await push({ ...fern, version: 1 });
    expect(store.entityMap()[1].name).toBe('moss');
  });

  it('from an outdated form keeps the version by which the server can refuse it', async () => {
    const { store, last, load } = rest(versions);
    await load([{ ...fern, name: 'ivy', version: 2 }]);
    store.update({ ...fern, bed: 'pond', version: 1 });
    expect(last().body.version).toBe(1);
  });

  it('that deletes is not undone by the echo of an earlier one', async () => {
    const { store, last, load, push } = rest(versions);
    await load([{ ...fern, version: 1 }]);
    store.update({ id: 1, name: 'moss' });
    await last().reply({ ...fern, name: 'moss', version: 2 });
    store.update({ id: 1, name: 'ivy' });
    await last().reply({ ...fern, name: 'ivy', version: 3 });
    store.delete(1);
    await last().reply();
    await push({ ...fern, name: 'moss', version: 2 });
    expect(store.entities()).toEqual([]);
  });

  it('goes again after a 412, though its store has ended', async () => {
    const { store, last, load, injector } = rest(versions, ifMatch);
    await load([{ ...fern, version: 1 }]);
    const write = store.update({ id: 1, name: 'moss' });
    injector.destroy();
    await last().fail(412);
    await last().reply({ ...fern, bed: 'pond', version: 2 });
    expect(last().tag).toBe('2');
    await last().reply();
    expect((await write).status).toBe('complete');
  });
});

describe('a reply', () => {
  it('with a flag named like a field changes neither the screen nor the next PUT', async () => {
    const { store, load, last } = rest({}, { updateMethod: 'PUT' });
    await load([{ ...fern, status: 'open' }]);
    store.update({ id: 1, status: 'closed' });
    store.update({ id: 1, name: 'moss' });
    await last().reply({ status: 'ok' });
    const { status } = store.entityMap()[1];
    await last('GET').reply({ ...fern, status: 'closed' });
    expect([last('PUT').body, status]).toEqual([
      { ...fern, name: 'moss', status: 'closed' },
      'closed',
    ]);
  });

  it.each([[null], [{ success: true }], [{ id: 1 }], [1]])(
    'of %j confirms no undefined field, which was never sent',
    async (reply) => {
      const { store, last, load, open } = rest();
      await load([fern]);
      store.update({ id: 1, name: 'moss', bed: undefined });
      const row = { ...fern, ...last().body };
      await last().reply(reply);
      for (let call; (call = open()[0]);) await call.reply(row);
      expect(store.entityMap()[1]).toEqual(row);
    },
  );

  it.each(['/plants?id=eq.5', '/a'])(
    'with the list %s as its Location gives no id',
    async (Location) => {
      const { store, last, load, open } = rest();
      await load([]);
      store.add({ name: 'moss' });
      await last().reply(null, { status: 201, headers: new HttpHeaders({ Location }) });
      for (let call; (call = open()[0]);) await call.reply([{ id: 5, name: 'moss' }]);
      expect(store.ids()).toEqual([5]);
    },
  );

  it('of 404 to the read ahead of a PUT ends it, and removes the row', async () => {
    const { store, last, load, calls } = rest({ summaries: true }, { updateMethod: 'PUT' });
    await load([fern]);
    store.update({ id: 1, name: 'moss' });
    await last('GET').fail(404);
    const lines = calls.map((call) => call.line);
    await last('PUT')?.fail(404);
    expect([lines, store.ids()]).toEqual([['GET /a', 'GET /a/1'], []]);
  });
});

describe('an add in flight', () => {
  it("hides no row of another address that has its look-alike's id", async () => {
    const { store, load, place } = rest();
    store.add({ name: 'fern' });
    await load([fern]);
    place.at = '/b';
    await load([{ ...rose, id: 1 }]);
    expect(store.entities()).toEqual([{ ...rose, id: 1 }]);
  });
});

describe('a re-read', () => {
  it.each([[undefined], [{ headers: { 'Idempotency-Key': '"k"' } }]])(
    "finds an add's id, with the options %j",
    async (options) => {
      const { store, load, last } = rest();
      await load([fern]);
      const add = store.add({ name: 'moss' }, options);
      const edit = store.update({ id: add.id, bed: 'pond' });
      await last().reply(null, { status: 201 });
      await last().reply([fern, { id: 5, name: 'moss' }]);
      await last('PATCH')?.reply();
      expect([(await edit).status, store.entityMap()[5]]).toEqual([
        'complete',
        { id: 5, name: 'moss', bed: 'pond' },
      ]);
    },
  );

  it('that fails leaves an older look-alike of the added row unedited', async () => {
    const { store, load, last } = rest();
    const add = store.add({ name: 'fern' });
    const edit = store.update({ id: add.id, bed: 'pond' });
    await load([fern]);
    await last('POST').reply();
    await last('GET').fail(403);
    expect([last('PATCH'), (await edit).status]).toEqual([undefined, 'error']);
    expect(store.entities()).toEqual([fern]);
  });

  it('seeks an added row in every query on screen', async () => {
    const { store, last, open } = rest();
    store.getWithQuery({ bed: 'north' });
    await last().reply([fern]);
    store.getWithQuery({ bed: 'south' });
    await last().reply([rose]);
    store.add({ name: 'moss', bed: 'north' });
    await last().reply(null, { status: 201 });
    for (let call; (call = open()[0]);)
      await call.reply(
        call.line.includes('north') ? [fern, { id: 5, name: 'moss', bed: 'north' }] : [rose],
      );
    expect(store.ids()).toEqual([1, 2, 5]);
  });

  it.each(['page lands first', 'write fails first'])(
    'brings no row onto the next page if the %s',
    async (order) => {
      const { store, last, open } = rest();
      store.loadWithQuery({ page: 1 });
      await last().reply([fern]);
      store.update({ id: 1, name: 'moss' });
      const write = last();
      store.loadWithQuery({ page: 2 });
      const page = last();
      if (order === 'page lands first') {
        await page.reply([rose]);
        await write.fail(502);
      } else {
        await write.fail(502);
        await page.reply([rose]);
      }
      expect(store.ids()).toEqual([2]);
      for (let call; (call = open()[0]);) await call.reply(fern);
      expect(store.ids(), 'after the re-read').toEqual([2]);
    },
  );

  it('outdates a list of the address that the user has come back to', async () => {
    const { store, last, load, place, open } = rest();
    await load([fern, rose]);
    store.delete(1);
    const del = last();
    place.at = '/b';
    await load([{ id: 1, name: 'b1' }]);
    place.at = '/a';
    store.load();
    const slow = last();
    await del.reply();
    for (const call of open())
      if (call !== slow) await (call.line === 'GET /a/1' ? call.fail(404) : call.reply([rose]));
    await slow.reply([fern, rose]);
    expect([store.ids(), open().length]).toEqual([[2], 0]);
  });

  it('finds an add with its own id, and the edit behind it is saved', async () => {
    const { store, last, load, open } = rest();
    await load([]);
    let row = { id: 'u1', name: 'moss' };
    store.add(row);
    const edit = store.update({ id: 'u1', name: 'ivy' });
    await last().fail(504);
    for (let call; (call = open()[0]);)
      await call.reply(call.method === 'GET' ? [row] : (row = { ...row, ...call.body }));
    expect([(await edit).status, store.entities()]).toEqual([
      'complete',
      [{ id: 'u1', name: 'ivy' }],
    ]);
  });

  it('undoes no write that a listener has made again', async () => {
    const { store, last, load, open } = rest();
    await load([fern]);
    let again;
    store.errors.subscribe(({ request }) => (again ??= store.update(request.argument)));
    store.update({ id: 1, name: 'moss' });
    await last().fail(502);
    await last('PATCH').reply();
    for (let call; (call = open()[0]);) await call.reply(fern);
    expect([(await again).status, store.entityMap()[1].name, store.isHandling()]).toEqual([
      'complete',
      'moss',
      false,
    ]);
  });

  it.each(['reset', 'cancelAll', 'destroy'])(
    'of an add with no id lets it end once on %s',
    async (how) => {
      const { store, last, load, open, injector } = rest();
      await load([fern]);
      const ends = [];
      store.add({ name: 'moss' }).then((outcome) => ends.push(outcome.status));
      await last().reply();
      if (how === 'destroy') injector.destroy();
      else store[how]();
      await tick();
      for (let call; (call = open()[0]);) await call.reply([fern, { id: 5, name: 'moss' }]);
      expect([ends.length, store.saving()]).toEqual([1, false]);
      if (how !== 'destroy') expect(store.ids()).toEqual(how === 'reset' ? [] : [1, 5]);
    },
  );
});

it('a PUT behind a reply that may be misread waits for the re-read', async () => {
  const { store, load, last } = rest({}, { updateMethod: 'PUT' });
  await load([{ ...fern, status: 'open' }]);
  store.update({ id: 1, status: 'closed' });
  store.update({ id: 1, name: 'moss' });
  await last().reply({ status: 'held' });
  await last('GET').reply({ ...fern, status: 'held' });
  expect(last('PUT').body).toEqual({ ...fern, name: 'moss', status: 'held' });
});

describe('with no getByKey, after an unknown ending', () => {
  const lost = () => Promise.reject({ status: 502 });

  it('a row stays that only a page of the whole list lacks', async () => {
    const second = { ...fern, id: 2 };
    const store = over({
      getAll: () => ({ entities: [fern], total: 2 }),
      getWithQuery: () => ({ entities: [second], total: 2 }),
      update: lost,
    });
    await store.load();
    await store.getWithQuery({ page: 2 });
    await store.update({ id: 2, name: 'moss' });
    await tick();
    expect(store.entities()).toEqual([fern, second]);
  });

  it.each([
    ['leaves with', []],
    ['stays in', [fern]],
  ])('a row %s the query that brought it', async (_, after) => {
    const replies = [[fern], after];
    const store = over({ getWithQuery: () => replies.shift(), delete: lost });
    await store.loadWithQuery({ bed: 'north' });
    await store.delete(1);
    await tick();
    expect(store.entities()).toEqual(after);
  });
});

describe('while a write of unknown ending is read again', () => {
  it('a source that sends `entity` does not undo it', async () => {
    let stored = fern;
    const update = async (id, changes, { entity }) => {
      stored = entity;
      if (changes.name) throw { status: 502 };
      return stored;
    };
    const store = over({ getAll: () => [stored], getByKey: async () => stored, update });
    await store.load();
    store.update({ id: 1, name: 'moss' });
    await store.update({ id: 1, bed: 'east' });
    expect(stored).toEqual({ ...fern, name: 'moss', bed: 'east' });
  });

  it('mapCache keeps its own change, and not the rest of the old row', async () => {
    const { store, load, last } = rest();
    await load([fern]);
    store.update({ id: 1, name: 'moss' });
    await last().fail(502);
    store.mapCache((row) => ({ ...row, isOpen: true }));
    await last('GET').reply({ ...fern, name: 'moss' });
    expect(store.entities()).toEqual([{ ...fern, name: 'moss', isOpen: true }]);
  });

  it('an add that no query brings is read by id for the edit behind it', async () => {
    const { store, last, open } = rest();
    store.loadWithQuery({ bed: 'south' });
    await last().reply([]);
    store.add(fern);
    store.update({ id: 1, name: 'moss' });
    await last('POST').fail(502);
    await last('PATCH').reply({ id: 1, at: 2 });
    const stored = { ...fern, name: 'moss', at: 2 };
    for (const call of open()) await call.reply(call.line.includes('?') ? [] : stored);
    expect(store.entities()).toEqual([stored]);
  });
});

it('a query on screen is read again, though an equal one from before a replacement lands last', async () => {
  const { store, last, open } = rest();
  store.getWithQuery({ bed: 'north' });
  const outdated = last();
  store.clearCache();
  store.getWithQuery({ bed: 'north' });
  await last().reply([]);
  await outdated.reply([]);
  store.add({ name: 'fern', bed: 'north' });
  await last().fail(502);
  expect(open().map(({ line }) => line)).toEqual(['GET /a?bed=north']);
});
