import { type Id, setLatest } from '../ledger/rows';
import type { Doubt } from './rereads';

/** The doubts of this many rows are remembered; the oldest goes first. */
const MOST_DOUBTS = 1000;
const CHANCES = ['online', 'focus'];

/** The doubts whose re-reads have failed, as they do in the outage that cut off their write. */
export interface FailedRereads {
  readonly add: (doubt: Doubt) => void;
  readonly clear: () => void;
}

/** Calls `retry` for each when the connection or the user is back. No timer keeps asking. */
export function createFailedRereads(
  window: EventTarget | null | undefined,
  retry: (doubt: Doubt) => void,
): FailedRereads {
  const doubts = new Map<Id | undefined, Doubt>();

  function clear(): void {
    doubts.clear();
    for (const type of CHANCES) window?.removeEventListener(type, retryAll);
  }

  function retryAll(): void {
    const due = [...doubts.values()];
    clear();
    due.forEach(retry);
  }

  return {
    add: (doubt) => {
      setLatest(doubts, doubt.id, doubt, MOST_DOUBTS);
      for (const type of CHANCES) window?.addEventListener(type, retryAll);
    },
    clear,
  };
}
