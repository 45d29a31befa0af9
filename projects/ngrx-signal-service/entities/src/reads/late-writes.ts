import type { Ledger } from '../ledger/ledger';
import type { Id } from '../ledger/rows';
import type { Later } from '../store/clock';
import type { Doubt } from './rereads';

/** The pauses between the looks for a write. */
const PAUSES = [5000, 25_000, 90_000];

/** Looks for the writes that the server may apply only after their ending. */
export interface LateWrites {
  /** For a write of unknown ending, or one that the server has accepted for later with a 202. */
  readonly lookOut: (doubt: Doubt) => void;
  readonly clear: () => void;
}

/** With the tick of the write's ending. */
type Sought = Doubt & { readonly tick: number };

export function createLateWrites(
  ledger: Ledger,
  later: Later,
  readAgain: (doubt: Doubt) => void,
  refreshResources: (doubt: Doubt) => void,
): LateWrites {
  /** One for each row, and one for all adds with no id. */
  const lookouts = new Map<string, { readonly doubt: Doubt; readonly stop: () => void }>();

  function look(key: string, doubt: Sought, count: number): void {
    const { id, address, wasCached, tick } = doubt;
    const isAwaited = id === undefined || ledger.mayArrive(id, address);
    lookouts.delete(key);
    if (isAwaited && count < PAUSES.length) wait(key, doubt, count);
    else if (id !== undefined) ledger.stopAwaiting(id, address);

    const isOffScreen = !ledger.confirmed(id as Id);
    // A list may have been read too early, whatever is known of the row.
    if (!isAwaited || (isOffScreen && wasCached)) refreshResources(doubt);
    // Only the lists that have replaced the cache can tell whether the row belongs there.
    else if (isOffScreen && ledger.lastReplacement() > tick)
      readAgain({ ...doubt, mayHaveAdded: true });
    else readAgain(doubt);
  }

  function wait(key: string, doubt: Sought, count: number): void {
    lookouts.set(key, { doubt, stop: later(() => look(key, doubt, count + 1), PAUSES[count]) });
  }

  return {
    lookOut: (doubt) => {
      const key = `${doubt.address?.key} ${doubt.id as Id}`;
      const { doubt: former = doubt, stop } = lookouts.get(key) ?? {};
      stop?.();
      const wasCached = doubt.wasCached && former.wasCached;
      wait(key, { ...doubt, wasCached, tick: ledger.tick() }, 0);
    },
    clear: () => {
      for (const { stop } of lookouts.values()) stop();
      lookouts.clear();
    },
  };
}
