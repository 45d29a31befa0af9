import { TestBed } from '@angular/core/testing';
import { signalStore } from '@ngrx/signals';
import { withEntityService } from 'ngrx-signal-service/entities';
import { memorySource, recordEvents } from 'ngrx-signal-service/testing';
import { describe, expect, it } from 'vitest';
import { withServiceDevtools } from './index';
import { installExtension } from './spec-support/fake-extension';

const ada = { id: 1, name: 'Ada' };

describe('withServiceDevtools with collections', () => {
  it('shows the events of a flat and a named collection', async () => {
    const monitors = installExtension();
    const Store = signalStore(
      withEntityService({ source: memorySource([ada]) }),
      withEntityService('books', { source: memorySource([{ id: 7, title: 'Emma' }]) }),
      withServiceDevtools('Both'),
    );
    const store = TestBed.runInInjectionContext(() => new Store());
    const recordings = [recordEvents(store), recordEvents(store.books)];

    await store.load();
    await store.books.load();

    const types = recordings.flatMap(({ events }) => events.map(({ type }) => type));
    expect(recordings.map(({ kinds }) => kinds.at(-1))).toEqual(['complete', 'complete']);
    expect(monitors[0].types).toEqual(['@@INIT', ...types]);
    expect(monitors[0].entries.at(-1)?.state).toMatchObject({ ids: [1], booksIds: [7] });
  });

  it('travels without calling the source, and the collection works on from there', async () => {
    const monitors = installExtension();
    const source = memorySource([ada]);
    const Store = signalStore(
      withEntityService({ source, optimistic: true }),
      withServiceDevtools('Heroes'),
    );
    const store = TestBed.runInInjectionContext(() => new Store());
    await store.load();
    const loaded = monitors[0].entries.length - 1;
    await store.update({ id: 1, name: 'Ava' });

    monitors[0].press('JUMP_TO_ACTION', loaded);
    expect([store.entities(), source.calls.length]).toEqual([[ada], 2]);

    source.failNext();
    await store.update({ id: 1, name: 'Eve' });
    expect(store.entities()).toEqual([ada]);
  });
});
