import type { Write } from '../writes/write';
import { ageOf, type Later } from '../store/clock';
import type { Result } from './result';

/** A burst of changes is over after this long with none, and with no write in flight. */
const QUIET = 50;
/** Under a flood a result waits this long for its read, and no two of its reads are closer. */
const PACE = 1000;

export interface Refresher {
  /** Has a result looked at soon, and read again if need be. */
  readonly refresh: (result: Result) => void;
  readonly stop: () => void;
}

export function createRefresher(later: Later, pending: ReadonlySet<Write>): Refresher {
  const due = new Set<Result>();
  let lastChange: number | undefined;
  let stopTimer: (() => void) | undefined;

  function schedule(): void {
    if (due.size) stopTimer ??= later(check, QUIET);
  }

  function check(): void {
    const isBusy = ageOf(lastChange) < QUIET || [...pending].some(({ state }) => state === 'sent');
    for (const result of [...due]) {
      const { dueSince, askers, reading, waiting, refreshedAt } = result;
      if (dueSince !== undefined && result.isFollowed()) {
        const waitsForQuiet = isBusy && ageOf(dueSince) < PACE && !waiting.length;
        if (reading || waitsForQuiet || ageOf(refreshedAt) < PACE) continue;
      }
      due.delete(result);
      result.dueSince = undefined;
      if (dueSince === undefined || !result.isFollowed()) continue;
      // Before any read, since that may fail or be given up.
      result.storeChanges();
      if (askers.size && (result.isStale || result.isUnsure())) {
        result.refreshedAt = Date.now();
        result.read(true, true);
      }
    }
    stopTimer = undefined;
    schedule();
  }

  function refresh(result: Result): void {
    if (!result.isFollowed()) return;
    lastChange = Date.now();
    result.dueSince ??= lastChange;
    due.add(result);
    schedule();
  }

  return { refresh, stop: () => stopTimer?.() };
}
