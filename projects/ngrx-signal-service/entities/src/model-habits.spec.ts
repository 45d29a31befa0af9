import assert from 'node:assert/strict';
import fc from 'fast-check';
import { describe, it, vi } from 'vitest';
import { useTestBed } from './spec-support/collections';
import { RARE_SCHEDULES, schedules } from './spec-support/model/habits/schedules';
import { ScreenChecks } from './spec-support/model/habits/screen-checks';
import { checkCalls, checkEndings } from './spec-support/model/habits/server-checks';
import { Visit } from './spec-support/model/habits/visit';
import { same } from './spec-support/model/witness';

// For a longer or another search: FUZZ_RUNS=100000 FUZZ_SEED=7 npx vitest run model-habits
const numRuns = Number(process.env.FUZZ_RUNS ?? 500);
const seed = Number(process.env.FUZZ_SEED ?? 1);

const reported = useTestBed();
const ANSWER_ALL = { type: 'answerAll' };

const describeCall = ({ method, url, serial, heard, result }) =>
  `${method} ${url}${serial ? ` #${serial}` : ''} ${heard?.status ?? 'unanswered'}${result ? '' : ', never arrived'}`;

async function play({ steps, ...habits }) {
  const visit = new Visit(habits);
  const { server, store, injector, commands } = visit;
  const screen = new ScreenChecks(visit);
  const perform = async (step) => {
    if (step.type === 'reconnect') screen.isBlind = false;
    visit[step.type](step);
    for (let hop = 0; hop < 6; hop++) await undefined;
    if (step.type === 'push') vi.advanceTimersByTime(32);
    for (let hop = 0; hop < 6; hop++) await undefined;
    checkCalls(visit);
    if (!injector.destroyed) screen.check();
  };
  const comeToRest = async () => {
    for (let round = 0; server.open.length || store.isHandling() || visit.backlog.length; round++) {
      assert(round < 300, 'the collection never comes to rest');
      if (visit.backlog.length && round % 2) await perform({ type: 'push', pick: round });
      else if (server.open.length) await perform(ANSWER_ALL);
      // A whole row may wait two minutes for a write that got a 202.
      else await perform({ type: 'wait', time: round < 100 ? 100 : 1000 });
    }
  };

  try {
    await perform({ type: 'read', command: 'load' });
    // Until a row has been read by id, nothing can tell that lists are summaries.
    if (habits.summaries === 'undeclared') {
      await perform({ type: 'read', command: 'getByKey', pick: 0 });
    }
    await comeToRest();
    for (const step of steps) {
      await perform(step);
      if (habits.isPrompt && server.open.length) await perform(ANSWER_ALL);
    }
    if (habits.leaves) injector.destroy();
    await perform({ type: 'wait', time: 0 });
    await comeToRest();
    // With nobody at the keyboard, time alone has to put the screen right.
    while (vi.getTimerCount()) {
      await perform({ type: 'idle' });
      await comeToRest();
    }
    screen.isBlind = server.calls.some(({ isWrite, heard }) => !isWrite && heard?.status === 422);
    await perform({ type: 'wait', time: 30_000 });
    await perform({ type: 'reconnect' });
    await comeToRest();
    checkEndings(visit);
    vi.advanceTimersByTime(32);
    same(vi.getTimerCount(), 0, 'timers');
    // After the store's end, the ErrorHandler hears of the writes that fail.
    const expected = habits.leaves ? commands.map(({ outcome }) => outcome.error) : [];
    same(
      reported.filter((error) => !expected.includes(error)),
      [],
      'reported errors',
    );
  } catch (error) {
    const calls = server.calls.map(describeCall).join('; ');
    throw new Error(`${error.message} after ${calls}`, { cause: error });
  } finally {
    if (!injector.destroyed) injector.destroy();
    visit.application.destroy();
    vi.clearAllTimers();
    reported.length = 0;
  }
}

describe('on a server with any habits', { timeout: 60_000 + numRuns * 50 }, () => {
  it('the screen and the cache equal the server, and no edit is lost', () =>
    fc.assert(fc.asyncProperty(schedules, play), {
      numRuns,
      seed,
      examples: RARE_SCHEDULES,
      includeErrorInReport: true,
    }));
});
