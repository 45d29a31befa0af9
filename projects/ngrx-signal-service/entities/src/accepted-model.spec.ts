import assert from 'node:assert/strict';
import { restSource } from 'ngrx-signal-service/http';
import fc from 'fast-check';
import { describe, it, vi } from 'vitest';
import { tick, useTestBed } from './spec-support/collections';
import { oneOf, step } from './spec-support/model/schedules';
import { scriptedRest } from './spec-support/scripted-rest';

const numRuns = Number(process.env.FUZZ_RUNS ?? 200);
const seed = Number(process.env.FUZZ_SEED ?? 1);

useTestBed();
const FIELDS = ['name', 'bed', 'notes'];
const field = oneOf(...FIELDS);

const schedules = fc.record({
  updateMethod: oneOf('PUT', 'PUT', 'PATCH'),
  hasVersions: fc.boolean(),
  hasFeed: fc.boolean(),
  hasGetByKey: oneOf(true, true, false),
  lag: oneOf(1000, 8000, 40_000),
  steps: fc.array(
    fc.oneof(
      step(5, 'edit', { field, as: oneOf('changes', 'changes', 'form', 'upsert') }),
      step(3, 'theirs', { field }),
      step(2, 'load'),
      step(1, 'reset'),
      step(3, 'wait', { time: oneOf(1000, 6000, 30_000) }),
    ),
    { maxLength: 12, size: 'max' },
  ),
});

const plain = { updateMethod: 'PATCH', hasGetByKey: true, lag: 1000 };
const edit = (field, as) => ({ type: 'edit', field, as });
const theirs = { type: 'theirs', field: 'bed' };
const RARE_SCHEDULES = ['upsert', 'form']
  .flatMap((as) => [
    {
      updateMethod: 'PUT',
      steps: [theirs, edit('bed', 'upsert'), edit('notes', as), edit('notes', as)],
    },
    { hasVersions: true, steps: [theirs, edit('bed', as), edit('name', as)] },
    {
      steps: [
        edit('bed', as),
        { type: 'reset' },
        theirs,
        edit('name', 'upsert'),
        edit('notes', as),
      ],
    },
  ])
  .map((schedule) => [{ ...plain, ...schedule }]);

/** One row on a server that answers every write with a 202, and applies it `lag` ms later. */
async function play({ updateMethod, hasVersions, hasFeed, hasGetByKey, lag, steps }) {
  const source = () => ({
    ...restSource('/a', { updateMethod }),
    ...(!hasGetByKey && { getByKey: undefined }),
  });
  const version = hasVersions ? (row) => row.version : undefined;
  const { store, open, calls, push, injector } = scriptedRest({ source, version });
  let row = { id: 1, name: 'first', bed: 'first', notes: 'first', version: 1 };
  let count = 0;
  const jobs = [];
  /** The last value of each field that the user has had saved. */
  const saved = {};
  const applied = new Set();

  async function change(fields) {
    row = { ...row, ...fields, version: row.version + 1 };
    for (const name of FIELDS) applied.add(row[name]);
    if (hasFeed) await push(row);
  }

  async function pass(time) {
    for (const end = Date.now() + time; ; await tick(1000)) {
      await tick();
      while (jobs[0]?.at <= Date.now()) await change(jobs.shift().body);
      for (let call; (call = open()[0]);) {
        if (call.method !== 'GET') jobs.push({ at: Date.now() + lag, body: call.body });
        if (call.method !== 'GET') await call.reply(null, { status: 202 });
        else await call.reply(call.line === 'GET /a' ? [row] : row);
      }
      if (Date.now() >= end) return;
    }
  }

  const theirFields = new Set();
  const perform = {
    edit: ({ field, as }) => {
      const value = `mine ${++count}`;
      const body = { ...(as === 'changes' ? { id: 1 } : store.entities()[0]), [field]: value };
      store[as === 'upsert' ? 'upsert' : 'update'](body).then(({ status }) => {
        if (status === 'complete') saved[field] = value;
        theirFields.delete(field);
      });
    },
    // Ahead of the user's job, it is the user's edit that has to last.
    theirs: ({ field }) => {
      if (applied.has(saved[field])) theirFields.add(field);
      return change({ [field]: `theirs ${++count}` });
    },
    load: () => void store.load(),
    reset: () => void (store.saving() || (store.reset(), store.load())),
    wait: ({ time }) => pass(time),
  };

  try {
    for (const step of [{ type: 'load' }, ...steps]) {
      await perform[step.type](step);
      await pass(0);
    }
    for (let round = 0; vi.getTimerCount() || jobs.length; round++) {
      assert(round < 100, 'the collection never comes to rest');
      await pass(10_000);
    }
    for (const name of Object.keys(saved).filter((name) => !theirFields.has(name)))
      assert.equal(row[name], saved[name], `the last edit of ${name}`);
    const values = (one) => FIELDS.map((name) => one[name]);
    if (hasFeed || !steps.some(({ type }) => type === 'theirs'))
      assert.deepEqual(store.entities().map(values), [values(row)]);
  } catch (error) {
    const sent = calls.map(({ line, body }) => `${line} ${body ? Object.values(body) : ''}`);
    throw new Error(`${error.message} after ${sent.join('; ')}`, { cause: error });
  } finally {
    injector.destroy();
    vi.clearAllTimers();
  }
}

describe('on a server that applies writes later', { timeout: 60_000 + numRuns * 200 }, () => {
  it('no write erases an edit that is still queued, and the screen ends as the server', () =>
    fc.assert(fc.asyncProperty(schedules, play), {
      numRuns,
      seed,
      examples: RARE_SCHEDULES,
      includeErrorInReport: true,
    }));
});
