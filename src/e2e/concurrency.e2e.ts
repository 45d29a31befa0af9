import type { Page } from '@playwright/test';
import { expect, test } from './support/test';

function lanes(page: Page) {
  return page
    .locator('figure section')
    .evaluateAll((sections) =>
      Object.fromEntries(
        sections.map((lane) => [
          lane.ariaLabel,
          Array.from(lane.querySelectorAll('[role=listitem]'), (bar) => bar.ariaLabel).join(', '),
        ]),
      ),
    );
}

const AFTER_THREE_IN_A_ROW = {
  immediate: 'A complete, B complete, C complete',
  queueing: 'A complete, B complete, C complete',
  switching: 'A canceled, B canceled, C complete',
  blocking: 'A complete, B dropped, C dropped',
  toggling: 'A canceled, B dropped, C complete',
  latest: 'A complete, B dropped, C complete',
};

// With the clock in the test's hands, a slow machine cannot change which requests overlap.
test.beforeEach(async ({ page }) => {
  await page.clock.install({ time: 0 });
  await page.goto('/concurrency');
  await expect(page.getByRole('heading', { name: 'latest' })).toBeVisible();
  await page.clock.pauseAt(600_000);
  await page.clock.runFor(8000);
});

test('draws what each mode does with three requests in a row', async ({ page }) => {
  await page.getByRole('button', { name: 'Play three in a row' }).click();
  await page.clock.runFor(1700);
  expect(await lanes(page)).toEqual({
    immediate: 'A running, B running, C running',
    queueing: 'A running, B waiting, C waiting',
    switching: 'A canceled, B canceled, C running',
    blocking: 'A running, B dropped, C dropped',
    toggling: 'A canceled, B dropped, C running',
    latest: 'A running, B dropped, C waiting',
  });

  await page.clock.runFor(5000);
  expect(await lanes(page)).toEqual(AFTER_THREE_IN_A_ROW);
});

test('one button sends the same request to all six modes', async ({ page }) => {
  for (let click = 0; click < 3; click++) {
    await page.getByRole('button', { name: 'Send a request to all six' }).click();
    await page.clock.runFor(300);
  }
  await page.clock.runFor(6000);
  expect(await lanes(page)).toEqual(AFTER_THREE_IN_A_ROW);

  await page.getByRole('button', { name: 'Send a request to all six' }).click();
  await page.clock.runFor(500);
  expect(Object.values(await lanes(page))).toEqual(Array(6).fill('A running'));
});
