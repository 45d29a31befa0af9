import { untracked } from '@angular/core';
import { ɵinTurn } from 'ngrx-signal-service';

/** Runs `code` now. The service calls that it makes take effect after it, in their order. */
export function together<Result>(code: () => Result): Result {
  let finish: (() => Result) | undefined;
  const run = (): void => {
    if (finish) return;
    try {
      const result = untracked(code);
      finish = () => result;
    } catch (error) {
      finish = () => {
        throw error;
      };
    }
  };
  // Opens a turn if there is none. Inside one it only queues `run`, so the next line does the work.
  ɵinTurn(run);
  run();
  return (finish as () => Result)();
}
