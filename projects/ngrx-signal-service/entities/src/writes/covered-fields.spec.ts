import { expect, it } from 'vitest';
import { useTestBed } from '../spec-support/collections';
import { scriptedRest, serve } from '../spec-support/scripted-rest';

useTestBed();

it.each(['update', 'upsert'])(
  'a change of others that a pending form hides is not undone by the next %s',
  async (command) => {
    const { store, load, open } = scriptedRest(
      { version: (row) => row.version },
      { ifMatch: (row) => `${row.version}` },
    );
    const theirs = { id: 1, name: 'ivy', size: 0, version: 2 };
    await load([{ id: 1, name: 'fern', size: 0, version: 1 }]);
    store.update({ ...store.entities()[0], size: 1 });
    await load([theirs]);
    store[command]({ ...store.entities()[0], size: 2 });
    expect(await serve(open, theirs)).toMatchObject({ name: 'ivy', size: 2 });
  },
);

it.each([
  ['form', (store) => store.update({ ...store.entities()[0], size: 2 })],
  ['upsert', (store) => store.upsert({ ...store.entities()[0], size: 2 })],
  ['edit of that field', (store) => store.update({ id: 1, name: 'sage' })],
  ['delete', (store) => store.delete(1)],
])('a change of others that a pending edit hides clashes with the next %s', async (_, write) => {
  const { store, load, open } = scriptedRest(
    { version: (row) => row.version },
    { ifMatch: (row) => `${row.version}` },
  );
  const theirs = { id: 1, name: 'ivy', size: 0, version: 2 };
  await load([{ id: 1, name: 'fern', size: 0, version: 1 }]);
  store.update({ id: 1, name: 'moss' });
  await load([theirs]);
  const outcome = write(store);
  expect(await serve(open, theirs)).toEqual(theirs);
  expect(await outcome).toMatchObject({ status: 'error', error: { fields: ['name'] } });
});
