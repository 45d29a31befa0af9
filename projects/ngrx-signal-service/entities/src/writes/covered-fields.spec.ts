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
