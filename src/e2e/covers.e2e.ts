import type { Locator, Page } from '@playwright/test';
import type { Book } from '../api/rows';
import { bookCard } from './support/books';
import { expect, test } from './support/test';

const UNLIMITED = -1;

/** A real PNG; decoders ignore the padding after its end. */
async function image(page: Page, padding = 0) {
  const png = await page.getByRole('banner').locator('img').screenshot();
  const buffer = Buffer.concat([png, Buffer.alloc(padding)]);
  return { name: 'cover.png', mimeType: 'image/png', buffer };
}

async function chooseCover(page: Page, title: string, file: Awaited<ReturnType<typeof image>>) {
  await bookCard(page, title).getByRole('button', { name: 'Change cover' }).click();
  await page.locator('input[type=file]').setInputFiles(file);
}

function uploadOf(page: Page, title: string): Locator {
  return page.getByRole('dialog').getByRole('listitem').filter({ hasText: title });
}

async function throttleUploads(page: Page, bytesPerSecond: number) {
  const devTools = await page.context().newCDPSession(page);
  await devTools.send('Network.enable');
  await devTools.send('Network.emulateNetworkConditions', {
    offline: false,
    latency: 0,
    downloadThroughput: UNLIMITED,
    uploadThroughput: bytesPerSecond,
  });
}

test.beforeEach(({ page }) => page.goto('/books'));

test('uploads a cover and shows it', async ({ page }) => {
  const file = await image(page);
  await chooseCover(page, 'Dracula', file);
  await expect(uploadOf(page, 'Dracula')).toContainText('Uploaded');

  const cover = bookCard(page, 'Dracula').locator('img');
  await expect(cover).toHaveJSProperty('naturalWidth', 28);
  const served = await page.request.get(String(await cover.getAttribute('src')));
  expect(await served.body()).toEqual(file.buffer);
});

test('shows progress, queues a second upload, and Cancel aborts the first on the server', async ({
  page,
  server,
}) => {
  const [large, small] = [await image(page, 4_000_000), await image(page)];
  await expect(bookCard(page, 'Dracula')).toBeVisible();
  await throttleUploads(page, 50_000);

  await chooseCover(page, 'Dracula', large);
  const progress = uploadOf(page, 'Dracula').getByRole('progressbar');
  await expect(progress).toHaveAttribute('aria-valuenow', /^[1-9]\d?$/);
  await page.getByRole('button', { name: 'Close' }).click();
  await expect(page.getByRole('dialog')).toBeHidden();

  await chooseCover(page, 'Emma', small);
  await expect(uploadOf(page, 'Emma')).toContainText('Waiting for its turn');
  await expect.poll(() => server.log('PUT')).toEqual(['PUT /books/5/cover pending']);

  await uploadOf(page, 'Dracula').getByRole('button', { name: 'Cancel' }).click();
  await expect(uploadOf(page, 'Dracula')).toContainText('Canceled');
  await expect(uploadOf(page, 'Emma')).toContainText('Uploaded');
  await expect
    .poll(() => server.log('PUT'))
    .toEqual(['PUT /books/5/cover aborted', 'PUT /books/14/cover 200']);
  expect(await server.get<Book>('books/5')).not.toHaveProperty('cover');
});

test('says why a file that is no image was refused', async ({ page, provokedStatuses }) => {
  provokedStatuses.add(415);
  const notes = { name: 'notes.txt', mimeType: 'text/plain', buffer: Buffer.from('notes') };
  await chooseCover(page, 'Dracula', notes);

  await expect(uploadOf(page, 'Dracula')).toContainText('A cover must be a PNG');
});
