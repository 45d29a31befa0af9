import { ApplicationRef } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { watchState } from '@ngrx/signals';
import { queryResource, transaction } from 'ngrx-signal-service/entities';
import { describe, expect, it, vi } from 'vitest';
import {
  answer,
  answerAll,
  childInjector,
  numbered,
  over,
  refuse,
  tick,
  useTestBed,
} from '../spec-support/collections';
import { closeAll, manualMethod, statuses, tracker } from '../spec-support/tracker';

const reported = useTestBed();

function stateWrites(store) {
  const states = [];
  watchState(store, (state) => states.push(state), { injector: childInjector() });
  states.length = 0;
  return states;
}

describe('a transaction', () => {
  it('shows its writes together, also where the collection is not optimistic', async () => {
    const { issues, comments } = await tracker({ optimistic: false });
    const written = [issues, comments].map(({ store }) => stateWrites(store));

    const tx = transaction(() => {
      closeAll(issues, 1, 2);
      comments.store.add({ issueId: 1 });
      comments.store.delete(50);
    });

    expect(written.map(({ length }) => length)).toEqual([1, 1]);
    expect(statuses(issues)).toEqual(['closed', 'closed', 'open']);
    expect(comments.store.ids()).toEqual(['tmp:1']);
    expect(tx.status()).toBe('saving');
  });

  it('loses only the refused write, and ends with its error when all have ended', async () => {
    const { issues } = await tracker();
    const tx = transaction(() => closeAll(issues, 1, 2, 3));
    const [first, second, third] = issues.source.pending;

    await answer(first);
    await refuse(second);
    await tick(16);
    expect([statuses(issues), tx.status()]).toEqual([['closed', 'open', 'closed'], 'saving']);

    await answer(third);
    expect([(await tx.outcome).error.status, tx.status()]).toEqual([422, 'failed']);
  });

  it('takes replies that come close together in one state write', async () => {
    const update = manualMethod();
    const store = over({ update, getAll: () => numbered(1, 2, 3) });
    store.load();
    const tx = transaction(() => store.ids().forEach((id) => store.update({ id, done: true })));
    const written = stateWrites(store);

    for (const { input, resolve } of update.calls) {
      resolve({ id: input[0], version: 2 });
      await tick(1);
    }

    expect(written).toHaveLength(1);
    expect(store.entities().map(({ version }) => version)).toEqual([2, 2, 2]);
    expect([await tx.outcome, tx.status()]).toEqual([{ status: 'complete' }, 'saved']);
  });

  it('sends a comment after the issue that it adds, with the real id', async () => {
    const { issues, comments } = await tracker();
    const tx = transaction(() => comments.store.add({ issueId: issues.store.add({}).id }));
    await answerAll(issues.source);
    await answerAll(comments.source);
    expect([comments.source.rows[1].issueId, tx.status()]).toEqual([4, 'saved']);
  });

  it('has a resource read again once after it', async () => {
    const { issues } = await tracker();
    const { store, source, injector } = issues;
    const open = queryResource(store, () => ({ status: 'open' }), { injector });
    TestBed.tick();
    await answerAll(source);

    transaction(() => closeAll(issues, 1, 2));
    for (const wait of [100, 100, 2000, 2000]) {
      source.pending[0]?.respond();
      await tick(wait);
    }

    expect(issues.calls()).toEqual(['getWithQuery', 'update 1', 'update 2', 'getWithQuery']);
    expect(open.value().map(({ id }) => id)).toEqual([3]);
  });

  it('shows and sends nothing if its function throws', async () => {
    const { issues } = await tracker();
    const written = stateWrites(issues.store);
    let write;
    const make = () => {
      write = issues.store.delete(1);
      issues.store.add({ title: 'new' });
      throw new Error('oops');
    };

    expect(() => transaction(make)).toThrow('oops');

    expect((await write).status).toBe('dropped');
    expect([written, issues.calls(), issues.store.saving()]).toEqual([[], [], false]);
  });

  it('shows and sends nothing if a write is bad input', async () => {
    const { issues } = await tracker();
    const written = stateWrites(issues.store);
    const tx = transaction(() => {
      closeAll(issues, 1);
      issues.store.update({ title: 'no id' });
      closeAll(issues, 2);
    });

    expect(tx.status()).toBe('failed');
    expect((await tx.outcome).error.message).toMatch(/update: a row has no id/);
    expect(issues.store.currentError()).toBe((await tx.outcome).error);
    expect([written, issues.calls()]).toEqual([[], []]);
  });

  it("leaves a state watcher's own writes out", async () => {
    const { issues, comments } = await tracker();
    const follow = ({ ids }) => ids.length === 2 && comments.store.delete(50);
    watchState(issues.store, follow, { injector: childInjector() });
    transaction(() => issues.store.delete(1), { hold: true });
    expect([issues.calls(), comments.calls()]).toEqual([[], ['delete 50']]);
  });

  it.each([
    ['by itself', undefined],
    ['in one call', () => null],
  ])('has the events of each write that goes %s', async (_, send) => {
    const { issues } = await tracker();
    const events = [];
    issues.store.events.subscribe(({ kind, meta }) => events.push([meta.request.id, kind]));
    const kindsOf = (row) => events.flatMap(([id, kind]) => (id === row ? kind : []));

    const tx = transaction(() => closeAll(issues, 1, 2), { send, hold: true });
    expect([1, 2].map(kindsOf)).toEqual([['request'], ['request']]);
    tx.commit();
    await answerAll(issues.source);

    for (const id of [1, 2])
      expect(kindsOf(id)).toEqual(['request', 'started', 'next', 'complete']);
  });
});

describe('a hold', () => {
  async function deleteWithUndo(hold = 5000) {
    const { issues } = await tracker();
    const tx = transaction(() => issues.store.delete(2), { hold });
    await tick(3000);
    expect([issues.store.ids(), tx.status()]).toEqual([[1, 3], 'held']);
    return { ...issues, tx };
  }

  it('makes no call after an Undo, and the row is in its place', async () => {
    const { tx, store, calls } = await deleteWithUndo();
    expect(tx.rollback()).toBe(true);
    expect([store.ids(), tx.status()]).toEqual([[1, 2, 3], 'rolledBack']);
    await tick(9000);
    expect([calls(), (await tx.outcome).status]).toEqual([[], 'canceled']);
  });

  it('sends when its time is up, and then cannot be rolled back', async () => {
    const { tx, store, source, calls } = await deleteWithUndo();
    await tick(1999);
    expect(calls()).toEqual([]);
    await tick(1);
    expect([tx.rollback(), store.ids(), calls()]).toEqual([false, [1, 3], ['delete 2']]);
    await answer(source.last);
    expect(tx.status()).toBe('saved');
  });

  it('makes one call if the route is left meanwhile', async () => {
    const { tx, injector, source, calls } = await deleteWithUndo();
    injector.destroy();
    await answer(source.last);
    await tick(9000);
    expect([calls(), tx.status(), reported]).toEqual([['delete 2'], 'saved', []]);
  });

  it('with no end rolls back if the route is left', async () => {
    const { tx, injector, calls } = await deleteWithUndo(true);
    injector.destroy();
    expect([calls(), tx.status(), reported]).toEqual([[], 'rolledBack', []]);
  });

  it.each(['cancelAll', 'reset'])('ends at %s', async (command) => {
    const { tx, store, calls } = await deleteWithUndo();
    store[command]();
    expect([tx.status(), (await tx.outcome).status]).toEqual(['rolledBack', 'dropped']);
    await tick(9000);
    expect(calls()).toEqual([]);
  });

  it.each([undefined, manualMethod()])(
    'sends nothing once the application has ended',
    async (send) => {
      const { issues } = await tracker();
      const tx = transaction(() => closeAll(issues, 1, 2), { hold: 5000, send });
      TestBed.resetTestingModule();
      issues.injector.destroy();
      await tick();
      expect([tx.status(), vi.getTimerCount()]).toEqual(['rolledBack', 0]);
      expect([issues.calls(), send?.calls ?? []]).toEqual([[], []]);
    },
  );

  it('leaves the application stable', async () => {
    await deleteWithUndo();
    const stable = vi.fn();
    TestBed.inject(ApplicationRef).whenStable().then(stable);
    await tick(100);
    expect(stable).toHaveBeenCalled();
  });

  it('keeps later writes to its rows waiting', async () => {
    const { issues } = await tracker();
    const tx = transaction(() => closeAll(issues, 1), { hold: true });
    issues.store.update({ id: 1, title: 'later' });
    expect(issues.calls()).toEqual([]);

    tx.rollback();
    await answerAll(issues.source);
    expect(issues.source.rows[0]).toEqual({ id: 1, title: 'later', status: 'open' });
  });

  it('loses one write to its signal, and keeps the others', async () => {
    const { issues } = await tracker();
    const undo = new AbortController();
    const tx = transaction(() => closeAll(issues, 1), { hold: true });
    tx.stage(() => issues.store.delete(2, { signal: undo.signal }));
    undo.abort();
    tx.commit();
    await answerAll(issues.source);
    expect([issues.store.ids(), issues.calls(), tx.status()]).toEqual([
      [1, 2, 3],
      ['update 1'],
      'saved',
    ]);
  });

  it('takes more writes, and keeps the others if those throw or are bad', async () => {
    const { issues } = await tracker();
    const tx = transaction(() => undefined, { hold: true });
    tx.stage(() => closeAll(issues, 1));
    expect(() => tx.stage(() => [closeAll(issues, 2), JSON.parse('')])).toThrow(/JSON/);
    tx.stage(() => [closeAll(issues, 2), issues.store.update({})]);
    expect(issues.store.currentError().message).toMatch(/no id/);
    tx.stage(() => closeAll(issues, 3));
    expect([statuses(issues), issues.calls()]).toEqual([['closed', 'open', 'closed'], []]);

    tx.commit();
    tx.commit();
    await answerAll(issues.source);
    expect([issues.calls(), tx.status()]).toEqual([['update 1', 'update 3'], 'saved']);
  });
});

describe('odd uses', () => {
  it('an async function is refused before it runs', async () => {
    const { issues } = await tracker();
    expect(() => transaction(async () => closeAll(issues, 1))).toThrow(/async, so it was not run/);
    expect([statuses(issues)[0], issues.calls()]).toEqual(['open', []]);
  });

  it('a write made after the function has returned is an ordinary one', async () => {
    const { issues } = await tracker();
    const later = () => Promise.resolve(closeAll(issues, 1)).then(() => closeAll(issues, 2));
    transaction(later, { hold: true });
    await tick();
    expect(issues.calls()).toEqual(['update 2']);
  });

  it('a read inside is an ordinary read, and signals show the state from before', async () => {
    const { issues } = await tracker();
    let read, seen;
    const make = () => {
      closeAll(issues, 1);
      read = issues.store.getByKey(2);
      seen = statuses(issues)[0];
    };
    transaction(make, { hold: true }).rollback();
    await answerAll(issues.source);
    expect([seen, (await read).value.id, issues.calls()]).toEqual(['open', 2, ['getByKey 2']]);
  });

  it('a nested transaction joins the outer one, and loses only its own writes', async () => {
    const { issues } = await tracker();
    let inner;
    const make = () => {
      inner = transaction(() => closeAll(issues, 1));
      expect(() => transaction(() => [closeAll(issues, 2), JSON.parse('')])).toThrow(/JSON/);
      expect(() => transaction(() => closeAll(issues, 3), { hold: 1 })).toThrow(/joins it/);
    };
    expect(transaction(make, { hold: true })).toBe(inner);
    expect([statuses(issues), issues.calls()]).toEqual([['closed', 'open', 'open'], []]);
  });

  it('stage after the commit throws, and does not run the function', async () => {
    const { issues } = await tracker();
    const tx = transaction(() => closeAll(issues, 1));
    expect(() => tx.stage(() => closeAll(issues, 2))).toThrow(/once the status is "saving"/);
    expect(issues.calls()).toEqual(['update 1']);
  });

  it('one with no writes is saved with no call', async () => {
    const send = manualMethod();
    const tx = transaction(() => undefined, { send });
    expect([(await tx.outcome).status, tx.status(), send.calls]).toEqual(['complete', 'saved', []]);
  });

  it.each([{ hold: -1 }, { hold: '5s' }, { hold: Infinity }, { send: '/url' }])(
    'the options %o are refused',
    (options) => expect(() => transaction(() => undefined, options)).toThrow(/must be/),
  );
});
