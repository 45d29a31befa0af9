import { provideHttpClient, withFetch } from '@angular/common/http';
import { signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { createEntityService } from 'ngrx-signal-service/entities';
import { describe, expect, it, vi } from 'vitest';
import { restSource } from './index';
import { ada } from './spec-support/heroes';
import { dropConnection, json, noContent, serveReplies } from './spec-support/loopback';

const echoUrl = (response, request) => json([{ id: request.url }])(response, request);

async function teamStore(reply, sourceFor = (url) => restSource(url)) {
  const { url, lines } = await serveReplies(reply);
  const team = signal('red');
  TestBed.configureTestingModule({ providers: [provideHttpClient(withFetch())] });
  const store = TestBed.runInInjectionContext(() =>
    createEntityService({ source: sourceFor(() => `${url}/${team()}`), ttl: Infinity }),
  );
  return { store, team, lines };
}

describe('after a url function has changed', () => {
  it.each(['in flight', 'cached'])('a read that is %s answers no other', async (state) => {
    const { store, team } = await teamStore(echoUrl);
    const first = store.load();
    if (state === 'cached') await first;
    team.set('blue');

    await Promise.all([store.load(), first]);

    expect(store.ids()).toEqual(['/heroes/blue']);
  });

  it('a live page reads again', async () => {
    const { store, team } = await teamStore(echoUrl);
    const page = TestBed.runInInjectionContext(() => store.query(() => ({})));
    const shows = (id) => vi.waitFor(() => expect(page.entities()).toEqual([{ id }]), 20_000);
    await shows('/heroes/red');

    team.set('blue');

    await shows('/heroes/blue');
  });

  it('a queued write goes where it was meant to', async () => {
    const { store, team, lines } = await teamStore(noContent);
    const saves = ['Ava', 'Eve'].map((name) => store.update({ id: 1, name }));
    team.set('blue');

    await Promise.all([...saves, store.delete(1)]);

    expect(lines()).toEqual([
      'PATCH /heroes/red/1',
      'PATCH /heroes/red/1',
      'DELETE /heroes/blue/1',
    ]);
  });

  it('a write of unknown fate is not checked against the new rows', async () => {
    const { store, team } = await teamStore(dropConnection);
    const reads = vi.fn();
    store.events.subscribe(({ command }) => command === 'getByKey' && reads());
    const saving = store.update(ada);
    team.set('blue');

    expect(await saving).toMatchObject({ error: { status: 0 } });
    expect(reads).not.toHaveBeenCalled();
  });
});

describe('a url function', () => {
  it('stays with its own methods in a source made of two', async () => {
    const { store, lines } = await teamStore(noContent, (url) => ({
      ...restSource(url),
      delete: restSource(() => `${url()}/archive`).delete,
    }));

    await store.delete(1);

    expect(lines()).toEqual(['DELETE /heroes/red/archive/1']);
  });

  it('that throws fails the command, and a live page, with its error', async () => {
    const error = new Error('No team');
    const { store } = await teamStore(noContent, () =>
      restSource(() => {
        throw error;
      }),
    );
    const page = TestBed.runInInjectionContext(() => store.query(() => ({})));
    TestBed.tick();

    expect([page.error(), page.loading()]).toEqual([error, false]);
    expect(await store.update(ada)).toEqual({ status: 'error', error });
  });
});
