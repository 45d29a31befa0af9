import type { Page } from '@playwright/test';
import type { Book } from '../api/rows';
import { MAX_LATENCY } from '../api/server-status';
import { bookCard } from './support/books';
import { hold } from './support/hold';
import { stopLongTimers } from './support/stop-long-timers';
import { expect, test } from './support/test';

async function retitle(page: Page, from: string, to: string): Promise<void> {
  await bookCard(page, from).getByRole('button', { name: 'Edit' }).click();
  await page.getByLabel('Title').fill(to);
  await page.getByRole('button', { name: 'Save' }).click();
}

test('loads, searches, edits and deletes books over HTTP', async ({ page, server }) => {
  const releaseLoad = await hold(page, 'GET', '/api/books');
  await page.goto('/');
  await expect(page.getByRole('progressbar', { name: 'Loading' })).toBeVisible();
  releaseLoad();
  await expect(page.getByRole('article')).toHaveCount(36);

  const titles = page.getByRole('article').getByRole('heading');
  await page.getByLabel('Search books').fill('austen');
  await expect(titles).toHaveText(['Pride and Prejudice', 'Emma', 'Persuasion']);

  await retitle(page, 'Emma', 'Emma: A Novel');
  await expect(titles).toHaveText(['Pride and Prejudice', 'Emma: A Novel', 'Persuasion']);

  await bookCard(page, 'Persuasion').getByRole('button', { name: 'Delete' }).click();
  await expect(titles).toHaveText(['Pride and Prejudice', 'Emma: A Novel']);

  const stored = await server.get<Book[]>('books?q=austen');
  expect(stored.map(({ title }) => title)).toEqual(['Pride and Prejudice', 'Emma: A Novel']);

  await page.getByLabel('Search books').clear();
  await expect(titles).toHaveCount(35);
});

test('shows a 500 provoked from the panel, and recovers', async ({ page, provokedStatuses }) => {
  provokedStatuses.add(500);
  const panel = page.getByRole('complementary', { name: 'Server' });
  await page.goto('/books');
  await expect(page.getByRole('article')).toHaveCount(36);

  await panel.getByLabel('Failure rate').press('End');
  await expect(panel).toContainText('100%');
  await page.getByRole('button', { name: 'Reload' }).click();
  await expect(page.getByRole('alert')).toContainText('HTTP 500');
  await expect(page.getByRole('article')).toHaveCount(36);

  await panel.getByLabel('Failure rate').press('Home');
  await expect(panel).not.toContainText('100%');
  await page.getByRole('button', { name: 'Try again' }).click();
  await expect(panel.getByRole('listitem')).toHaveText([/200$/, /500$/, /200$/]);
  await expect(page.getByRole('alert')).toBeHidden();
});

test('sets the latency from the panel', async ({ page, server }) => {
  await page.goto('/books');
  await page.getByLabel('Latency').press('End');

  await expect(page.getByText(`about ${MAX_LATENCY} ms`)).toBeVisible();
  expect(await server.get('server')).toMatchObject({ conditions: { latency: MAX_LATENCY } });
});

test('"Try again" sends the failed save once more', async ({ page, server, provokedStatuses }) => {
  provokedStatuses.add(500);
  const saves: unknown[] = [];
  page.on('request', (request) => {
    if (request.method() === 'PATCH') saves.push(request.postDataJSON());
  });
  await stopLongTimers(page);
  await page.goto('/books');
  await expect(bookCard(page, 'Dracula')).toBeVisible();

  await server.set({ failureRate: 1 });
  await retitle(page, 'Dracula', 'The Un-Dead');
  await expect(page.getByText('“The Un-Dead” was not saved.')).toBeVisible();
  await expect(bookCard(page, 'Dracula').getByLabel('Not saved')).toBeVisible();

  await server.set({ failureRate: 0 });
  await page.getByRole('button', { name: 'Try again' }).click();
  await expect(bookCard(page, 'The Un-Dead')).toBeVisible();
  await expect(page.getByLabel('Not saved')).toBeHidden();

  const save = { title: 'The Un-Dead', author: 'Bram Stoker', year: 1897 };
  expect(saves).toEqual([save, save]);
  expect(await server.log('PATCH')).toEqual(['PATCH /books/5 500', 'PATCH /books/5 200']);
});

test('a newer search aborts the one before it', async ({ page, server }) => {
  await page.goto('/books');
  await expect(page.getByRole('article')).toHaveCount(36);

  await server.set({ stalled: true });
  await page.getByLabel('Search books').fill('war');
  await expect.poll(() => server.log('?q=')).toEqual(['GET /books?q=war pending']);
  await page.getByLabel('Search books').fill('walden');
  await expect
    .poll(() => server.log('?q='))
    .toEqual(['GET /books?q=war aborted', 'GET /books?q=walden pending']);
  await server.set({ stalled: false });

  await expect(page.getByRole('article')).toHaveText([/Walden/]);
  expect(await server.log('?q=')).toEqual(['GET /books?q=war aborted', 'GET /books?q=walden 200']);
});

test('leaving the route aborts its work, and coming back starts afresh', async ({
  page,
  server,
}) => {
  await server.set({ stalled: true });
  await page.goto('/books');
  await expect.poll(() => server.log()).toEqual(['GET /books pending']);

  await page.getByRole('link', { name: 'Concurrency' }).click();
  await expect.poll(() => server.log()).toEqual(['GET /books aborted']);

  await server.set({ stalled: false });
  await page.getByRole('link', { name: 'Books' }).click();
  await expect(page.getByRole('article')).toHaveCount(36);
});
