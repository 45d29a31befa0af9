import angular from '@analogjs/vite-plugin-angular';
import { defineConfig } from 'vitest/config';
import { importExamples } from './scripts/docs/import-examples.ts';

export default defineConfig({
  plugins: [importExamples(), angular({ tsconfig: 'tsconfig.spec.json' })],
  // Without this, specs import the built package instead of the source.
  resolve: { tsconfigPaths: true },
  test: {
    globals: true,
    environment: 'jsdom',
    pool: 'forks',
    setupFiles: ['test-setup.ts'],
    include: ['{projects,docs,src}/**/*.spec.ts'],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // The cache can serve a module's old code after an edit.
    fsModuleCache: false,
    typecheck: {
      enabled: true,
      include: ['projects/**/*.spec-d.ts'],
      tsconfig: 'tsconfig.type-tests.json',
    },
  },
});
