import assert from 'node:assert/strict';
import { watchState } from '@ngrx/signals';
import fc from 'fast-check';
import { describe, it, vi } from 'vitest';
import { useTestBed } from './spec-support/collections';
import { describeRow } from './spec-support/model/reference-model';
import { Scene } from './spec-support/model/scene';
import { schedules } from './spec-support/model/schedules';
import { same, Witness } from './spec-support/model/witness';

// For a longer or another search: FUZZ_RUNS=100000 FUZZ_SEED=7 npx vitest run model.spec
const numRuns = Number(process.env.FUZZ_RUNS ?? 600);
const seed = Number(process.env.FUZZ_SEED ?? 1);

const reported = useTestBed();
const LOAD = [
  { type: 'read', command: 'load' },
  { type: 'answer', pick: 0, fate: 'reply' },
];

/** Whenever the collection writes the state, what is equal must be the same object. */
function watchReferences(scene) {
  let last = { entityMap: {}, ids: [] };
  const compare = (state) => {
    const [before, { entityMap, ids }] = [last, (last = state)];
    if (scene.inUpdater || !before.ids.length) return;
    const text = (row) => JSON.stringify([row?.id, describeRow(row)]);
    for (const id of ids) {
      const [row, former] = [entityMap[id], before.entityMap[id]];
      if (row !== former && text(row) === text(former)) reported.push(`row ${id} was renewed`);
    }
    if (ids !== before.ids && JSON.stringify(ids) === JSON.stringify(before.ids))
      reported.push('ids were renewed');
  };
  watchState(scene.store, compare, { injector: scene.injector });
}

function checkServer({ server, commands }) {
  for (const { id, body } of server.calls)
    assert.doesNotMatch(`${id} ${body?.id}`, /tmp:/, 'the server saw a temporary id');
  const serials = server.calls.filter(({ isWrite }) => isWrite).map(({ serial }) => serial);
  same(new Set(serials).size, serials.length, 'distinct writes');
  const lastApplied = new Map();
  for (const [id, serial] of server.applied) {
    if (commands[serial - 1].early) continue;
    assert(serial > (lastApplied.get(id) ?? 0), `write ${serial} reached row ${id} out of order`);
    lastApplied.set(id, serial);
  }
}

function checkNothingIsLeft({ store, commands }) {
  // Lets the ledger see what NgRx's updaters did last.
  store.setFilter(null);
  // Angular's own scheduler has a timer too.
  vi.advanceTimersByTime(32);
  same(commands.filter(({ outcome }) => !outcome).length, 0, 'unsettled promises');
  same([store.isHandling(), vi.getTimerCount()], [false, 0], 'work and timers');
  same(reported.splice(0), [], 'reported errors');
}

function checkScreenIsServer({ store, server }) {
  const rows = [...server.rows.values()];
  same(store.entities().map(describeRow).sort(), rows.map(describeRow).sort(), 'screen at rest');
}

/** Plays a schedule between two loads. `perform` takes the steps one by one. */
async function play(schedule, direct) {
  const scene = new Scene(schedule);
  const { server } = scene;
  try {
    watchReferences(scene);
    const { perform, performAll } = direct(scene);
    for (const step of LOAD) await perform(step);
    await performAll(schedule.steps);
    while (server.open.length || (schedule.feed && server.backlog.length)) {
      const feedFirst = schedule.feed && server.backlog.length && server.calls.length % 2;
      const answers = server.open.length && !feedFirst;
      await perform(answers ? LOAD[1] : { type: 'push', count: 2, wait: true });
    }
    await scene.rest();
    checkServer(scene);
    checkNothingIsLeft(scene);
    scene.witness?.checkOutcomes();

    // A write of unknown fate stays unknown if the read that checks on it fails too.
    const isBlind = ({ isWrite, serial, heard }) =>
      !isWrite && serial && heard && !heard.reply && heard.status !== 404;
    if (!schedule.local && (schedule.feed || !server.calls.some(isBlind)))
      checkScreenIsServer(scene);
    for (const step of LOAD) await perform(step);
    checkScreenIsServer(scene);
  } catch (error) {
    const describeCall = ({ method, id = '', serial = '', heard, result }) =>
      `${method} ${id} #${serial} ${heard ? (heard.status ?? 'answered') : 'unanswered'}${result ? '' : ', never arrived'}`;
    throw new Error(`${error.message} after ${server.calls.map(describeCall).join('; ')}`, {
      cause: error,
    });
  } finally {
    scene.injector.destroy();
    reported.length = 0;
  }
}

function stepByStep(scene) {
  const witness = (scene.witness = new Witness(scene));
  const perform = async (step) => {
    scene[step.type](step);
    await scene.rest();
    witness.check();
  };
  const performAll = async (steps) => {
    for (const step of steps) {
      // The next step comes while the pushed changes still wait to land.
      if (step.type === 'push' && !step.wait && step !== steps.at(-1)) scene.push(step);
      else await perform(step);
    }
  };
  return { perform, performAll };
}

/** Takes about half of the steps from inside the collection's own calls to the outside. */
function fromListeners(scene) {
  const { store, server, injector } = scene;
  let waiting = [];
  let calls = 0;
  const interject = () => {
    // Effects cannot be run from inside an effect.
    while (waiting.length && waiting[0].type !== 'turnPage' && ++calls % 5 > 2) {
      const step = waiting.shift();
      scene[step.type](step);
    }
  };
  store.events.subscribe(interject);
  store.errors.subscribe(interject);
  watchState(store, interject, { injector });
  server.onCall = interject;

  const perform = async (step) => {
    scene[step.type](step);
    await scene.rest();
  };
  const performAll = async (steps) => {
    waiting = [...steps];
    calls = steps.length;
    while (waiting.length) await perform(waiting.shift());
  };
  return { perform, performAll };
}

describe('under any schedule', { timeout: 60_000 + numRuns * 50 }, () => {
  const holds = (direct) =>
    fc.assert(
      fc.asyncProperty(schedules, (schedule) => play(schedule, direct)),
      { numRuns, seed, includeErrorInReport: true },
    );

  it('the screen equals the model after each step, and the server at rest', () =>
    holds(stepByStep));

  it('commands from listeners, watchers and the source end just as well', () =>
    holds(fromListeners));
});
