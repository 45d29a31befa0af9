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
import { collectWarnings } from '../../projects/ngrx-signal-service/http/src/spec-support/backends';

useTestBed();
const rows = numbered(1, 2);
const MEND = /write \{ id, \.\.\.changes \}.*cannot change an id/;

function adapted(update) {
  const adapter = createEntityAdapter();
  const state = adapter.updateOne(update, adapter.setAll(rows, adapter.getInitialState()));
  return adapter.getSelectors().selectAll(state);
}

const COMMANDS = {
  update: (store, update) => store.update(update),
  updateOneInCache: (store, update) => store.updateOneInCache(update),
  updateManyInCache: (store, update) => store.updateManyInCache([update]),
};

it.each([{ name: 'new' }, { id: 9 }, { name: 'new', bed: 'north' }])(
  "warns once of the adapter's shape with the changes %o, which may be a field all the same",
  async (changes) => {
    const update = { id: 1, changes };
    expect(adapted(update)).toContainEqual({ ...rows[0], ...changes });

    const warnings = collectWarnings();
    for (const command of Object.values(COMMANDS)) {
      const { store, source } = await loadedCollection(rows);
      command(store, { id: 3, changes });
      command(store, update);
      await answerAll(source);
      expect(store.entities()).toEqual([{ ...rows[0], changes }, rows[1]]);
      expect(warnings.splice(0)).toEqual([expect.stringMatching(MEND)]);
    }
  },
);

it('warns of a function as the changes, which updateEntity takes', async () => {
  const warnings = collectWarnings();
  const { store } = await loadedCollection(rows);
  store.updateOneInCache({ id: 1, changes: () => ({}) });
  expect(warnings).toEqual([expect.stringMatching(MEND)]);
});

it.each([
  ['another row has it', [rows[0], { ...rows[1], changes: null }], { changes: { id: 9 } }],
  ['it names no field of a row', rows, { changes: { lines: 3 } }],
  ['it is a list', rows, { changes: ['name'] }],
  ['another field comes with it', rows, { changes: { name: 'old' }, name: 'new' }],
])('takes changes as a field, with no warning, if %s', async (_, rows, fields) => {
  const warnings = collectWarnings();
  for (const command of ['update', 'updateOneInCache']) {
    const { store, source } = await loadedCollection(rows);
    store[command]({ id: 1, ...fields });
    await answerAll(source);
    expect([store.entities()[0], store.currentError()]).toEqual([{ ...rows[0], ...fields }, null]);
  }
  expect(warnings).toEqual([]);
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
