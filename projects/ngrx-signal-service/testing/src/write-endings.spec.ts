import { TestBed } from '@angular/core/testing';
import { createEntityService } from 'ngrx-signal-service/entities';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { memorySource, type MemoryFailure } from './index';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

async function renameAndFail(failure?: MemoryFailure, options?: { applied: boolean }) {
  const source = memorySource([{ id: 1, name: 'Ada' }]);
  const heroes = TestBed.runInInjectionContext(() =>
    createEntityService({ source, optimistic: true }),
  );
  await heroes.load();

  source.failNext(failure, options);
  const { status } = await heroes.update({ id: 1, name: 'Ava' });
  await vi.runAllTimersAsync();

  const readsAfter = source.calls.slice(2).filter(({ method }) => method.startsWith('get')).length;
  return { status, readsAfter, shown: heroes.entities()[0].name, stored: source.rows[0].name };
}

describe('memorySource under a collection', () => {
  it.each([403, 422, 501, 503, new Error('No')])('plays a refusal with %s', async (failure) => {
    expect(await renameAndFail(failure)).toEqual({
      status: 'error',
      readsAfter: 0,
      shown: 'Ada',
      stored: 'Ada',
    });
  });

  // Where the server has not answered by itself, the write is looked for three more times.
  it.each([
    [undefined, 1],
    [0, 4],
    [408, 1],
    [500, 1],
    [504, 4],
  ])('plays an unknown ending with %s', async (failure, readsAfter) => {
    expect(await renameAndFail(failure)).toEqual({
      status: 'error',
      readsAfter,
      shown: 'Ada',
      stored: 'Ada',
    });
  });

  it('plays a write whose reply is lost', async () => {
    expect(await renameAndFail(502, { applied: true })).toEqual({
      status: 'error',
      readsAfter: 1,
      shown: 'Ava',
      stored: 'Ava',
    });
  });
});
