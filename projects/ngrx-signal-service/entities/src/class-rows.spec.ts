import { describe, expect, it } from 'vitest';
import { useTestBed } from './spec-support/collections';
import { scripted } from './spec-support/scripted';

useTestBed();
const summary = { id: 1, name: 'fern', bed: 'north' };
const fern = { ...summary, notes: 'damp' };

/** Like any class with declared fields, it has `undefined` for what the server left out. */
class Plant {
  id = undefined;
  name = undefined;
  bed = undefined;
  notes = undefined;
  height = undefined;

  constructor(fields) {
    Object.assign(this, fields);
  }
}

describe('a source that makes a class instance of each reply', () => {
  it.each([{ id: 1 }, { id: 1, name: 'moss' }, { name: 'moss' }, {}])(
    'loses no field to the terse reply %j',
    async (reply) => {
      const { store, last, load } = scripted();
      await load([new Plant(fern)]);
      store.update({ id: 1, name: 'moss' });
      await last('update').reply(new Plant(reply));
      expect(store.entities()).toStrictEqual([new Plant({ ...fern, name: 'moss' })]);
    },
  );

  it('keeps the draft of an add that is answered with an id', async () => {
    const { store, last } = scripted();
    store.add({ name: 'fern', bed: 'north' });
    await last('add').reply(new Plant({ id: 1 }));
    expect(store.entities()).toEqual([summary]);
    expect(store.entities()[0]).toBeInstanceOf(Plant);
  });

  it('still has the whole row replace the cached one', async () => {
    const { store, last, load } = scripted();
    await load([new Plant(fern)]);
    store.update({ id: 1, name: 'moss' });
    const reply = new Plant({ ...summary, name: 'moss' });
    await last('update').reply(reply);
    expect(store.entities()).toStrictEqual([reply]);
  });

  it.each([undefined, true])('keeps details from a list, with summaries %s', async (summaries) => {
    const { store, load } = scripted({ summaries }, { getByKey: () => new Plant(fern) });
    await store.getByKey(1);
    await load([new Plant(summary)]);
    expect(store.entities()).toStrictEqual([new Plant(fern)]);
  });

  it('erases no detail by the upsert of a summary', async () => {
    const sent = [];
    const source = { getByKey: () => new Plant(fern), upsert: (row) => (sent.push(row), null) };
    const { store, load } = scripted({ summaries: true }, source);
    await load([new Plant(summary)]);
    await store.upsert(new Plant({ ...summary, name: 'moss' }));
    expect(sent).toEqual([{ ...fern, name: 'moss' }]);
  });

  it('erases no detail by an update that repeats a summary', async () => {
    const { store, last, load } = scripted({ summaries: true });
    await load([new Plant(summary)]);
    store.update({ ...store.entities()[0], name: 'moss' });
    await last('getByKey').reply(new Plant(fern));
    expect(last('update').context.entity).toEqual({ ...fern, name: 'moss' });
  });

  it('shows an added row once, if a summary of it comes first', async () => {
    const { store, load } = scripted({ summaries: true });
    store.add({ name: 'fern', bed: 'north', notes: 'damp' });
    await load([new Plant(summary)]);
    expect(store.ids()).toEqual(['tmp:1']);
  });
});
