import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

export interface Manifest {
  readonly [field: string]: unknown;
  readonly exports: Record<string, unknown>;
  readonly dependencies: Record<string, string>;
  readonly peerDependencies: Record<string, string>;
}

export interface EntryPoint {
  /** What a user imports. */
  readonly specifier: string;
  /** The name of its files, without an extension. */
  readonly stem: string;
  /** Paths inside the build. */
  readonly bundle: string;
  readonly typings: string;
}

export const NAME = 'ngrx-signal-service';
export const ROOT = resolve(import.meta.dirname, '../..');
export const DIST = join(ROOT, 'dist', NAME);

export const ENTRY_POINTS: readonly EntryPoint[] = [
  '',
  '/devtools',
  '/entities',
  '/http',
  '/offline',
  '/testing',
].map((subpath) => {
  const specifier = NAME + subpath;
  const stem = specifier.replace('/', '-');
  return { specifier, stem, bundle: `fesm2022/${stem}.mjs`, typings: `types/${stem}.d.ts` };
});

export function readManifest(directory: string): Manifest {
  return JSON.parse(readFileSync(join(directory, 'package.json'), 'utf8'));
}

export function assertBuilt(): void {
  if (!existsSync(join(DIST, 'package.json'))) {
    throw new Error(`dist/${NAME} is missing. Run \`npm run build\` first.`);
  }
}
