import type { Page } from '@playwright/test';

/** Keeps matching requests in the browser until the returned function lets them go. */
export async function hold(page: Page, method: string, url: string): Promise<() => void> {
  let release!: () => void;
  const released = new Promise<void>((resolve) => (release = resolve));

  await page.route(url, async (route) => {
    if (route.request().method() === method) await released;
    await route.fallback();
  });
  return release;
}
