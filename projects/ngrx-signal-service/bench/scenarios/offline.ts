import { chromium } from '@playwright/test';
import { build } from 'esbuild';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findChromium } from '../../../../src/e2e/support/find-chromium';
import { production } from '../bundle';
import { figure, median } from '../measure';
import type { measurements as Measurements } from './offline-page';

declare const measurements: typeof Measurements;

const { outputFiles = [] } = await build({
  ...production,
  entryPoints: ['projects/ngrx-signal-service/bench/scenarios/offline-page.ts'],
  ignoreAnnotations: true,
  write: false,
});
const server = createServer((_, response) => response.end()).listen(0, '127.0.0.1');
await once(server, 'listening');
// Without a profile, Chromium keeps IndexedDB in memory.
const profile = await mkdtemp(join(tmpdir(), 'offline-bench-'));
const browser = await chromium.launchPersistentContext(profile, { executablePath: findChromium() });

try {
  const page = await browser.newPage();
  await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  await page.addScriptTag({ content: outputFiles[0].text, type: 'module' });
  await page.waitForFunction('globalThis.measurements');

  console.log('\nStoring one edit in Chromium, median of 21');
  for (const rows of [1000, 100_000]) {
    const timeOf = async (optimistic: boolean): Promise<string> =>
      figure(
        median(
          await page.evaluate((given) => measurements.storeEdits(given.rows, given.optimistic), {
            rows,
            optimistic,
          }),
        ),
      );
    console.log(
      `  among ${rows} rows`.padEnd(36),
      `${await timeOf(true)} ms, or ${await timeOf(false)} ms after no state write`,
    );
  }

  console.log('\nRestoring, then draining past one write that stays stuck, median of 3');
  for (const rows of [1000, 10_000]) {
    const samples: number[][] = [];
    while (samples.length < 3)
      samples.push(
        await page.evaluate((count) => measurements.restoreAndDrain(count, count / 10), rows),
      );
    const [restore, drain, copies] = [0, 1, 2].map((at) =>
      figure(median(samples.map((sample) => sample[at]))),
    );
    console.log(
      `  ${rows} rows, ${rows / 10} writes`.padEnd(36),
      `${restore} ms, then ${drain} ms and ${copies} state writes`,
    );
  }
} finally {
  await browser.close();
  server.close();
  await rm(profile, { recursive: true, maxRetries: 5 });
}
