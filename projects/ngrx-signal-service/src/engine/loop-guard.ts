import { serviceError } from '../errors';
import type { Host } from './host';
import { currentCause } from './cause';

/** Most calls that one outside cause may make on one service, synchronously. */
const MOST_CALLS = 100_000;

/** Returns a function that counts a call, and says whether it may go ahead. */
export function createLoopGuard(namespace: string, host: Host): () => boolean {
  let cause = -1;
  let calls = 0;
  return () => {
    if (cause !== currentCause()) {
      cause = currentCause();
      calls = 0;
    }
    if (calls++ === MOST_CALLS) {
      host.report(
        serviceError(namespace, `refused an endless loop: over ${MOST_CALLS} calls from listeners`),
      );
    }
    return calls <= MOST_CALLS;
  };
}
