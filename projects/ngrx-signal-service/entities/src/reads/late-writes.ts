import type { Ledger } from '../ledger/ledger';
import type { Id } from '../ledger/rows';
import type { Later } from '../store/clock';
import type { Doubt } from './rereads';

/** The pauses between the looks for a write. They add up to `LOOKING_TIME`. */
const PAUSES = [5000, 25_000, 90_000];
export const LOOKING_TIME = 120_000;
/** The looks that come within this time share one read of the lists. */
const GATHERING_TIME = 1000;

/** Looks for the writes that the server may apply only after their ending. */
export interface LateWrites {
  /** For a write of unknown ending, or one that the server has accepted for later with a 202. */
  readonly lookOut: (doubt: Doubt) => void;
  /** Reads the lists on screen again, once for all who ask within a moment. */
  readonly readListsSoon: (doubt: Doubt) => void;
  readonly isAwaiting: () => boolean;
  /** Whether looks for this row are left, or were when they were stopped. */
  readonly isSought: (doubt: Doubt) => boolean;
  /** The looks go on, but see `afterReset`. */
  readonly reset: () => void;
  readonly stop: () => void;
}

/** With the tick of the write's ending. */
type Sought = Doubt & { readonly tick: number };

const keyOf = ({ address, id }: Doubt): string => `${address?.key} ${id as Id}`;

/** The write's options and its row may be another account's, so only what shows by then is read. */
export function afterReset(doubt: Doubt): Doubt {
  return { ...doubt, options: {}, wasCached: doubt.id !== undefined, isRemoval: false };
}

export function createLateWrites(
  ledger: Ledger,
  later: Later,
  readAgain: (doubt: Doubt) => void,
  outdateLists: (doubt: Doubt) => void,
): LateWrites {
  /** One for each row, one for all adds with no id, and one for the lists. */
  const lookouts = new Map<string, { readonly doubt: Sought; readonly stop: () => void }>();

  let resetAt = 0;

  const present = (doubt: Sought): Sought =>
    doubt.tick > resetAt ? doubt : { ...afterReset(doubt), tick: doubt.tick };

  function look(key: string, doubt: Sought, count: number): void {
    const { id, address, wasCached, isRemoval, tick, replacement = tick } = doubt;
    const isAwaited = id === undefined || doubt.isForeign || ledger.mayArrive(id, address);
    const isLast = count === PAUSES.length;
    lookouts.delete(key);
    if (isAwaited && !isLast) wait(key, doubt, count);
    else if (id !== undefined) ledger.stopAwaiting(id, address);

    const isOnScreen = id === undefined || !!ledger.confirmed(id);
    // Until the last look, the server may just not have got to a delete.
    const needsNoRead = !isAwaited || (!isOnScreen && isRemoval && !isLast);
    // A list may have been read too early, whatever is known of the row.
    if (needsNoRead) outdateLists(doubt);
    else if (isOnScreen) readAgain(doubt);
    else if (ledger.lastReplacement() > replacement) readListsSoon(doubt);
    else if (wasCached && !isRemoval) outdateLists(doubt);
    else readAgain({ ...doubt, wasCached: false });
  }

  /** Only the lists that have replaced the cache can tell whether a row belongs there. */
  function readListsSoon({ options, address, tick }: Sought): void {
    const key = `lists ${address?.key}`;
    const doubt = { options, address, tick, mayHaveAdded: true };
    const read = (): void => void (lookouts.delete(key) && readAgain(present(doubt)));
    if (!lookouts.has(key)) lookouts.set(key, { doubt, stop: later(read, GATHERING_TIME) });
  }

  function wait(key: string, doubt: Sought, count: number): void {
    const next = (): void => look(key, present(doubt), count + 1);
    lookouts.set(key, { doubt, stop: later(next, PAUSES[count]) });
  }

  return {
    lookOut: (doubt) => {
      const key = keyOf(doubt);
      const former = lookouts.get(key);
      former?.stop();
      const wasCached = doubt.wasCached && (!former || present(former.doubt).wasCached);
      const isForeign = doubt.isForeign ?? former?.doubt.isForeign;
      wait(key, { ...doubt, wasCached, isForeign, tick: ledger.tick() }, 0);
    },
    readListsSoon: (doubt) => readListsSoon({ ...doubt, tick: ledger.tick() }),
    isAwaiting: () => lookouts.size > 0,
    reset: () => void (resetAt = ledger.tick()),
    isSought: (doubt) => lookouts.has(keyOf(doubt)),
    stop: () => lookouts.forEach(({ stop }) => stop()),
  };
}
