import type { Page } from '@playwright/test';

/**
 * From the next page load on, no timer of `shortest` or more fires, such as the one that takes
 * "Try again" away. Playwright's clock cannot do this: Angular renders only while that runs.
 */
export async function stopLongTimers(page: Page, shortest = 10_000): Promise<void> {
  await page.addInitScript((shortest) => {
    const start = window.setTimeout.bind(window);
    const never = 2 ** 31 - 1;
    Object.assign(window, {
      setTimeout: (run: TimerHandler, delay = 0, ...rest: unknown[]) =>
        start(run, delay < shortest ? delay : never, ...rest),
    });
  }, shortest);
}
