import { TestBed } from '@angular/core/testing';
import { getState, patchState, signalStore, withLinkedState, withState } from '@ngrx/signals';
import { describe, expect, it } from 'vitest';
import { withServiceDevtools } from './index';
import { installExtension } from './spec-support/fake-extension';

/** Each `change` makes one entry, so the first has the number 1. */
function open(...features) {
  const monitors = installExtension();
  const Store = signalStore({ protectedState: false }, ...features, withServiceDevtools('Test'));
  const store = TestBed.runInInjectionContext(() => new Store());
  const change = async (slices) => {
    patchState(store, slices);
    await Promise.resolve();
  };
  return { store, monitor: monitors[0], change };
}

const photos = (count) => Array.from({ length: count }, (_, n) => new File([], `${n}.png`));

describe.each(['JUMP_TO_ACTION', 'JUMP_TO_STATE'])('%s', (jump) => {
  it('reaches the entries before and after 60 changes made while paused', async () => {
    const { store, monitor, change } = open(withState({ photo: null }));
    const [before, after, last] = photos(3);
    await change({ photo: before });
    monitor.pause(true);
    for (let n = 0; n < 60; n++) await change({ photo: n });
    monitor.pause(false);
    await change({ photo: after });
    await change({ photo: last });

    for (const [entry, photo] of [null, before, after, last].entries()) {
      monitor.jump(jump, entry);
      expect(store.photo()).toBe(photo);
    }
    expect([monitor.entries.length, monitor.errors]).toEqual([4, []]);
  });

  it.each([2, 49, 50, 120])('tells apart %d states that differ only by a File', async (count) => {
    const { store, monitor, change } = open(withState({ photo: null }));
    const files = photos(count);
    for (const photo of files) await change({ photo });

    for (const photo of files.slice(-monitor.options.maxAge)) {
      monitor.jump(jump, files.indexOf(photo) + 1);
      expect(store.photo()).toBe(photo);
    }
  });

  it('restores linked slices that were set by hand', async () => {
    const { store, monitor, change } = open(
      withState({ beds: ['north', 'south'] }),
      withLinkedState(({ beds }) => ({ bed: () => beds()[0] })),
      withLinkedState(({ bed }) => ({ label: () => bed().toUpperCase() })),
    );
    await change({ bed: 'south' });
    await change({ label: 'Shade' });
    await change({ beds: ['south', 'east'] });
    await change({ label: 'Shade' });

    monitor.jump(jump, 2);
    expect(getState(store)).toEqual({ beds: ['north', 'south'], bed: 'south', label: 'Shade' });
  });
});

it('reverts to the committed one of two states that look alike', async () => {
  const { store, monitor, change } = open(withState({ photo: null }));
  const [committed, later] = photos(2);
  await change({ photo: committed });
  monitor.press('COMMIT');
  await change({ photo: later });

  monitor.press('ROLLBACK', 0);
  expect(store.photo()).toBe(committed);
});
