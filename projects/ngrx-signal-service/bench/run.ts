import { build } from 'esbuild';
import { spawnSync } from 'node:child_process';
import { availableParallelism, cpus } from 'node:os';
import { join } from 'node:path';
import { production } from './bundle.ts';

const chosen = process.argv.slice(2);
const scenarios = chosen.length
  ? chosen
  : [
      'requests',
      'collections',
      'writes',
      'growth',
      'leaks',
      'resources',
      'transactions',
      'offline',
    ];

console.log(`${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.version}`);
for (const scenario of scenarios) {
  const outfile = `tmp/bench/${scenario}.mjs`;
  await build({
    ...production,
    entryPoints: [join(import.meta.dirname, 'scenarios', `${scenario}.ts`)],
    outfile,
    platform: 'node',
    mainFields: ['module', 'main'],
    // RxJS as browsers get it, not its ES5 build for Node.
    alias: {
      ...production.alias,
      rxjs: './node_modules/rxjs/dist/esm/index.js',
      'rxjs/operators': './node_modules/rxjs/dist/esm/operators/index.js',
    },
    external: ['xhr2', 'esbuild', '@playwright/test'],
    logLevel: 'error',
  });
  const { status } = spawnSync(process.execPath, ['--expose-gc', outfile], { stdio: 'inherit' });
  if (status !== 0) process.exit(1);
}
