import { Browser } from './spec-support/browser';
import { playConflicts } from './spec-support/settling-model';

// For a longer or another search: FUZZ_RUNS=1000 FUZZ_SEED=7 npx vitest run unseen-edits-model
const RUNS = Number(process.env['FUZZ_RUNS'] ?? 40);
const SEED = Number(process.env['FUZZ_SEED'] ?? 1);

it.each([96, 176])("keeps a stranger's edit behind a settled conflict (seed %i)", async (seed) => {
  const browser = new Browser();
  const { faults } = await playConflicts(browser, seed, 40, true).finally(() => browser.end());
  expect(faults).toEqual([]);
});

it('undoes no edit that its author did not see', { timeout: 60_000 + RUNS * 2000 }, async () => {
  const found: string[] = [];
  for (let seed = SEED; seed < SEED + RUNS; seed++) {
    const browser = new Browser();
    const { faults } = await playConflicts(browser, seed, 40, true).finally(() => browser.end());
    found.push(...faults.map((fault) => `seed ${seed}: ${fault}`));
  }
  expect(found).toEqual([]);
});
