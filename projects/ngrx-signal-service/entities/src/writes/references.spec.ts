import { inject, signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { signalStore, watchState, withHooks, withProps } from '@ngrx/signals';
import { withEntityService } from 'ngrx-signal-service/entities';
import { memorySource } from 'ngrx-signal-service/testing';
import { describe, expect, it } from 'vitest';
import {
  answer,
  answerAll,
  childInjector,
  over,
  refuse,
  tick,
  useTestBed,
} from '../spec-support/collections';
import { manualMethod, tracker } from '../spec-support/tracker';

const reported = useTestBed();

describe('a write that refers to a new row', () => {
  it('waits for the add, and the server sees the real id', async () => {
    const { issues, comments } = await tracker();
    const { id } = issues.store.add({ title: 'new' });
    const comment = comments.store.add({ issueId: id, seeAlso: [1, id], text: id });
    expect(comments.store.entities()[1].issueId).toBe('tmp:1');
    expect(comments.calls()).toEqual([]);

    await answer(issues.source.last);
    await answer(comments.source.last);

    const saved = { id: 51, issueId: 4, seeAlso: [1, 4], text: 'tmp:1' };
    expect(comments.source.rows[1]).toEqual(saved);
    expect(await comment).toEqual({ status: 'complete', value: saved });
  });

  it('never shows a reference to a row that is not on screen', async () => {
    const { issues, comments } = await tracker();
    comments.store.update({ id: 50, issueId: issues.store.add({ title: 'new' }).id });
    const seen = [];
    const look = () => seen.push([issues.store.ids()[3], comments.store.entityMap()[50].issueId]);
    watchState(comments.store, look, { injector: childInjector() });

    await answer(issues.source.last);

    expect(seen).toEqual([
      ['tmp:1', 'tmp:1'],
      [4, 4],
    ]);
  });

  it('may use the temporary id after the add is saved', async () => {
    const { issues, comments } = await tracker();
    const { id } = issues.store.add({ title: 'new' });
    await answer(issues.source.last);
    comments.store.add({ issueId: id });
    expect(comments.store.entities()[1].issueId).toBe(4);
    await answerAll(comments.source);
    expect(comments.source.rows[1].issueId).toBe(4);
  });

  it('is dropped with all that depends on it if the add is refused', async () => {
    const { issues, comments } = await tracker();
    const { id } = issues.store.add({ title: 'new' });
    const comment = comments.store.add({ issueId: id });
    const reply = comments.store.add({ issueId: 1, replyTo: comment.id });

    await refuse(issues.source.last);
    const late = comments.store.add({ issueId: id });

    for (const write of [comment, reply, late]) expect((await write).status).toBe('dropped');
    expect(comments.store.ids()).toEqual([50]);
    expect(comments.calls()).toEqual([]);
  });

  it('fails, and says why, if the ending of the add is unknown', async () => {
    const { issues, comments } = await tracker();
    const comment = comments.store.add({ issueId: issues.store.add({ title: 'new' }).id });
    await refuse(issues.source.last, 504);
    expect((await comment).error.message).toMatch(/issueId .*"tmp:1".* unknown whether/);
    expect(comments.calls()).toEqual([]);
  });

  it('fails, and says why, if the id of the saved row never comes', async () => {
    const issues = over({ add: async () => 'OK' });
    const add = manualMethod();
    const comments = over({ add }, { references: { issueId: () => issues } });
    const comment = comments.add({ issueId: issues.add({ title: 'new' }).id });
    expect((await comment).error.message).toMatch(/neither the reply nor a list gave its id/);
    expect(add.calls).toEqual([]);
  });

  it('waits for an add with an id of its own, and follows if the server replaces that', async () => {
    const add = manualMethod();
    const issues = over({ add }, { optimistic: false });
    const source = memorySource([]);
    const comments = over(source, { references: { issueId: () => issues } });
    issues.add({ id: 'mine', title: 'new' });
    comments.add({ issueId: 'mine' });
    await tick();
    expect(source.calls).toEqual([]);

    add.calls[0].resolve({ id: 'theirs', title: 'new' });
    await tick();
    expect(source.rows).toEqual([{ id: 1, issueId: 'theirs' }]);
  });

  it('saves rows that refer to each other and to themselves', async () => {
    const source = memorySource([]);
    const nodes = over(source, { references: { next: 'self' } });
    const first = nodes.add({ name: 'a' });
    nodes.update({ id: first.id, next: nodes.add({ name: 'b', next: first.id }).id });
    TestBed.runInInjectionContext(() => {
      nodes.add({ id: 'x', next: 'y' });
      nodes.add({ id: 'y', next: 'x' });
      nodes.add({ id: 'z', next: 'z' });
    });
    await tick();
    const next = Object.fromEntries(source.rows.map((row) => [row.id, row.next]));
    expect(next).toEqual({ 1: 2, 2: 1, x: 'y', y: 'x', z: 'z' });
  });

  it('still goes out after its store has ended', async () => {
    const { issues, comments } = await tracker();
    comments.store.add({ issueId: issues.store.add({ title: 'new' }).id });
    comments.injector.destroy();
    await answer(issues.source.last);
    await answerAll(comments.source);
    expect(comments.source.rows[1].issueId).toBe(4);
  });
});

describe('a temporary id outside a body', () => {
  it('keeps a read waiting, in a query or in params', async () => {
    const { issues, comments } = await tracker();
    const { id } = issues.store.add({ title: 'new' });
    comments.store.getWithQuery({ issueId: [1, id], q: 'tmp:text' });
    comments.store.getAll({ params: { issue: id } });
    comments.store.delete(50, { params: { movedTo: id } });
    await tick();
    expect(comments.calls()).toEqual([]);

    await answer(issues.source.last);

    const call = (method) => comments.source.pending.find((one) => one.method === method);
    expect(call('getWithQuery').query).toEqual({ issueId: [1, 4], q: 'tmp:text' });
    expect(call('getAll').params).toEqual({ issue: 4 });
    expect(call('delete').params).toEqual({ movedTo: 4 });
  });

  it('fails a read if the add is refused', async () => {
    const { issues, comments } = await tracker();
    const read = comments.store.getWithQuery({ issueId: issues.store.add({}).id });
    await refuse(issues.source.last);
    expect((await read).error.message).toMatch(/issueId .*"tmp:1", which was not saved/);
    expect(comments.calls()).toEqual([]);
  });

  it('is told from a number that only looks like one', async () => {
    const { issues, comments } = await tracker({ placeholder: (_, n) => -n });
    comments.store.getWithQuery({ issueId: issues.store.add({}).id, sort: { id: -1 } });
    await answer(issues.source.last);
    expect(comments.source.last.query).toEqual({ issueId: 4, sort: { id: -1 } });
  });

  it.each([
    [(id) => `/issues/${id}/comments`],
    [(id) => `/issues/${encodeURIComponent(id)}/comments`],
    [(id) => `/comments?issue=${id}&all=1`],
    [(id) => ({ issue: id })],
  ])('stays out of the address %s, and the rows there stay on screen', async (addressOf) => {
    const { issues } = await tracker();
    const issueId = signal(issues.store.add({ title: 'new' }).id);
    const [add, getAll] = [manualMethod(), manualMethod()];
    const comments = over(
      { add, getAll, address: () => addressOf(issueId()) },
      { references: { issueId: () => issues.store } },
    );
    comments.load();
    comments.add({ text: 'hello' });
    await tick();
    expect([...add.calls, ...getAll.calls]).toEqual([]);

    await answer(issues.source.last);
    expect(add.calls[0].input[1].address).toEqual(addressOf(4));
    expect(getAll.calls[0].input[0].address).toEqual(addressOf(4));

    issueId.set(4);
    comments.load();
    for (const call of getAll.calls) call.resolve([]);
    await tick();
    expect(comments.ids()).toEqual(['tmp:1']);
    add.calls[0].resolve({ id: 9, text: 'hello' });
    await tick();
    expect(comments.entities()).toEqual([{ id: 9, text: 'hello' }]);
  });
});

describe('the references of a config', () => {
  it('let stores refer to each other, also if they read and write as they start', async () => {
    const hooks = withHooks({
      onInit: (store) => {
        store.getWithQuery({ status: 'open' });
        store.add({ other: 1 });
      },
    });
    const storeOf = (other, ...features) =>
      signalStore(
        { providedIn: 'root' },
        withEntityService({ source: memorySource([]), references: { other } }),
        ...features,
      );
    const Teams = storeOf(() => inject(Users), hooks);
    const Users = storeOf(
      () => inject(Teams),
      withProps(() => ({ teams: inject(Teams) })),
      hooks,
    );

    const teams = TestBed.inject(Teams);
    await tick();

    expect([teams.ids(), TestBed.inject(Users).ids(), reported]).toEqual([[1], [1], []]);
  });

  it('fail a write with a clear error if they name no collection', async () => {
    const comments = over(memorySource([]), { references: { issueId: () => ({}) } });
    const { error } = await comments.add({ issueId: 1 });
    expect(error.message).toMatch(/references\.issueId: not a collection/);
    expect(comments.ids()).toEqual([]);
  });

  it('must be functions or self', () => {
    expect(() => over({}, { references: { issueId: 'issues' } })).toThrow(/`references` must be/);
  });
});
