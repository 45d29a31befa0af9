import { createEntityService } from 'ngrx-signal-service/entities';
import { memorySource } from 'ngrx-signal-service/testing';
import { childInjector, tick } from '../../../src/spec-support/services';

export { childInjector, tick, useTestBed } from '../../../src/spec-support/services';

export const numbered = (...ids) => ids.map((id) => ({ id, name: `row ${id}` }));

/** An optimistic collection over a source of the test's own. */
export const over = (source, config = {}) =>
  createEntityService({ source, optimistic: true, ...config }, { injector: childInjector() });

/** An optimistic collection over a server that answers only when the test says so. */
export function manualCollection(rows, config = {}, injector = childInjector()) {
  const source = memorySource(rows, { latency: 'manual' });
  const store = createEntityService({ source, optimistic: true, ...config }, { injector });
  return { source, store, injector };
}

/** The same, with its rows loaded. `calls()` leaves that first call out. */
export async function loadedCollection(rows, config = {}) {
  const collection = manualCollection(rows, config);
  const { store, source } = collection;
  store.load();
  await answer(source.last);
  const calls = () =>
    source.calls.slice(1).map(({ method, id }) => (id === undefined ? method : `${method} ${id}`));
  return { ...collection, calls };
}

export async function answer(call) {
  call.respond();
  await tick();
}

export async function refuse(call, status = 422) {
  call.fail(status);
  await tick();
}

/** Answers calls until none is left. */
export async function answerAll(source) {
  while (source.pending.length) await answer(source.pending[0]);
}
