/** A timer that is set for longer fires at once. */
export const LONGEST_DELAY = 2 ** 31 - 1;

/** Milliseconds to wait after `attempt`, counted from 1, has failed. */
export function backOff(attempt: number): number {
  // The jitter keeps clients that failed together from coming back together.
  return Math.min(30_000, 250 * 2 ** attempt) * (1 - Math.random() / 2);
}

/** The milliseconds that an error's `Retry-After` header asks for, as far as a timer can wait. */
export function retryAfter(error: unknown): number | undefined {
  const reply = error as { headers?: { get?: (name: string) => unknown } } | null | undefined;
  const header = String(reply?.headers?.get?.('Retry-After'));
  // Every HTTP date has a time of day, and is in GMT also where it does not say so.
  const wait = header.includes(':')
    ? Date.parse(`${header} GMT`) - Date.now()
    : parseFloat(header) * 1000;
  return isNaN(wait) ? undefined : Math.min(Math.max(wait, 0), LONGEST_DELAY);
}

/** Never less than the back-off, so that `Retry-After: 0` or a wrong clock causes no flood. */
export function defaultDelay(attempt: number, error: unknown): number {
  return Math.max(backOff(attempt), retryAfter(error) ?? 0);
}
