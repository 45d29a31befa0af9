import assert from 'node:assert/strict';
import { TestBed } from '@angular/core/testing';
import fc from 'fast-check';
import {
  createEntityService,
  entityResource,
  queryResource,
  transaction,
} from 'ngrx-signal-service/entities';
import { it } from 'vitest';
import { childInjector, tick, useTestBed } from '../spec-support/collections';
import { pick, schedules, search, step } from '../spec-support/transaction-model/steps';

const reported = useTestBed();

const IDS = ['a', 'b', 'c'];
const START = { a: { id: 'a', name: 'a' }, b: { id: 'b', name: 'b' } };
const byId = (a, b) => a.id.localeCompare(b.id);
const sorted = (rows) => Object.values(rows).sort(byId);
const failure = (status) => Object.assign(new Error(`status ${status}`), { status });

const write = {
  command: fc.constantFrom('update', 'update', 'upsert', 'upsert', 'add', 'delete'),
  id: fc.constantFrom(...IDS),
};
const steps = schedules(
  write,
  step(7, 'answer', {
    pick,
    how: fc.constantFrom('rows', 'rows', 'rows', 'nothing', 'refusal', 'lostCall', 'lostReply'),
  }),
);

/** The rows after a write. Throws the refusal of one that does not fit them. */
function applied(rows, { command, id, value }) {
  const { [id]: row, ...others } = rows;
  if (command === 'add' && row) throw failure(409);
  if (command === 'update' && !row) throw failure(404);
  if (command === 'delete') return others;
  return { ...others, [id]: command === 'update' ? { ...row, ...value } : value };
}

/** A server whose calls wait for their answer. The writes of one call are all or nothing. */
function createServer() {
  const open = (work) => new Promise((resolve) => server.calls.push((how) => resolve(work(how))));
  const read = (find) => open(async () => structuredClone(find()));
  const send = (sent) =>
    open(async (how) => {
      if (how === 'refusal' || how === 'lostCall') throw failure(how === 'refusal' ? 422 : 0);
      server.rows = sent.reduce(applied, server.rows);
      if (how === 'lostReply') throw failure(0);
      return how === 'rows' ? structuredClone(sent.flatMap(({ id }) => server.rows[id] ?? [])) : [];
    });
  const one = async (command, id, value?) => (await send([{ command, id, value }]))[0];
  const source = {
    getByKey: (id) =>
      read(() => server.rows[id]).then((row) => row ?? Promise.reject(failure(404))),
    getWithQuery: () => read(() => sorted(server.rows)),
    add: (row) => one('add', row.id, row),
    upsert: (row) => one('upsert', row.id, row),
    update: (id, changes) => one('update', id, changes),
    delete: (id) => one('delete', id),
  };
  const server = { rows: START, calls: [], source, send };
  return server;
}

async function play(schedule) {
  const injector = childInjector();
  const server = createServer();
  const store = createEntityService({ source: server.source, optimistic: true }, { injector });
  const lists = [{}, { where: () => true, orderBy: byId }].map((options, at) =>
    queryResource(store, () => ({ at }), { ...options, injector }),
  );
  const details = IDS.map((id) => entityResource(store, () => id, { injector }));
  const made = [];
  const transactions = [];
  const held = (at) => transactions.filter((tx) => tx.status() === 'held')[at];

  const actions = {
    write({ command, id }) {
      const value = { id, last: made.length, [`by${made.length}`]: true };
      const record = { command, id, value, status: undefined };
      made.push(record);
      store[command](command === 'delete' ? id : value).then((end) => (record.status = end.status));
    },
    begin({ writes, hasSend, hold }) {
      const send = hasSend ? server.send : undefined;
      transactions.push(transaction(() => writes.forEach(actions.write), { send, hold }));
    },
    stage({ pick, writes }) {
      try {
        held(pick % 2)?.stage(() => writes.forEach(actions.write));
      } catch (error) {
        assert.match(error.message, /not staged/);
      }
    },
    commit: ({ pick }) => held(pick % 2)?.commit(),
    rollback: ({ pick }) => held(pick % 2)?.rollback(),
    answer: ({ pick, how }) => server.calls.splice(pick % server.calls.length, 1)[0]?.(how),
  };
  async function perform(one) {
    actions[one.type](one);
    TestBed.tick();
    await tick(20);
  }
  async function rest() {
    let rounds = 0;
    do {
      assert.ok(++rounds < 10, 'the calls never come to rest');
      for (let left = 100; left && server.calls.length; left--)
        await perform({ type: 'answer', pick: 0, how: 'rows' });
      TestBed.tick();
      await tick(1100);
    } while (server.calls.length);
  }

  try {
    await rest();
    for (const one of schedule) await perform(one);
    while (held(0)) await perform({ type: 'commit', pick: 0 });
    await rest();

    const rows = sorted(server.rows);
    assert.ok(made.every(({ status }) => status) && !store.saving(), 'a write never ended');
    for (const list of lists) assert.deepEqual([list.value(), list.total()], [rows, rows.length]);
    assert.deepEqual(
      details.map((detail) => [detail.value(), detail.notFound(), detail.status()]),
      IDS.map((id) => [server.rows[id], !server.rows[id], 'resolved']),
    );
    assert.deepEqual(sorted(store.entities()), rows);
    if (made.every(({ status }) => status === 'complete'))
      assert.deepEqual(server.rows, made.reduce(applied, START), 'an edit was lost');
    assert.deepEqual(reported, []);
  } finally {
    injector.destroy();
  }
}

it(
  "transactions end right with upserts, lost replies and ids of the client's own",
  { timeout: 60_000 + search.numRuns * 200 },
  () => fc.assert(fc.asyncProperty(steps, play), { ...search, includeErrorInReport: true }),
);
