import { build } from 'esbuild';
import { gzipSync } from 'node:zlib';
import { production } from './bundle.ts';

const withService = `export { withService } from 'ngrx-signal-service';`;

// The budgets stand just above today's sizes, to catch growth. docs/performance.md has the goals.
const bundles = [
  { name: 'withService', budget: 7500, contents: withService },
  {
    name: 'withService, withEntityService and restSource',
    budget: 20_000,
    contents: `${withService}
      export { withEntityService } from 'ngrx-signal-service/entities';
      export { restSource } from 'ngrx-signal-service/http';`,
  },
  {
    name: 'offlineStorage and outbox, with idb, beyond the collection',
    budget: 12_000,
    contents: `export { offlineStorage, outbox } from 'ngrx-signal-service/offline';`,
    alone: 'ngrx-signal-service/offline',
  },
  { name: '@rxfx/service', contents: `export { createService } from '@rxfx/service';` },
  {
    name: 'TanStack Query core',
    contents: `export { MutationObserver, QueryClient, QueryObserver } from '@tanstack/query-core';`,
  },
  {
    name: '@ngrx/data with store and effects',
    contents: `export { provideStore } from '@ngrx/store';
      export { provideEffects } from '@ngrx/effects';
      export { EntityCollectionServiceFactory, provideEntityData, withEffects } from '@ngrx/data';`,
  },
];

for (const { name, budget, contents, alone } of bundles) {
  const { outputFiles = [] } = await build({
    ...production,
    stdin: { contents, resolveDir: process.cwd() },
    external: ['@angular/*', '@ngrx/signals', 'rxjs', ...(alone ? ['ngrx-signal-service'] : [])],
    ...(alone && { alias: { [alone]: production.alias?.[alone] as string } }),
    minify: true,
    write: false,
  });
  const bytes = gzipSync(outputFiles[0].contents, { level: 9 }).length;
  console.log(`${name}: ${bytes} bytes minified and gzipped${budget ? `, budget ${budget}` : ''}`);
  if (budget && bytes > budget) process.exitCode = 1;
}
