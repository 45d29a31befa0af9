import { ɵafterCalls, ɵinTurn } from 'ngrx-signal-service';
import { finalize } from 'rxjs';
import { batch } from '../store/batch';
import type { Result } from '../writes/write';
import type { Member } from './members';

/** While other calls are open, a reply waits about a frame for theirs. */
const GATHERING_TIME = 16;

/** Sends each write by itself. Replies that come close together share a state write. */
export function sendSeparately(members: readonly Member[], hold: unknown): void {
  const replies: [Member, Result][] = [];
  let openCalls = 0;
  let timer: ReturnType<typeof setTimeout> | undefined;

  function flush(): void {
    clearTimeout(timer);
    timer = undefined;
    batch(() => {
      for (const [{ write, collection }, result] of replies.splice(0))
        collection.writes.finishNow([[write, result]]);
    });
  }

  function flushSoon(): void {
    if (!openCalls) flush();
    else if (replies.length) timer ??= setTimeout(flush, GATHERING_TIME);
  }

  for (const member of members) {
    const { collection } = member;
    const { references, writes } = collection;
    member.write.route = (write) => {
      openCalls++;
      references.reveal(write, collection);
      write.call = writes
        .deliver(write)
        // After the turn's other calls have begun, for a source that answers at once.
        .pipe(finalize(() => (openCalls--, ɵinTurn(() => ɵafterCalls(flushSoon)))))
        .subscribe((result) => replies.push([member, result]));
    };
    writes.release(member.write, hold);
  }
}
