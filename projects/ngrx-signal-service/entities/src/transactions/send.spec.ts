import { watchState } from '@ngrx/signals';
import { transaction } from 'ngrx-signal-service/entities';
import { EMPTY, of } from 'rxjs';
import { describe, expect, it } from 'vitest';
import {
  answer,
  answerAll,
  childInjector,
  refuse,
  tick,
  useTestBed,
} from '../spec-support/collections';
import { closeAll, manualMethod, statuses, tracker } from '../spec-support/tracker';

useTestBed();

function inOneCall(writes, options = {}) {
  const send = manualMethod();
  const end = (how) => (value) => (send.calls[0][how](value), tick());
  return {
    ...transaction(writes, { send, ...options }),
    sent: () => send.calls.map(({ input }) => input[0]),
    signal: () => send.calls[0].input[1].signal,
    resolve: end('resolve'),
    reject: end('reject'),
  };
}

describe('a transaction with send', () => {
  it('makes one call in place of its writes', async () => {
    const { issues, comments } = await tracker();
    const tx = inOneCall(() => {
      closeAll(issues, 1);
      issues.store.delete(2);
      comments.store.add({ issueId: 1, text: 'done' });
    });
    expect(tx.sent()).toEqual([
      [
        { command: 'update', id: 1, value: { id: 1, status: 'closed' } },
        { command: 'delete', id: 2, value: undefined },
        { command: 'add', id: undefined, value: { issueId: 1, text: 'done' } },
      ],
    ]);

    // The comment's id is also the issue's.
    const rows = [
      { id: 1, issueId: 1, text: 'done' },
      { id: 1, title: 'issue 1', status: 'closed', by: 'Ada' },
    ];
    await tx.resolve(rows);

    expect([comments.store.entities()[1], issues.store.entities()[0]]).toEqual(rows);
    expect(issues.store.ids()).toEqual([1, 3]);
    expect([await tx.outcome, tx.status()]).toEqual([{ status: 'complete', value: rows }, 'saved']);
    expect([...issues.calls(), ...comments.calls()]).toEqual([]);
  });

  it.each([[null], [{ closed: 2 }], ['OK'], [[{ id: 77, title: 'other' }, { id: 78 }]]])(
    'takes the result %j to confirm what was sent',
    async (result) => {
      const { issues } = await tracker();
      await transaction(() => closeAll(issues, 1, 2), { send: () => of(result) }).outcome;
      expect(issues.store.ids()).toEqual([1, 2, 3]);
      expect(statuses(issues)).toEqual(['closed', 'closed', 'open']);
      expect(issues.store.saving()).toBe(false);
    },
  );

  it('is taken back alone while another edit to one of its rows waits', async () => {
    const { issues, comments } = await tracker();
    const tx = inOneCall(() => [closeAll(issues, 1, 2), comments.store.delete(50)]);
    issues.store.update({ id: 1, title: 'later' });
    expect(issues.calls()).toEqual([]);
    const pending = [];
    const look = () => pending.push(comments.store.isPending(50));
    watchState(issues.store, look, { injector: childInjector() });

    await tx.reject({ status: 403 });

    expect(pending).toEqual([true, false]);
    expect(issues.store.entities()[0]).toEqual({ id: 1, title: 'later', status: 'open' });
    expect([statuses(issues)[1], comments.store.ids()]).toEqual(['open', [50]]);
    expect([(await tx.outcome).error, tx.status()]).toEqual([{ status: 403 }, 'failed']);
    expect(issues.calls()).toEqual(['update 1']);
  });

  it('starts once the earlier writes of all its rows have ended, with real ids', async () => {
    const { issues, comments } = await tracker();
    const { id } = issues.store.add({ title: 'new' });
    comments.store.update({ id: 50, text: 'edited' });
    const tx = inOneCall(() => [
      closeAll(issues, id),
      comments.store.update({ id: 50, issueId: id }),
    ]);

    await answer(issues.source.last);
    expect(tx.sent()).toEqual([]);
    await refuse(comments.source.last);

    expect(tx.sent()[0].map(({ value }) => value)).toEqual([
      { id: 4, status: 'closed' },
      { id: 50, issueId: 4 },
    ]);
  });

  it('is taken back whole, with no call, if a row that it needs is refused', async () => {
    const { issues, comments } = await tracker();
    const { id } = issues.store.add({ title: 'new' });
    const tx = inOneCall(() => [closeAll(issues, 1), comments.store.add({ issueId: id })]);
    await refuse(issues.source.last);
    expect([tx.sent(), tx.status(), statuses(issues)[0]]).toEqual([[], 'failed', 'open']);
  });

  it('keeps the temporary ids of its own rows to itself', async () => {
    const { issues, comments } = await tracker();
    let edit;
    const tx = inOneCall(() => {
      const { id } = issues.store.add({ title: 'new' });
      [edit] = closeAll(issues, id);
      issues.store.delete(issues.store.add({ title: 'never mind' }).id);
      comments.store.add({ issueId: id, seeAlso: [1, id], text: 'hi' });
    });
    expect(tx.sent()[0]).toEqual([
      { command: 'add', value: { title: 'new', status: 'closed' } },
      { command: 'add', value: { seeAlso: [1], text: 'hi' } },
    ]);

    await tx.resolve([{ id: 8 }, { id: 9 }]);

    expect(issues.store.ids()).toEqual([1, 2, 3, 8]);
    expect((await edit).value).toEqual({ id: 8, title: 'new', status: 'closed' });
    expect(comments.store.entities()[1]).toEqual({
      id: 9,
      issueId: 8,
      seeAlso: [1, 8],
      text: 'hi',
    });
    expect(tx.status()).toBe('saved');
  });

  it('links a new row to one that it adds later', async () => {
    const { issues, comments } = await tracker();
    const tx = inOneCall(() => {
      const { id } = comments.store.add({ issueId: 1, text: 'hi' });
      comments.store.update({ id, issueId: issues.store.add({ title: 'new' }).id });
    });
    expect(tx.sent()[0][0].value).toEqual({ text: 'hi' });
    await tx.resolve([{ id: 9 }, { id: 8 }]);
    expect(comments.store.entities()[1]).toEqual({ id: 9, issueId: 8, text: 'hi' });
  });

  it('tells a new row from the known rows that the result holds too', async () => {
    const { issues } = await tracker();
    const known = issues.store.entities();
    let added;
    const tx = inOneCall(() => (added = issues.store.add({ title: 'new' })));
    await tx.resolve([...known, { id: 4, title: 'new' }]);
    expect((await added).value).toEqual({ id: 4, title: 'new' });
    expect(issues.store.entities()).toEqual([...known, { id: 4, title: 'new' }]);
  });

  it('keeps the order of writes where one stage runs inside another', async () => {
    const { issues } = await tracker();
    const tx = inOneCall(() => undefined, { hold: true });
    const rename = (title) => issues.store.update({ id: 1, title });
    tx.stage(() => [rename('first'), tx.stage(() => rename('last'))]);
    expect(() => tx.stage(() => [tx.stage(() => rename('no')), JSON.parse('')])).toThrow(/JSON/);
    tx.commit();
    expect(tx.sent()[0].map(({ value }) => value.title)).toEqual(['first', 'last']);
  });

  it('saves no reference to a row that it adds and deletes', async () => {
    const { issues, comments } = await tracker();
    const tx = inOneCall(() => {
      const { id } = issues.store.add({ title: 'new' });
      issues.store.delete(id);
      comments.store.update({ id: 50, issueId: id, text: 'moved' });
    });
    await tx.resolve(null);
    expect(comments.store.entities()).toEqual([{ id: 50, issueId: 1, text: 'moved' }]);
  });

  it('finds an added row by a list if the result lacks it', async () => {
    const { comments } = await tracker();
    const tx = inOneCall(() => comments.store.add({ text: 'hi' }));
    comments.source.setRows([...comments.source.rows, { id: 51, text: 'hi' }]);
    await tx.resolve('OK');
    expect(comments.store.ids()).toEqual([50, 'tmp:1']);
    await answerAll(comments.source);
    expect([comments.store.ids(), tx.status()]).toEqual([[50, 51], 'saved']);
  });

  it.each([
    ['a gateway error', () => Promise.reject({ status: 502 })],
    ['no response', () => EMPTY],
    ['a timeout', manualMethod()],
  ])('reads its rows again after %s', async (_, send) => {
    const { issues } = await tracker({ timeout: 1000 });
    const tx = transaction(() => closeAll(issues, 1, 2), { send });
    await tick(1000);
    expect([tx.status(), statuses(issues)[0]]).toEqual(['failed', 'open']);
    expect(issues.calls()).toEqual(['getByKey 1', 'getByKey 2']);
  });

  it('is aborted whole if one of its writes is canceled', async () => {
    const { issues, comments } = await tracker();
    const tx = inOneCall(() => [closeAll(issues, 1), comments.store.delete(50)]);
    comments.store.cancelAll();
    expect([tx.signal().aborted, statuses(issues)[0]]).toEqual([true, 'open']);
    expect((await tx.outcome).status).toBe('canceled');
  });
});

describe('crossed transactions', () => {
  it('both end, and each row keeps its last edit', async () => {
    const { issues } = await tracker();
    const name = (id, title) => () => issues.store.update({ id, title });
    const [first, second] = [name(1, 'a'), name(2, 'b')].map((one) =>
      inOneCall(one, { hold: true }),
    );
    first.stage(name(2, 'c'));
    second.stage(name(1, 'd'));
    first.commit();
    second.commit();
    expect(second.sent()).toEqual([]);

    await first.resolve();
    await second.resolve();

    const sent = [first, second].flatMap((tx) => tx.sent()[0]);
    expect(sent.map(({ id, value }) => id + value.title)).toEqual(['1a', '2c', '2c', '1d']);
    expect(issues.store.entities().map(({ title }) => title)).toEqual(['d', 'c', 'issue 3']);
    expect([first.status(), second.status()]).toEqual(['saved', 'saved']);
  });

  it('keep the last of several edits that go ahead of a waiting one', async () => {
    const { issues } = await tracker();
    const name = (title) => () => issues.store.update({ id: 1, title });
    const tx = inOneCall(name('a'), { hold: true });
    name('b')();
    tx.stage(name('c'));
    tx.stage(name('d'));
    tx.commit();
    await tx.resolve();
    await answerAll(issues.source);
    expect(issues.source.rows[0].title).toBe('d');
  });

  it('do not bring back a field that a later upsert has erased', async () => {
    const { issues } = await tracker();
    const tx = inOneCall(() => closeAll(issues, 1), { hold: true });
    issues.store.update({ id: 1, note: 'old' });
    const row = { id: 1, title: 'new' };
    tx.stage(() => issues.store.upsert(row));
    tx.commit();
    issues.source.setRows([row]);
    await tx.resolve(row);
    await answerAll(issues.source);
    expect([issues.source.rows, issues.store.entities()[0]]).toEqual([[row], row]);
  });

  it('go one at a time where three wait for each other', async () => {
    const { issues } = await tracker();
    const first = inOneCall(() => closeAll(issues, 1), { hold: true });
    const others = [1, 2].map(() => inOneCall(() => closeAll(issues, 1, 2)));
    first.stage(() => closeAll(issues, 2));
    first.commit();

    const left = new Set([first, ...others]);
    while (left.size) {
      const open = [...left].filter((tx) => tx.sent().length);
      expect(open).toHaveLength(1);
      await open[0].resolve();
      left.delete(open[0]);
    }
    expect(issues.store.saving()).toBe(false);
  });

  it('refuse a function that stages a write between two of its own, which needs the one', async () => {
    const { issues, comments } = await tracker();
    const session = inOneCall(() => undefined, { hold: true });
    const crossed = () => {
      const issue = issues.store.add({ title: 'new' });
      let comment;
      session.stage(() => (comment = comments.store.add({ issueId: issue.id, text: 'hi' })));
      comments.store.update({ id: comment.id, text: 'no' });
    };
    expect(() => inOneCall(crossed)).toThrow(/not staged/);
    expect([issues.store.count(), comments.store.count()]).toEqual([3, 1]);
  });

  it('refuse a write that could never start, also with another transaction in between', async () => {
    const { issues } = await tracker();
    const first = inOneCall(() => closeAll(issues, 1), { hold: true });
    const second = inOneCall(() => closeAll(issues, 1), { hold: true });
    issues.store.delete(1);

    expect(() => first.stage(() => issues.store.upsert({ id: 1 }))).toThrow(/not staged/);

    for (const tx of [first, second]) {
      tx.commit();
      await tx.resolve(null);
    }
    await answerAll(issues.source);
    expect([issues.store.ids(), issues.store.saving()]).toEqual([[2, 3], false]);
  });

  it('refuse a write that needs a row which waits for them, and keep the rest', async () => {
    const { issues, comments } = await tracker();
    let issue;
    const tx = inOneCall(() => (issue = issues.store.add({ title: 'new' })), { hold: true });
    const { id } = comments.store.add({ issueId: issue.id, text: 'hi' });

    expect(() => tx.stage(() => comments.store.update({ id, text: 'no' }))).toThrow(/not staged/);

    tx.commit();
    await tx.resolve({ id: 8, title: 'new' });
    await answerAll(comments.source);
    expect(comments.store.entities()[1]).toEqual({ id: 51, issueId: 8, text: 'hi' });
  });
});
