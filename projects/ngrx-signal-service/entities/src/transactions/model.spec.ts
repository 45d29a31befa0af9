import assert from 'node:assert/strict';
import { TestBed } from '@angular/core/testing';
import fc from 'fast-check';
import { it } from 'vitest';
import { tick, useTestBed } from '../spec-support/collections';
import { checkRest, checkStep } from '../spec-support/transaction-model/rules';
import { Scene } from '../spec-support/transaction-model/scene';
import { pick, schedules, search, step } from '../spec-support/transaction-model/steps';

const reported = useTestBed();

const write = {
  command: fc.constantFrom('update', 'update', 'update', 'add', 'add', 'delete'),
  table: fc.constantFrom('issues', 'comments'),
  field: fc.constantFrom(undefined, 'issueId', 'issueId', 'replyTo'),
  pick,
  target: pick,
};
const steps = schedules(
  write,
  step(1, 'watch', { pick }),
  step(7, 'answer', { pick, isRefused: fc.constantFrom(false, false, false, true) }),
);

async function play(schedule) {
  const scene = new Scene();
  const perform = async (one) => {
    scene[one.type](one);
    TestBed.tick();
    // Long enough for replies that were gathered.
    await tick(20);
    checkStep(scene);
  };
  try {
    scene.mount();
    for (const one of schedule) await perform(one);
    while (scene.held(0)) await perform({ type: 'commit', pick: 0 });
    let rounds = 0;
    do {
      assert.ok(++rounds < 10, 'the calls never come to rest');
      for (let left = 100; left && scene.server.calls.length; left--)
        await perform({ type: 'answer', pick: 0 });
      // Resources read again within this time.
      await tick(1100);
    } while (scene.server.calls.length);
    checkRest(scene);
    assert.deepEqual(reported, []);
  } finally {
    scene.injector.destroy();
  }
}

it(
  'transactions, holds and references keep their rules under any schedule',
  { timeout: 60_000 + search.numRuns * 200 },
  () => fc.assert(fc.asyncProperty(steps, play), { ...search, includeErrorInReport: true }),
);
