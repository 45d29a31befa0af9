import { inject, InjectionToken } from '@angular/core';
import { describe, expect, it, vi } from 'vitest';
import { lines, service, useTestBed } from './spec-support/services';

const NAME = new InjectionToken('name', { factory: () => 'Emma' });

useTestBed();

describe('a function* handler', () => {
  it.each([{}, { retry: 1, timeout: 50 }])('responds with each yield, beside %j', (config) => {
    const subject = service({
      ...config,
      *handler() {
        yield inject(NAME);
        yield 2;
        return 'no response';
      },
    });
    const log = lines(subject.updates);
    subject();
    expect(log).toEqual(['started', 'next Emma', 'next 2', 'complete']);
    expect(subject.state()).toBe(2);
  });

  it('fails with what it throws, and keeps the responses before that', async () => {
    const subject = service({
      *handler() {
        yield 1;
        throw 'no';
      },
    });
    expect([await subject.run(), subject.state()]).toEqual([{ status: 'error', error: 'no' }, 1]);
  });

  it('is closed by a cancel, also if it would never end', () => {
    const cleanUp = vi.fn();
    const subject = service({
      *handler() {
        try {
          for (let n = 0; ; n++) yield n;
        } finally {
          cleanUp();
        }
      },
      on: { next: (n) => n === 2 && subject.cancelCurrent() },
    });
    subject();
    expect([subject.state(), subject.isHandling()]).toEqual([2, false]);
    expect(cleanUp).toHaveBeenCalledOnce();
  });
});

it.each([[new Set([1, 2])], [[1, 2]], [new Map([[1, 2]])], [[1, 2].values()]])(
  'takes the iterable %o as one response',
  async (value) => {
    expect(await service({ handler: () => value }).send()).toBe(value);
  },
);
