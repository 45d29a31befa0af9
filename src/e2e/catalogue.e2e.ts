import type { Page } from '@playwright/test';
import type { Product } from '../api/rows';
import { hold } from './support/hold';
import { expect, test } from './support/test';

const column = (page: Page, position: number) => page.locator(`td:nth-child(${position})`);
const tenFrom = (first: number) => Array.from({ length: 10 }, (_, row) => String(first + row));

test.beforeEach(async ({ page }) => {
  await page.clock.install({ time: 0 });
  await page.goto('/catalogue');
  await expect(column(page, 1)).toHaveText(tenFrom(1));
});

test('pages on the server, and takes a page it has seen from the cache', async ({
  page,
  server,
}) => {
  await expect(page.getByText('10,000 products')).toBeVisible();

  const release = await hold(page, 'GET', '/api/products?*');
  await page.getByLabel('Next page').click();
  await expect(page.getByLabel('Loading')).toBeVisible();
  await expect(column(page, 1)).toHaveText(tenFrom(1));
  release();
  await expect(column(page, 1)).toHaveText(tenFrom(11));

  await page.getByLabel('Previous page').click();
  await expect(column(page, 1)).toHaveText(tenFrom(1));
  await page.getByLabel('Last page').click();
  await expect(column(page, 1)).toHaveText(tenFrom(9991));

  const pagesAsked = (await server.log()).map((line) => /_page=(\d+)/.exec(line)?.[1]);
  expect(pagesAsked).toEqual(['1', '2', '1000']);
});

test('sorts on the server', async ({ page, server }) => {
  const cheapest = await server.get<Product[]>('products?_sort=price&_limit=10');
  await page.getByRole('button', { name: 'Price' }).click();

  await expect(column(page, 2)).toHaveText(cheapest.map(({ name }) => name));
});

test('searches once the typing pauses, from the first page', async ({ page, server }) => {
  await page.getByLabel('Next page').click();
  await expect(column(page, 1)).toHaveText(tenFrom(11));

  await page.clock.pauseAt(600_000);
  for (const key of 'jade flute') {
    await page.getByLabel('Search products').press(key);
    await page.clock.runFor(200);
  }
  await page.clock.resume();

  await expect(page.getByText('20 products')).toBeVisible();
  await expect(column(page, 2)).toHaveText(Array(10).fill(/jade flute$/));
  expect(await server.log('q=')).toEqual([expect.stringMatching(/q=jade%20flute&_page=1&/)]);
});

test('shows a failed page and recovers', async ({ page, server, provokedStatuses }) => {
  provokedStatuses.add(500);
  await server.set({ failureRate: 1 });
  await page.getByLabel('Next page').click();
  await expect(page.getByRole('alert')).toContainText('HTTP 500');

  await server.set({ failureRate: 0 });
  await page.getByRole('button', { name: 'Try again' }).click();
  await expect(column(page, 1)).toHaveText(tenFrom(11));
  await expect(page.getByRole('alert')).toBeHidden();
});
