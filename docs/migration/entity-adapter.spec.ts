import { createEntityAdapter } from '@ngrx/entity';
import { patchState } from '@ngrx/signals';
import { updateEntity } from '@ngrx/signals/entities';
import { expect, it } from 'vitest';
import {
  answerAll,
  loadedCollection,
  numbered,
  useTestBed,
} from '../../projects/ngrx-signal-service/entities/src/spec-support/collections';

useTestBed();
const rows = numbered(1, 2);
const MEND = /write \{ id, \.\.\.changes \}.*cannot change an id/;

function adapted(update) {
  const adapter = createEntityAdapter();
  const state = adapter.updateOne(update, adapter.setAll(rows, adapter.getInitialState()));
  return adapter.getSelectors().selectAll(state);
}

it.each([{ name: 'new' }, { id: 9 }, { name: 'new', bed: 'north' }])(
  "refuses the adapter's shape with the changes %o, and names the mend",
  async (changes) => {
    const { store, calls } = await loadedCollection(rows);
    const update = { id: 1, changes };
    expect(adapted(update)).toContainEqual({ ...rows[0], ...changes });

    expect((await store.update(update)).error.message).toMatch(MEND);
    expect((await store.update({ id: 3, changes })).error.message).toMatch(MEND);
    expect(() => store.updateOneInCache(update)).toThrow(MEND);
    expect(() => store.updateManyInCache([{ id: 2, name: 'first' }, update])).toThrow(MEND);
    expect([store.entities(), calls()]).toEqual([rows, []]);
  },
);

it('refuses a function as the changes, which updateEntity takes', async () => {
  const { store } = await loadedCollection(rows);
  expect(() => store.updateOneInCache({ id: 1, changes: () => ({}) })).toThrow(MEND);
});

it.each([
  ['another row has it', [rows[0], { ...rows[1], changes: null }], { changes: { id: 9 } }],
  ['it names no field of a row', rows, { changes: { lines: 3 } }],
  ['it is a list', rows, { changes: ['name'] }],
  ['another field comes with it', rows, { changes: { name: 'old' }, name: 'new' }],
])('takes changes as a field if %s', async (_, rows, fields) => {
  for (const command of ['update', 'updateOneInCache']) {
    const { store, source } = await loadedCollection(rows);
    store[command]({ id: 1, ...fields });
    await answerAll(source);
    expect([store.entities()[0], store.currentError()]).toEqual([{ ...rows[0], ...fields }, null]);
  }
});

it('lets updateEntity change an id in the cache, in place', async () => {
  const { store, calls } = await loadedCollection(rows);
  const update = { id: 1, changes: { id: 9 } };
  patchState(store, updateEntity(update));
  store.updateOneInCache({ id: 1, name: 'gone' });
  expect(store.entities()).toEqual(expect.arrayContaining(adapted(update)));
  expect(store.ids()).toEqual([9, 2]);

  store.update({ id: 9, name: 'new' });
  expect([store.entityMap()[9].name, calls()]).toEqual(['new', ['update 9']]);
});

it('leaves a pending write with the id that updateEntity replaces', async () => {
  const { store, source, calls } = await loadedCollection(rows);
  store.update({ id: 1, name: 'new' });
  patchState(store, updateEntity({ id: 1, changes: { id: 9 } }));
  await answerAll(source);
  expect([store.ids(), calls()]).toEqual([[9, 2], ['update 1']]);
});
