import { ɵretryAfter } from 'ngrx-signal-service';
import { type Id, setLatest } from '../ledger/rows';
import type { Later } from '../store/clock';
import { isFinal } from './read-retry';
import type { Doubt } from './rereads';

/** The doubts of this many rows are remembered; the oldest goes first. */
const MOST_DOUBTS = 1000;
const CHANCES = ['online', 'focus'];
/** The pauses between tries. After the last, only a chance is left. */
const PAUSES = [2000, 10_000, 30_000, 120_000, 600_000];

/** The doubts whose re-reads have failed, as they do in the outage that cut off their write. */
export interface FailedRereads {
  /** To be called as a re-read begins. Gives what to call if it fails. */
  readonly watch: (doubt: Doubt) => (error: unknown) => void;
  readonly clear: () => void;
}

/** Calls `readAgain` for each after a pause, and when the connection or the user is back. */
export function createFailedRereads(
  window: EventTarget | null | undefined,
  later: Later,
  readAgain: (doubt: Doubt) => void,
): FailedRereads {
  const doubts = new Map<Id | undefined, Doubt>();
  const timers = new Set<() => void>();
  let chances = 0;

  function retry(doubt: Doubt, failures = 0): void {
    doubts.delete(doubt.id);
    readAgain({ ...doubt, failures });
  }

  function retryAll(): void {
    chances++;
    for (const doubt of [...doubts.values()]) retry(doubt);
  }

  function postpone(doubt: Doubt, error: unknown): void {
    const { id, failures = 0 } = doubt;
    setLatest(doubts, id, doubt, MOST_DOUBTS);
    if (isFinal(error) || failures === PAUSES.length) return;
    const pause = Math.max(PAUSES[failures], ɵretryAfter(error) ?? 0);
    const stop = later(() => {
      timers.delete(stop);
      if (doubts.get(id) === doubt) retry(doubt, failures + 1);
    }, pause);
    timers.add(stop);
  }

  return {
    watch: (doubt) => {
      const before = chances;
      for (const type of CHANCES) window?.addEventListener(type, retryAll);
      // A call that hangs in an outage may fail only after its end.
      return (error) => (chances > before ? retry(doubt) : postpone(doubt, error));
    },
    clear: () => {
      doubts.clear();
      for (const stop of timers) stop();
      timers.clear();
      for (const type of CHANCES) window?.removeEventListener(type, retryAll);
    },
  };
}
