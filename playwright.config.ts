import { defineConfig } from '@playwright/test';
import { findChromium } from './src/e2e/support/find-chromium';

const port = process.env['E2E_PORT'] ?? '4310';
const baseURL = `http://127.0.0.1:${port}`;

export default defineConfig({
  testDir: 'src/e2e',
  testMatch: '*.e2e.ts',
  // The tests share one server, and each changes how it behaves.
  workers: 1,
  retries: 0,
  forbidOnly: true,
  reporter: 'list',
  timeout: 90_000,
  expect: { timeout: 20_000 },
  use: {
    baseURL,
    viewport: { width: 1360, height: 900 },
    screenshot: 'only-on-failure',
    launchOptions: {
      executablePath: findChromium(),
      args: ['--disable-gpu', '--disable-quic'],
    },
  },
  webServer: {
    command: 'node src/server/start.ts --no-watch --no-live-reload',
    env: { DEMO_PORT: port },
    // Waiting for output, not for a URL, leaves it to the demo to explain a taken port.
    wait: { stdout: /Local:/ },
    timeout: 300_000,
    gracefulShutdown: { signal: 'SIGINT', timeout: 10_000 },
  },
});
