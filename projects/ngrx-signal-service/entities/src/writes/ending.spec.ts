import { memorySource } from 'ngrx-signal-service/testing';
import { EMPTY, from, ignoreElements, throwError, TimeoutError } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { over, tick, useTestBed } from '../spec-support/collections';

useTestBed();
const fern = { id: 1, name: 'fern', bed: 'north' };

/** The status of an update that fails with `error`, and whether its row was read again. */
async function endingAfter(error, config = {}) {
  const getByKey = vi.fn(() => fern);
  const store = over({ getByKey, update: () => throwError(() => error) }, config);
  store.addOneToCache(fern);
  const { status } = await store.update({ id: 1, name: 'moss' });
  if (status === 'complete') return 'saved';
  expect(store.entities()).toEqual([fern]);
  return getByKey.mock.calls.length ? 'unknown' : 'refused';
}

describe("the ending of a write to a source of the user's own", () => {
  it.each([
    [{ status: 200, error: { text: 'OK' } }, 'saved'],
    [{ status: 200, error: { text: '<!DOCTYPE html><html>' } }, 'unknown'],
    ...[400, 401, 403, 409, 429, 501, 503].map((status) => [{ status }, 'refused']),
    ...[0, 303, 408, 500, 502, 504, 524].map((status) => [{ status }, 'unknown']),
    [{ response: { status: 502 } }, 'unknown'],
    [{ name: 'GeneralError', code: 500 }, 'unknown'],
    [new Error('no'), 'refused'],
    [new TypeError('x is not a function'), 'refused'],
    [new TypeError('Failed to fetch'), 'unknown'],
    [new TypeError('Load failed'), 'unknown'],
    [new TimeoutError(), 'unknown'],
    [new DOMException('', 'AbortError'), 'unknown'],
  ])('after %o is %s', async (error, ending) => {
    expect(await endingAfter(error)).toBe(ending);
  });

  it.each([
    [500, true, 'refused'],
    [400, false, 'unknown'],
    [500, undefined, 'unknown'],
  ])('after %d with isRefusal giving %s is %s', async (status, verdict, ending) => {
    expect(await endingAfter({ status }, { isRefusal: () => verdict })).toBe(ending);
  });

  it('waits for an interop observable', async () => {
    const subscribe = vi.fn((observer) => (observer.next(null), { unsubscribe: () => undefined }));
    const store = over({
      delete: () => ({ [Symbol.observable ?? '@@observable']: () => ({ subscribe }) }),
    });
    expect((await store.delete(1)).status).toBe('complete');
    expect(subscribe).toHaveBeenCalledOnce();
  });
});

describe('an Observable that completes with no value', () => {
  const writes = [
    ['update', { id: 1, name: 'moss' }],
    ['upsert', { id: 1, name: 'moss' }],
    ['delete', 1],
  ];

  it.each(writes)('fails %s if the server has not applied it', async (command, argument) => {
    const server = memorySource([fern]);
    const store = over({ getByKey: server.getByKey, [command]: () => EMPTY });
    store.addOneToCache(fern);
    expect((await store[command](argument)).error.message).toContain('no response');
    await tick();
    expect(store.entities()).toEqual([fern]);
  });

  it.each(writes)('confirms %s if it has', async (command, argument) => {
    const server = memorySource([fern]);
    const silent = (...input) => from(server[command](...input)).pipe(ignoreElements());
    const store = over({ getByKey: server.getByKey, [command]: silent });
    store.addOneToCache(fern);
    expect((await store[command](argument)).status).toBe('complete');
    expect(store.entities()).toEqual(server.rows);
  });

  it('is an error for a read, and removes no row', async () => {
    const store = over({ getByKey: () => EMPTY });
    store.addOneToCache(fern);
    expect((await store.getByKey(1)).error.message).toContain('no response');
    expect(store.entities()).toEqual([fern]);
  });
});

describe('the re-read of an add', () => {
  async function addAfter(read) {
    const source = memorySource([fern]);
    const store = over(source);
    await read(store);
    const before = source.calls.length;
    source.failNext(502, { applied: true });
    await store.add({ name: 'moss', bed: 'north' });
    await tick();
    return [source.calls.slice(before + 1).map(({ method }) => method), store.count()];
  }

  it('is the whole list only if that was loaded', async () => {
    expect(await addAfter((store) => store.load())).toEqual([['getAll'], 2]);
    expect(await addAfter((store) => store.loadWithQuery({ bed: 'north' }))).toEqual([
      ['getWithQuery'],
      2,
    ]);
    expect(await addAfter(() => undefined)).toEqual([[], 0]);
  });
});
