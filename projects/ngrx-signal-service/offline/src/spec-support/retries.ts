import type { Browser } from './browser';
import { failure } from './server';

/** Gives the function that retries a tab's failed write, expects no failure, and gives the server's rows. */
export const retryingIn =
  (browser: () => Browser) =>
  async ({ outbox }) => {
    outbox.retry(outbox.failed()[0]);
    await browser().settle();
    expect(outbox.failed()).toEqual([]);
    return browser().server.rows();
  };

/** Gives the function that makes a write that a gateway refuses. Before that, a call may have been lost, or its reply. */
export const failingIn =
  (browser: () => Browser) =>
  async (write: () => unknown, firstCall = 'refused') => {
    const { server } = browser();
    server.isManual = true;
    write();
    let fate = firstCall;
    for (let round = 0; round < 6; round++) {
      await browser().wait();
      for (const call of [...server.open]) {
        if (call.method.startsWith('get')) server.answer(call);
        else if (fate === 'refused') server.end(call, { error: failure(403) });
        else {
          if (fate === 'applied') server.handle(call);
          server.lose(call);
          fate = 'refused';
        }
      }
    }
    server.isManual = false;
    await browser().settle();
  };
