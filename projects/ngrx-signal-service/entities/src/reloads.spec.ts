import fc from 'fast-check';
import { expect, it } from 'vitest';
import { over, useTestBed } from './spec-support/collections';

useTestBed();
const row = fc.record(
  { id: fc.constantFrom(0, 1, 2, 'a', '__proto__'), name: fc.nat(1), bed: fc.nat(1) },
  { requiredKeys: ['id', 'name'], noNullPrototype: true },
);

/** What each load gives and shows, and which of the former references it keeps. */
async function reload(replies, config, between) {
  let reply;
  const store = over({ getAll: () => structuredClone(reply) }, config);
  const seen = [];
  for (reply of replies) {
    const [rows, ids] = [store.entities(), store.ids()];
    const { value } = await store.load();
    const kept = store.entities().map((one) => rows.includes(one));
    const isShown = value.every((one) => store.entities().includes(one));
    seen.push([value, store.entities(), kept, isShown, ids === store.ids()]);
    between(store);
  }
  store.updateOneInCache({ id: 1, name: 'last' });
  return [seen, store.entities()];
}

it('a collection that is only loaded shows what one that is also edited does', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.array(row, { maxLength: 3 }), { maxLength: 5 }),
      fc.constantFrom({}, { version: ({ name }) => name }, { sortComparer: () => 0 }),
      async (replies, config) => {
        const edited = await reload(replies, config, (store) => store.mapCache((one) => one));
        expect(await reload(replies, config, () => undefined)).toEqual(edited);
      },
    ),
    { numRuns: 500, seed: 1 },
  ));

it('an unchanged reload leaves the state alone', async () => {
  const store = over({ getAll: () => [{ id: 1 }, { id: 2 }] });
  await store.load();
  const entityMap = store.entityMap();
  await store.load();
  expect(store.entityMap()).toBe(entityMap);
});
