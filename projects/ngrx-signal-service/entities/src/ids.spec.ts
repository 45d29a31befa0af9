import { manualHandler } from 'ngrx-signal-service/testing';
import { describe, expect, it } from 'vitest';
import { over, tick, useTestBed } from './spec-support/collections';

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

describe('selectId', () => {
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
