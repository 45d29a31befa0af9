import type { Page } from '@playwright/test';
import { heroRow, heroRows, mightOf, openHeroes } from './support/heroes';
import { hold } from './support/hold';
import { expect, test } from './support/test';

async function renderCounts(page: Page): Promise<number[]> {
  const texts = await heroRows(page).locator('[appRenderCount]').allTextContents();
  return texts.map((text) => parseInt(text));
}

async function refetch(page: Page): Promise<void> {
  const release = await hold(page, 'GET', '/api/heroes');
  await page.getByRole('button', { name: 'Reload' }).click();
  await expect(page.getByLabel('Loading')).toBeVisible();
  release();
  await expect(page.getByLabel('Loading')).toBeHidden();
}

test('a refetch renders no unchanged row, and a changed row once', async ({ page, server }) => {
  // With the feed off, only the refetch can bring the change.
  await server.set({ feed: false });
  await openHeroes(page);
  expect(await renderCounts(page)).toEqual([1, 1, 1, 1, 1, 1, 1, 1, 1]);

  await refetch(page);
  expect(await server.log()).toEqual(['GET /heroes 200', 'GET /heroes 200']);
  expect(await renderCounts(page)).toEqual([1, 1, 1, 1, 1, 1, 1, 1, 1]);

  await server.patch('heroes/beowulf', { might: 1 });
  await refetch(page);
  await expect(mightOf(heroRow(page, 'Beowulf'))).toHaveAccessibleName('Might 1');
  expect(await renderCounts(page)).toEqual([1, 1, 2, 1, 1, 1, 1, 1, 1]);
});
