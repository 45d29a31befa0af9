import { ɵretryAfter } from 'ngrx-signal-service';
import { type Id, setLatest } from '../ledger/rows';
import type { Later } from '../store/clock';
import { isFinal } from './read-retry';
import type { Doubt } from './rereads';

/** The doubts of this many rows are remembered; the oldest goes first. */
const MOST_DOUBTS = 1000;
const CHANCES = ['online', 'focus'];
/** The pauses between the tries of a re-read that fails. After the last, only a chance is left. */
const PAUSES_AFTER_FAILURE = [2000, 10_000, 30_000, 120_000, 600_000];
/** The pauses between the looks for a write that the server may still be working on. */
const PAUSES_FOR_WRITE = [5000, 25_000, 90_000];

/** The re-reads that one try has not settled. */
export interface LaterRereads {
  /** To be called as a re-read begins. Gives what to call if it fails, as in the outage that cut off its write. */
  readonly watch: (doubt: Doubt) => (error: unknown) => void;
  /** Reads again a few times, for as long as a write of unknown ending `isAwaited`. */
  readonly lookOut: (doubt: Doubt, isAwaited: () => boolean) => void;
  readonly clear: () => void;
}

export function createLaterRereads(
  window: EventTarget | null | undefined,
  later: Later,
  isOpen: (doubt: Doubt) => boolean,
  clearUp: (doubt: Doubt) => unknown,
): LaterRereads {
  const failed = new Map<Id | undefined, Doubt>();
  const timers = new Set<() => void>();
  let chances = 0;

  function after(pause: number | undefined, run: () => void): void {
    if (pause === undefined) return;
    const stop = later(() => {
      timers.delete(stop);
      run();
    }, pause);
    timers.add(stop);
  }

  function retry(doubt: Doubt, failures = 0): void {
    failed.delete(doubt.id);
    if (isOpen(doubt)) clearUp({ ...doubt, failures });
  }

  function retryAll(): void {
    chances++;
    for (const doubt of [...failed.values()]) retry(doubt);
  }

  function postpone(doubt: Doubt, error: unknown): void {
    const { id, failures = 0 } = doubt;
    const pause = isFinal(error) ? undefined : PAUSES_AFTER_FAILURE.at(failures);
    setLatest(failed, id, doubt, MOST_DOUBTS);
    after(pause && Math.max(pause, ɵretryAfter(error) ?? 0), () => {
      if (failed.get(id) === doubt) retry(doubt, failures + 1);
    });
  }

  function lookOut(doubt: Doubt, isAwaited: () => boolean, looks = 0): void {
    after(PAUSES_FOR_WRITE.at(looks), () => {
      if (!isAwaited()) return;
      lookOut(doubt, isAwaited, looks + 1);
      // A re-read that has failed has its own pauses.
      if (!failed.has(doubt.id)) clearUp(doubt);
    });
  }

  return {
    lookOut,
    watch: (doubt) => {
      const before = chances;
      for (const type of CHANCES) window?.addEventListener(type, retryAll);
      // A call that hangs in an outage may fail only after its end.
      return (error) => (chances > before ? retry(doubt) : postpone(doubt, error));
    },
    clear: () => {
      failed.clear();
      for (const stop of timers) stop();
      timers.clear();
      for (const type of CHANCES) window?.removeEventListener(type, retryAll);
    },
  };
}
