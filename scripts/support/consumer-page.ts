import { chromium, expect } from '@playwright/test';
import jsonServer from 'json-server';
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { findChromium } from '../../src/e2e/support/find-chromium.ts';

/** Serves the built consumer beside a REST API, and uses each of its stores in Chromium. */
export async function useConsumerPage(site: string, angularMajor: number): Promise<void> {
  const data = {
    books: [
      { id: 1, title: 'Emma' },
      { id: 2, title: 'Kim' },
    ],
  };
  const api = jsonServer.router(data);
  const server = jsonServer
    .create()
    .use(jsonServer.defaults({ static: site, logger: false }))
    .use('/api', api)
    .listen(0, '127.0.0.1');
  await once(server, 'listening');
  const browser = await chromium.launch({
    executablePath: findChromium(),
    args: ['--disable-gpu', '--disable-quic'],
  });

  try {
    const page = await browser.newPage();
    const errors: string[] = [];
    page.on('pageerror', (error) => errors.push(error.message));
    page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
    const shows = (id: string, text: string): Promise<void> =>
      expect(page.locator(`#${id}`), errors.join('\n')).toHaveText(text, { timeout: 30_000 });

    await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
    await shows('angular', String(angularMajor));
    await shows('flat', 'Kim');
    await shows('named', '2');
    await shows('standalone', '42');
    await shows('collection', 'Emma,Kim');
    await shows('page', 'Kim of 2');
    await shows('shelf', 'Ivanhoe');
    await shows('outbox', 'true');

    await page.getByRole('button', { name: 'Rename' }).click();
    await shows('outcome', 'complete');
    await shows('collection', 'Persuasion,Kim');
    expect(api.db.getState().books[0]).toEqual({ id: 1, title: 'Persuasion' });
    expect(errors).toEqual([]);
  } finally {
    await browser.close();
    server.close();
  }
}
