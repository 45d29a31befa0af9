import { describe, expect, it } from 'vitest';
import { useTestBed } from '../spec-support/collections';
import { scriptedRest, serve } from '../spec-support/scripted-rest';

useTestBed();
const fern = { id: 1, name: 'fern', bed: 'north' };

describe.each(['PATCH', 'PUT'])('behind a %s that does not show yet', (updateMethod) => {
  it.each([
    ['a form that repeats the former value keeps it', { ...fern, bed: 'east' }, 'moss'],
    ['a write of that field alone sets it back', { id: 1, name: 'fern' }, 'fern'],
  ])('%s', async (_, changes, name) => {
    const { store, load, open } = scriptedRest({ optimistic: false }, { updateMethod });
    await load([fern]);
    store.update({ ...fern, name: 'moss' });
    store.update(changes);
    expect(await serve(open, fern)).toMatchObject({ ...changes, name });
  });
});
