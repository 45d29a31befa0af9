import { TestBed } from '@angular/core/testing';
import { signalStore } from '@ngrx/signals';
import { transaction, withEntityService } from 'ngrx-signal-service/entities';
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

  it('shows each write of a transaction, with the state in which all show', async () => {
    const monitors = installExtension();
    const source = memorySource([ada, { id: 2, name: 'Bob' }]);
    const feature = withEntityService({ source, namespace: 'heroes' });
    const Team = signalStore(feature, withServiceDevtools('Team'));
    const team = TestBed.runInInjectionContext(() => new Team());
    await team.load();
    const entriesOf = (kind: string) =>
      monitors[0].entries.filter((_, at) => monitors[0].types[at] === `heroes/write/${kind}`);

    await transaction(() => [team.delete(1), team.delete(2)], { send: () => null }).outcome;

    expect(entriesOf('request')).toMatchObject([{ state: { ids: [] } }, { state: { ids: [] } }]);
    expect(entriesOf('complete')).toHaveLength(2);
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
