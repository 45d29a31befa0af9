import type { Locator, Page } from '@playwright/test';

export function bookCard(page: Page, title: string): Locator {
  // By tag, because an open dialog hides the page's roles.
  return page.locator('app-book-card').filter({ has: page.getByText(title, { exact: true }) });
}
