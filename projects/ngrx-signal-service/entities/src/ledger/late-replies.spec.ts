import { Subject } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { tick, useTestBed } from '../spec-support/collections';
import { scripted } from '../spec-support/scripted';

useTestBed();
const summary = { id: 1, name: 'fern', bed: 'north' };
const fern = { ...summary, notes: 'damp' };

function pushTo(store, entity) {
  const feed = new Subject();
  store.connect(feed);
  feed.next({ type: 'upsert', entity });
  return tick(20);
}

describe.each([true, undefined])('an older getByKey, with summaries: %s,', (summaries) => {
  it.each([[[]], [[summary]]])('does not undo a push after the list %j', async (rows) => {
    const { store, last, load } = scripted({ summaries });
    await load(rows);
    store.getByKey(1);
    store.updateOneInCache({ id: 1, notes: 'wet' });
    await pushTo(store, { ...summary, name: 'moss', notes: 'dry' });
    await last('getByKey').reply(fern);
    expect(store.entities()).toEqual([{ ...summary, name: 'moss', notes: 'dry' }]);
  });

  it("does not undo a detail that a write's reply has told", async () => {
    const { store, last, load } = scripted({ summaries });
    await load([summary]);
    store.getByKey(1);
    await last('getByKey').reply(fern);
    store.getByKey(1);
    store.update({ id: 1, name: 'moss' });
    await last('update').reply({ ...summary, name: 'moss', notes: 'renamed' });
    await last('getByKey').reply(fern);
    expect(store.entities()).toEqual([{ ...summary, name: 'moss', notes: 'renamed' }]);
  });

  it.each([{ id: 1, name: 'moss' }, { name: 'moss' }, undefined])(
    "gives no deleted row's details to the next one with its id (draft %j)",
    async (draft) => {
      const { store, last, load } = scripted({ summaries });
      const moss = { id: 1, name: 'moss', bed: 'south' };
      await load([summary]);
      store.getByKey(1);
      store.delete(1);
      await last('delete').reply(null);
      if (draft) store.add(draft);
      await (draft ? last('add').reply(moss) : load([moss]));
      await last('getByKey').reply(fern);
      expect(store.entities()).toEqual([moss]);
    },
  );
});

describe('a terse reply to an add with an id of its own', () => {
  it('leaves the row that the feed has brought, though the server altered the draft', async () => {
    const { store, last } = scripted();
    store.add({ id: 1, name: ' fern' });
    await pushTo(store, summary);
    await last('add').reply({ id: 1 });
    expect(store.entities()).toEqual([summary]);
  });

  it('leaves the row that a list has brought, and a cache edit of it', async () => {
    const { store, last, load } = scripted();
    store.add({ id: 1, name: 'fern' });
    await load([summary]);
    store.updateOneInCache({ id: 1, notes: 'damp' });
    await last('add').reply(null);
    expect(store.entities()).toEqual([fern]);
  });
});

describe('an edit that repeats its version', () => {
  it.each(['update', 'updateOneInCache'])('by %s outlives an older list', async (command) => {
    const { store, last, load } = scripted({ version: (row) => row.version });
    await load([{ ...fern, version: 1 }]);
    store.getAll();
    store[command]({ id: 1, name: 'moss', version: 1 });
    if (command === 'update') await last('update').reply();
    await last('getAll').reply([{ ...fern, bed: 'south', version: 2 }]);
    // Version 2 had another name, so it does not stand for this row.
    expect(store.entities()).toEqual([{ ...fern, name: 'moss', bed: 'south', version: 1 }]);
  });
});
