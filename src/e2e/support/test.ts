import { test as base, expect } from '@playwright/test';
import { randomUUID } from 'node:crypto';
import { RUN_HEADER } from '../../api/run-header';
import { DemoServer } from './demo-server';

interface Fixtures {
  server: DemoServer;
  /** The HTTP statuses that a test provokes. The browser logs each such reply as an error. */
  provokedStatuses: Set<number>;
}

/** Every test starts with fresh data, and fails on a console error or a request to another host. */
export const test = base.extend<Fixtures>({
  extraHTTPHeaders: ({ extraHTTPHeaders }, use) =>
    use({ ...extraHTTPHeaders, [RUN_HEADER]: randomUUID() }),

  server: [
    async ({ request }, use) => {
      const server = new DemoServer(request);
      await server.reset();
      await use(server);
    },
    { auto: true },
  ],

  provokedStatuses: [
    async ({ context, baseURL }, use) => {
      const provoked = new Set<number>();
      const problems: string[] = [];

      context.on('weberror', (error) => problems.push(String(error.error())));
      context.on('console', (message) => {
        const status = /^Failed to load resource: .* status of (\d+)/.exec(message.text())?.[1];
        if (message.type() === 'error' && !provoked.has(Number(status))) {
          problems.push(message.text());
        }
      });
      context.on('request', (request) => {
        if (new URL(request.url()).origin !== baseURL) problems.push(`Fetched ${request.url()}`);
      });

      await use(provoked);
      expect(problems).toEqual([]);
    },
    { auto: true },
  ],
});

export { expect };
