import { ɵatOnce } from 'ngrx-signal-service';

/** A collection's part in a batch. */
export interface Participant {
  /** Lets the listeners hear what has changed. They may change other collections in turn. */
  readonly settle: () => void;
  /** Writes the state, if it differs. */
  readonly publish: () => void;
}

// All three are empty between batches, so applications share nothing.
let depth = 0;
const unsettled = new Set<Participant>();
const unpublished = new Set<Participant>();

/**
 * Runs `code` now. Each collection that it changes writes its state once, at the end of the
 * outermost batch. The service calls that it makes take effect after that, in their order.
 */
export function batch<Result>(code: () => Result): Result {
  return ɵatOnce(() => {
    depth++;
    try {
      return code();
    } finally {
      try {
        if (depth === 1) drain(unsettled, 'settle');
      } finally {
        depth--;
      }
      // A state watcher's commands are batches of their own, which show on its next statement.
      if (!depth) drain(unpublished, 'publish');
    }
  });
}

export function joinBatch(participant: Participant): void {
  unsettled.add(participant);
  unpublished.add(participant);
}

function drain(participants: Set<Participant>, step: keyof Participant): void {
  for (const participant of participants) {
    participants.delete(participant);
    participant[step]();
  }
}
