import type { Page } from '@playwright/test';

/**
 * From the next page load on, no timer of 10 seconds or more fires, such as the one that takes
 * "Try again" away. Playwright's clock cannot do this: Angular renders only while that runs.
 */
export async function stopLongTimers(page: Page): Promise<void> {
  await page.addInitScript(() => {
    const start = window.setTimeout.bind(window);
    const never = 2 ** 31 - 1;
    Object.assign(window, {
      setTimeout: (run: TimerHandler, delay = 0, ...rest: unknown[]) =>
        start(run, delay < 10_000 ? delay : never, ...rest),
    });
  });
}
