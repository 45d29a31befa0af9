import { build } from 'esbuild';
import { gzipSync } from 'node:zlib';
import { production } from './bundle.ts';

interface Bundle {
  readonly name: string;
  readonly contents: string;
  /** Bytes. It stands just above today's size, to catch growth. docs/performance.md has the goals. */
  readonly budget?: number;
  /** The capabilities that it imports. It must hold these, and no trace of the others. */
  readonly holds?: readonly Capability[];
}

/** A name that each capability's code has, and the core's does not. */
const TRACES = { resources: 'refetchInterval', transaction: 'canPass', offline: 'indexedDB' };
type Capability = keyof typeof TRACES;

const from = (entry: string, names: string): string =>
  `export ${names} from 'ngrx-signal-service${entry}';`;
const service = from('', '{ withService }');
const collection =
  service + from('/entities', '{ withEntityService }') + from('/http', '{ restSource }');

const bundles: Bundle[] = [
  { name: 'withService', budget: 7500, contents: service, holds: [] },
  {
    name: 'With withEntityService and restSource',
    budget: 50_500,
    contents: collection,
    holds: [],
  },
  {
    name: 'With the three resources too',
    contents: collection + from('/entities', '{ entityResource, queryResource, infiniteResource }'),
    holds: ['resources'],
  },
  {
    name: 'With transaction too',
    contents: collection + from('/entities', '{ transaction }'),
    holds: ['transaction'],
  },
  {
    name: 'With /offline and idb too',
    contents: collection + from('/offline', '{ offlineStorage, outbox }'),
    holds: ['offline'],
  },
  {
    name: 'Everything but the testing kit and DevTools',
    budget: 87_500,
    contents: ['', '/entities', '/http', '/offline'].map((entry) => from(entry, '*')).join(''),
    holds: ['resources', 'transaction', 'offline'],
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

function fail(problem: string): void {
  console.error(problem);
  process.exitCode = 1;
}

for (const { name, budget, contents, holds } of bundles) {
  const { outputFiles = [] } = await build({
    ...production,
    stdin: { contents, resolveDir: process.cwd() },
    external: ['@angular/*', '@ngrx/signals', 'rxjs'],
    minify: true,
    write: false,
  });
  const bytes = gzipSync(outputFiles[0].contents, { level: 9 }).length;
  console.log(`${name}: ${bytes} bytes minified and gzipped${budget ? `, budget ${budget}` : ''}`);
  if (budget && bytes > budget) fail('  That is over its budget.');
  for (const [capability, trace] of holds ? Object.entries(TRACES) : []) {
    const isHeld = outputFiles[0].text.includes(trace);
    if (isHeld !== holds?.includes(capability as Capability))
      fail(`  It ${isHeld ? 'holds' : 'lacks'} the code of ${capability}.`);
  }
}
