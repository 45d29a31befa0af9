import type { Browser } from './browser';

/** Gives the function that retries a tab's failed write, expects no failure, and gives the server's rows. */
export const retryingIn =
  (browser: () => Browser) =>
  async ({ outbox }) => {
    outbox.retry(outbox.failed()[0]);
    await browser().settle();
    expect(outbox.failed()).toEqual([]);
    return browser().server.rows();
  };
