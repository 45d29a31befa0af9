import { type Id, setLatest } from '../ledger/rows';
import type { Doubt } from './rereads';

/** The doubts of this many rows are remembered; the oldest goes first. */
const MOST_DOUBTS = 1000;
const CHANCES = ['online', 'focus'];

/** The doubts whose re-reads have failed, as they do in the outage that cut off their write. */
export interface FailedRereads {
  /** To be called as a re-read begins. Gives what to call if it fails. */
  readonly watch: (doubt: Doubt) => () => void;
  readonly clear: () => void;
}

/** Calls `retry` for each when the connection or the user is back. No timer keeps asking. */
export function createFailedRereads(
  window: EventTarget | null | undefined,
  retry: (doubt: Doubt) => void,
): FailedRereads {
  const doubts = new Map<Id | undefined, Doubt>();
  let chances = 0;

  function retryAll(): void {
    const due = [...doubts.values()];
    chances++;
    doubts.clear();
    due.forEach(retry);
  }

  return {
    watch: (doubt) => {
      const before = chances;
      for (const type of CHANCES) window?.addEventListener(type, retryAll);
      // A call that hangs in an outage may fail only after its end.
      return () =>
        chances > before ? retry(doubt) : setLatest(doubts, doubt.id, doubt, MOST_DOUBTS);
    },
    clear: () => {
      doubts.clear();
      for (const type of CHANCES) window?.removeEventListener(type, retryAll);
    },
  };
}
