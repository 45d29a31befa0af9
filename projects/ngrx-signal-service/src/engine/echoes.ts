import type { ServiceEvent } from '../events';
import { currentTurn } from './turn';

// A command that a service published is an echo for the rest of that turn, even if a listener
// dispatches it again. NgRx copies events, so they are known by their `meta`.

/** Request ids only grow, so the first of a turn stands for all of them. */
let firstRequestId = 0;
let turnOfRequests = -1;
const turnsOfCancels = new WeakMap<object, number>();

/** To be called before anyone hears the event. */
export function expectEcho({ kind, meta }: ServiceEvent): void {
  if (kind === 'cancel') {
    turnsOfCancels.set(meta, currentTurn());
  } else if (kind === 'request' && turnOfRequests !== currentTurn()) {
    turnOfRequests = currentTurn();
    firstRequestId = meta.requestId;
  }
}

export function isEcho({ kind, meta }: ServiceEvent): boolean {
  return kind === 'request'
    ? turnOfRequests === currentTurn() && meta?.requestId >= firstRequestId
    : turnsOfCancels.get(meta) === currentTurn();
}
