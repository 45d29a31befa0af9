import { defineConfig } from 'vitest/config';
import base from './vitest.config.ts';

/** Runs the service's specs on the lowest RxJS of the peer range. */
export default defineConfig({
  ...base,
  resolve: { ...base.resolve, alias: { rxjs: 'rxjs-lowest' } },
  test: {
    ...base.test,
    execArgv: ['--import', './scripts/rxjs-lowest/redirect.ts'],
    include: ['projects/ngrx-signal-service/src/**/*.spec.ts', 'scripts/rxjs-lowest/*.spec.ts'],
    typecheck: { enabled: false },
  },
});
