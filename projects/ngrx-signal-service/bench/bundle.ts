import type { BuildOptions } from 'esbuild';
import { resolve } from 'node:path';

const built = (name: string): string => resolve(`dist/ngrx-signal-service/fesm2022/${name}.mjs`);

/** Bundles against the built package in production mode, as an application's build does. */
export const production: BuildOptions = {
  bundle: true,
  format: 'esm',
  target: 'es2022',
  // Empty, so that the workspace's paths do not lead to the source.
  tsconfigRaw: {},
  define: { ngDevMode: 'false', 'process.env.NODE_ENV': '"production"' },
  alias: {
    'ngrx-signal-service': built('ngrx-signal-service'),
    'ngrx-signal-service/entities': built('ngrx-signal-service-entities'),
    'ngrx-signal-service/http': built('ngrx-signal-service-http'),
    'ngrx-signal-service/offline': built('ngrx-signal-service-offline'),
  },
};
