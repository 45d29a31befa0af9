import { TestBed } from '@angular/core/testing';
import fc from 'fast-check';
import { manualHandler } from 'ngrx-signal-service/testing';
import { describe, expect, it, vi } from 'vitest';
import { childInjector, over, tick, useTestBed } from './spec-support/collections';

useTestBed();

async function reply(call, row) {
  call.respond(row);
  await tick();
}

describe.each([true, false])('two overlapping adds (optimistic %s)', (optimistic) => {
  it.each([
    ['whose drafts hold the id 0', undefined, { id: 0 }, [42, 43]],
    ['whose id is made text', (row) => String(row.id), {}, ['42', '43']],
    ['whose id has two parts', (row) => `${row.shelf}-${row.id}`, { shelf: 1 }, ['1-42', '1-43']],
  ])('%s stay two rows', async (_, selectId, draft, ids) => {
    const add = manualHandler();
    const store = over({ add }, { selectId, optimistic });
    store.add({ ...draft, name: 'a' });
    store.add({ ...draft, name: 'b' });
    await reply(add.calls[0], { ...draft, id: 42, name: 'a' });
    await reply(add.calls[1], { ...draft, id: 43, name: 'b' });
    expect(add.calls.map(({ request }) => request)).toEqual([
      { ...draft, name: 'a' },
      { ...draft, name: 'b' },
    ]);
    expect(store.ids()).toEqual(ids);
    expect(store.entities().map(({ name }) => name)).toEqual(['a', 'b']);
  });
});

describe('adds with a stand-in id', () => {
  async function afterTheFirstOf(names, config = {}) {
    const [add, update] = [manualHandler(), manualHandler()];
    const store = over({ add, update }, config);
    for (const name of names) store.add({ id: 0, name });
    await reply(add.last, { id: 41, name: names[0] });
    return { store, add, update };
  }

  it('do not hold up an edit of a row that is saved', async () => {
    const { store, update } = await afterTheFirstOf('ab');
    store.update({ id: 41, name: 'A' });
    expect(update.calls).toHaveLength(1);
  });

  it('go out in order, and their wait does not count towards the timeout', async () => {
    const { store, add } = await afterTheFirstOf('abc', { timeout: 1000 });
    const last = store.add({ id: 0, name: 'd' });
    for (const id of [42, 43, 44]) {
      await tick(600);
      await reply(add.last, { ...add.last.request, id });
    }
    expect(await last).toEqual({ status: 'complete', value: { id: 44, name: 'd' } });
  });

  it('leave an edit that waits behind another its whole timeout', async () => {
    const [add, update] = [manualHandler(), manualHandler()];
    const store = over({ add, update }, { timeout: 1000 });
    store.add({ id: 0, name: 'a' });
    store.update({ id: 0, done: true });
    store.add({ id: 0, name: 'b' });
    await reply(add.last, { id: 41, name: 'a' });
    const edit = store.update({ id: 41, name: 'c' });
    for (const call of [0, 1]) {
      await tick(600);
      await reply(update.calls[call], null);
    }
    expect(await edit).toEqual({ status: 'complete', value: { id: 41, name: 'c', done: true } });
  });

  it('all end, and leave the rows of the server, under any schedule', async () => {
    const kinds = fc.constantFrom('add', 'add', 'update', 'delete', 'answer', 'answer', 'refuse');
    const steps = fc.array(fc.tuple(kinds, fc.nat(9)), { maxLength: 30, size: 'max' });

    async function play(schedule, optimistic) {
      const rows = new Map();
      const calls = [];
      let lastId = 0;
      const later = (work) =>
        new Promise((resolve, reject) =>
          calls.push((refused) => (refused ? reject : resolve)(refused ? 'no' : work(reject))),
        );
      const save = (row) => rows.set(row.id, row).get(row.id);
      const source = {
        add: (draft) => later(() => save({ ...draft, id: ++lastId })),
        update: (id, row) => later((reject) => (rows.has(id) ? save(row) : reject('missing'))),
        delete: (id) => later(() => rows.delete(id)),
      };
      const store = over(source, { optimistic });
      const open = new Set();
      for (const [name, [kind, pick]] of schedule.entries()) {
        if (kind === 'answer' || kind === 'refuse') {
          calls.splice(pick % calls.length, 1)[0]?.(kind === 'refuse');
        } else {
          const id = kind === 'add' ? 0 : (store.ids()[pick % store.count()] ?? 0);
          open.add(name);
          store[kind]({ id, name }).then(() => open.delete(name));
        }
        await tick();
      }
      while (calls.length) {
        calls.pop()();
        await tick();
      }
      expect([open.size, store.saving()]).toEqual([0, false]);
      expect(store.entityMap()).toEqual(Object.fromEntries(rows));
    }

    const numRuns = Number(process.env.FUZZ_RUNS ?? 200);
    const seed = Number(process.env.FUZZ_SEED ?? 1);
    await fc.assert(fc.asyncProperty(steps, fc.boolean(), play), { numRuns, seed });
  });
});

describe.each([true, false])('a late reply under a new id (optimistic %s)', (optimistic) => {
  it.each(['add', 'upsert', 'update'])('to %s does not revive a deleted row', async (command) => {
    const row = { id: 5, name: 'a' };
    const write = manualHandler();
    const store = over(
      { [command]: write, getAll: () => [row], delete: () => null },
      { optimistic },
    );
    store[command]({ id: 0, name: 'a' });
    await store.load();
    await store.delete(5);
    await reply(write.last, row);
    expect([store.entities(), store.saving()]).toEqual([[], false]);
  });
});

describe('an id that an update changes', () => {
  it('keeps its row in a live page', async () => {
    const source = {
      getWithQuery: () => ({ entities: [{ slug: 'a' }], total: 9 }),
      update: () => ({ slug: 'b' }),
    };
    const store = over(source, { selectId: (row) => row.slug });
    const page = store.query(() => ({}), { injector: childInjector() });
    TestBed.tick();
    await store.update({ slug: 'a' });
    expect([page.entities(), page.total()]).toEqual([[{ slug: 'b' }], 9]);
  });
});

describe('selectId', () => {
  it('gets the temporary id only in the parts that it needs', () => {
    const selectId = (row) => `${row.variant ?? 'plain'}:${row.id}`;
    const store = over({ add: manualHandler() }, { selectId, optimistic: true });
    store.add({ name: 'a' });
    expect(store.entities()).toEqual([{ id: 'tmp:1', name: 'a' }]);
  });

  it.each([
    ['a null part', (row) => `${row.product}:${row.variant}`, { product: 2, variant: null }],
    ['a fallback for undefined', (row) => row.slug ?? row.title, { title: 'On undefined values' }],
    [
      'a fallback for null',
      (row) => row.slug ?? row.title,
      { slug: null, title: 'Order annulled' },
    ],
  ])('may give a stored row an id with %s', async (_, selectId, row) => {
    const store = over({ getAll: () => [row], update: () => null }, { selectId });
    await store.load();
    await store.update({ ...row, note: 'x' });
    expect(store.entities()).toEqual([{ ...row, note: 'x' }]);
  });

  it.each([
    ['a parent', (row) => row.sys.id, { sys: { id: 'tmp:1' } }],
    ['an optional parent', (row) => String(row.sys?.id), { sys: { id: 'tmp:1' } }],
    ['two parts', (row) => `${row.shelf}-${row.id}`, { shelf: 'tmp:1', id: 'tmp:1' }],
    ['a field named like a method of strings', (row) => row.user.sub, { user: { sub: 'tmp:1' } }],
    [
      'two parts in JSON',
      (row) => JSON.stringify([row.shelf, row.id]),
      { shelf: 'tmp:1', id: 'tmp:1' },
    ],
    ['an id whose method it calls', (row) => row.id.toLowerCase(), { id: 'tmp:1' }],
    [
      'a parent of two parts',
      (row) => `${row.key.a}-${row.key.b}`,
      { key: { a: 'tmp:1', b: 'tmp:1' } },
    ],
  ])('gets a temporary id from a draft that lacks %s', async (_, selectId, filled) => {
    const add = manualHandler();
    const store = over({ add }, { selectId });
    store.add({ name: 'a' });
    expect(store.entities()).toEqual([{ name: 'a', ...filled }]);
    expect(add.last.request).toEqual({ name: 'a' });
  });

  it.each([
    ['a template', (row) => `${row.shelf}-${row.id}`],
    ['JSON', (row) => JSON.stringify([row.shelf, row.id])],
  ])('refuses a reply or a write that lacks a part of an id in %s', async (_, selectId) => {
    const send = vi.fn();
    const store = over(
      { getAll: () => [{ shelf: 'a' }], update: send, delete: send },
      { selectId },
    );
    for (const outcome of [store.load(), store.update({ id: 3 }), store.delete({ id: 3 })])
      expect((await outcome).error.message).toContain('a row has no id');
    expect(send).not.toHaveBeenCalled();
  });

  it('keeps a temporary id from the source, though it has a field of its own', async () => {
    const [add, update] = [manualHandler(), vi.fn()];
    const store = over(
      { add, update },
      { selectId: (row) => row.id ?? row.localId, placeholder: (_, n) => ({ localId: `l${n}` }) },
    );
    store.add({ name: 'a' });
    const [temporary] = store.entities();
    store.update({ ...temporary, name: 'b' });
    await reply(add.last, { id: 7, name: 'a' });
    await store.update({ ...temporary, name: 'c' });
    expect(update.mock.calls.map(([, changes]) => changes)).toEqual([
      { id: 7, name: 'b' },
      { id: 7, name: 'c' },
    ]);
  });

  it('that reads a nested id keeps an edit beside that id', async () => {
    const add = manualHandler();
    const sent = [];
    const update = (id, changes) => void sent.push([id, changes]);
    const store = over({ add, update }, { selectId: (row) => row.meta.id });
    store.add({ meta: { colour: 'red' } });
    store.update({ meta: { id: store.ids()[0], colour: 'blue' } });
    await reply(add.last, { meta: { id: 7, colour: 'red' } });
    const edited = { meta: { id: 7, colour: 'blue' } };
    expect([sent, store.entities()]).toEqual([[[7, edited]], [edited]]);
  });

  it("that spells out a missing id gives none, while the text 'undefined' is an id", async () => {
    const store = over({ getAll: () => [{ name: 'x' }] }, { selectId: (row) => String(row.id) });
    store.addOneToCache({ id: 'undefined' });
    expect((await store.load()).error.message).toContain('a row has no id');
    expect(store.entities()).toEqual([{ id: 'undefined' }]);
  });
});
