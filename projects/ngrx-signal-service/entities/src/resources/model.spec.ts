import { expect, it } from 'vitest';
import { useTestBed } from './spec-support/garden';
import { ModelRun } from './spec-support/model-run';

// A failure prints its seed, which FUZZ_RUNS=1 FUZZ_SEED=<seed> replays alone.
// For a longer or another search: FUZZ_RUNS=100000 FUZZ_SEED=7 npx vitest run resources/model
const runs = Number(process.env.FUZZ_RUNS ?? 200);
const firstSeed = Number(process.env.FUZZ_SEED ?? 1);

const reported = useTestBed();

/** The failed schedules, shortest first. */
async function search(count, losesPushes?) {
  const failures = [];
  for (let seed = firstSeed; seed < firstSeed + count && failures.length < 5; seed++) {
    const run = new ModelRun(seed, losesPushes);
    await run.run().catch(({ message, actual, expected }) => {
      const values = JSON.stringify({ actual, expected });
      failures.push([`seed ${seed}: ${message.split('\n')[0]}`, values, ...run.log].join('\n'));
    });
  }
  return failures.sort((a, b) => a.length - b.length);
}

it(
  'keeps every resource right under random schedules',
  async () => {
    const failures = await search(runs);
    expect(failures.length, failures.slice(0, 3).join('\n\n')).toBe(0);
    expect(reported).toEqual([]);
  },
  60_000 + runs * 100,
);

it('counts an added row that another page brought, and that was edited ahead of its reply', () =>
  expect(new ModelRun(1_023_542).run()).resolves.toBeUndefined());

it('does not lengthen an infinite list by a page when it reads it again', () =>
  expect(new ModelRun(248).run()).resolves.toBeUndefined());

it('finds out a feed that loses changes', async () => {
  expect((await search(60, true)).join()).toContain('at rest');
}, 60_000);
