import type { Locator, Page } from '@playwright/test';
import { expect } from './test';

export function heroRows(page: Page): Locator {
  return page.getByRole('main').getByRole('listitem');
}

export function heroRow(page: Page, name: string): Locator {
  return heroRows(page).filter({ has: page.getByRole('button', { name, exact: true }) });
}

export function mightOf(row: Locator): Locator {
  return row.getByRole('button', { pressed: true });
}

export async function openHeroes(page: Page): Promise<void> {
  await page.goto('/heroes');
  await expect(heroRows(page)).toHaveCount(9);
}

export async function addHero(page: Page, name: string): Promise<void> {
  await page.getByLabel('New hero').fill(name);
  await page.getByRole('button', { name: 'Add' }).click();
}

export async function renameHero(page: Page, from: string, to: string): Promise<void> {
  await page.getByRole('button', { name: from, exact: true }).click();
  await page.getByLabel('Name', { exact: true }).fill(to);
  await page.keyboard.press('Enter');
}

/** The heroes on screen, each as `name might`. */
export function shownHeroes(page: Page): Promise<string[]> {
  return heroRows(page).evaluateAll((rows) =>
    rows.map((row) => {
      const name = row.querySelector('app-inline-name')?.textContent?.trim();
      return `${name} ${row.querySelectorAll('.reached').length}`;
    }),
  );
}
