import type { Unsubscribable } from 'rxjs';
import type { EventMeta } from '../events';
import type { Outcome } from '../outcome';

export type Phase = 'new' | 'debouncing' | 'queued' | 'ready' | 'running' | 'ended';

/** The caller behind `send` or `run`, or a collection's command. */
export interface Caller {
  readonly signal?: AbortSignal;
  /** Takes the handler's place. Such a request waits, once announced, until its caller starts it. */
  readonly handle?: () => void;
  /** Hears each response, or `NO_RESPONSE`. */
  readonly next: (response: unknown) => void;
  readonly end: (outcome: Outcome<unknown, unknown>) => void;
}

let lastRequestId = 0;

/** One request on its way from the call to its ending. */
export class Ticket {
  readonly meta: EventMeta<unknown>;
  phase: Phase = 'new';
  key: unknown;
  /** Its neighbours in the lane of its key. */
  before?: Ticket;
  after?: Ticket;
  /** The debounce timer, and later the handler's subscription. */
  work?: Unsubscribable;
  /** Whether it counts for `isActive`. */
  accepted = false;
  /** Whether it holds the application unstable. */
  unanswered = false;
  response: unknown;

  constructor(
    request: unknown,
    readonly caller?: Caller,
    /** Its `request` event is on the bus already. */
    readonly fromBus?: boolean,
  ) {
    this.meta = { requestId: ++lastRequestId, request };
  }
}

export function byArrival(a: Ticket, b: Ticket): number {
  return a.meta.requestId - b.meta.requestId;
}
