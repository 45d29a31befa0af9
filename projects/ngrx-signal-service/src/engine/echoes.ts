import type { ServiceEvent } from '../events';
import { currentCause } from './cause';

// A command that a service published is an echo for as long as its cause lasts, even if a listener
// dispatches it again. NgRx copies events, so they are known by their `meta`.

/** Request ids only grow, so the first of a cause stands for all of them. */
let firstRequestId = 0;
let causeOfRequests = -1;
const causesOfCancels = new WeakMap<object, number>();

/** To be called before anyone hears the event. */
export function expectEcho({ kind, meta }: ServiceEvent): void {
  if (kind === 'cancel') {
    causesOfCancels.set(meta, currentCause());
  } else if (kind === 'request' && causeOfRequests !== currentCause()) {
    causeOfRequests = currentCause();
    firstRequestId = meta.requestId;
  }
}

export function isEcho({ kind, meta }: ServiceEvent): boolean {
  return kind === 'request'
    ? causeOfRequests === currentCause() && meta?.requestId >= firstRequestId
    : causesOfCancels.get(meta) === currentCause();
}
