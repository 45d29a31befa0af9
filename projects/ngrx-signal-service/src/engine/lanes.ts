import type { CancelReason, DropReason } from '../events';
import type { ErasedConfig } from '../service-config';
import type { Host } from './host';
import { modeOf } from './modes';
import { byArrival, type Ticket } from './ticket';
import { popTicket, pushTicket } from './ticket-heap';
import { afterCalls, inTurn } from './turn';
import { wait } from './wait';

/** The live requests of one key: a linked list, so that any of them can leave in constant time. */
interface Lane {
  first?: Ticket;
  last?: Ticket;
  debouncing?: Ticket;
}

/** Decides which request runs when: `debounce`, then the mode per key, then `limit`. */
export interface Lanes {
  /** Starts a request when it may, or has it dismissed. */
  readonly enter: (ticket: Ticket) => void;
  /** Frees what an ending request held. Its phase is still the one before the ending. */
  readonly leave: (ticket: Ticket) => void;
  /** The live requests, oldest first: of one key if one is given, and queued ones if asked. */
  readonly list: (withQueued: boolean, only?: { readonly key: unknown }) => Ticket[];
  readonly isRunning: (key: unknown) => boolean;
}

export function createLanes(
  { concurrency, limit = Infinity, maxQueue = 100_000, debounce }: ErasedConfig,
  host: Host,
  isStopped: () => boolean,
  start: (ticket: Ticket) => void,
  dismiss: (ticket: Ticket, ifWaiting: DropReason, ifRunning?: CancelReason) => void,
): Lanes {
  const mode = modeOf(concurrency);
  const lanes = new Map<unknown, Lane>();
  // Stays in place, which spares a service without keys two map writes per request.
  const unkeyed: Lane = {};
  const laneOf = (key: unknown): Lane | undefined => (key === undefined ? unkeyed : lanes.get(key));
  /** Requests that wait only for a free slot, among them some that have ended since. */
  let heap: Ticket[] = [];
  let ready = 0;
  let waiting = 0;
  let running = 0;

  function openLane(key: unknown): Lane {
    let lane = laneOf(key);
    if (!lane) lanes.set(key, (lane = {}));
    return lane;
  }

  function makeReady(ticket: Ticket): void {
    ticket.phase = 'ready';
    ready++;
    if (heap.length > 2 * ready + 32) {
      heap = heap.filter(({ phase }) => phase === 'ready').sort(byArrival);
    }
    pushTicket(heap, ticket);
  }

  function startNext(): void {
    if (!ready || running >= limit || isStopped()) return;
    let ticket = popTicket(heap);
    while (ticket.phase !== 'ready') ticket = popTicket(heap);
    // A signal tells its requests one by one, and this one may not have heard yet.
    if (ticket.caller?.signal?.aborted) return dismiss(ticket, 'dequeued');
    ticket.phase = 'running';
    ready--;
    waiting--;
    running++;
    start(ticket);
    if (ready && running < limit) afterCalls(startNext);
  }

  function admit(ticket: Ticket): void {
    const previous = laneOf(ticket.key)?.last;
    if (previous) {
      if (mode === 'switching') dismiss(previous, 'superseded', 'switched');
      if (mode === 'toggling') dismiss(previous, 'superseded', 'toggled');
      if (mode === 'latest' && previous.phase !== 'running') dismiss(previous, 'superseded');
      if (mode === 'blocking' || mode === 'toggling') return dismiss(ticket, 'blocked');
    }

    const lane = openLane(ticket.key);
    ticket.before = lane.last;
    if (lane.last) lane.last.after = ticket;
    lane.last = ticket;
    lane.first ??= ticket;
    ticket.phase = 'queued';
    waiting++;
    const free = mode === 'immediate' || !ticket.before;
    if (free) makeReady(ticket);

    if (waiting - Math.min(ready, limit - running) > maxQueue) dismiss(ticket, 'overflow');
    // Older requests that can start have a chore for it, which lets listeners' calls go first.
    else if (free && ready === 1) startNext();
  }

  function admitAfterQuiet(ticket: Ticket): void {
    const previous = laneOf(ticket.key)?.debouncing;
    if (previous) dismiss(previous, 'superseded');
    const lane = openLane(ticket.key);
    lane.debouncing = ticket;
    ticket.phase = 'debouncing';
    const goOn = (): void => {
      if (ticket.phase !== 'debouncing') return;
      lane.debouncing = undefined;
      ticket.phase = 'new';
      admit(ticket);
    };
    ticket.work = wait(debounce as number, host).subscribe(() =>
      host.insideZone(() => inTurn(goOn)),
    );
  }

  function leave(ticket: Ticket): void {
    const { phase, before, after, key } = ticket;
    if (phase === 'new') return;
    const lane = laneOf(key) as Lane;
    if (phase === 'debouncing') {
      lane.debouncing = undefined;
    } else {
      if (before) before.after = after;
      else lane.first = after;
      if (after) after.before = before;
      else lane.last = before;
      ticket.before = ticket.after = undefined;

      if (phase === 'running') running--;
      else waiting--;
      if (phase === 'ready' && !--ready) heap = [];
      if (lane.first?.phase === 'queued') makeReady(lane.first);
      if (ready && running < limit) afterCalls(startNext);
    }
    if (lane !== unkeyed && !lane.first && !lane.debouncing) lanes.delete(key);
  }

  const list: Lanes['list'] = (withQueued, only) => {
    const found: Ticket[] = [];
    for (const lane of only ? [laneOf(only.key) ?? {}] : [unkeyed, ...lanes.values()]) {
      let ticket = lane.first;
      for (; ticket && (withQueued || ticket.phase === 'running'); ticket = ticket.after) {
        found.push(ticket);
      }
      if (lane.debouncing) found.push(lane.debouncing);
    }
    return found.sort(byArrival);
  };

  return {
    enter: debounce === undefined ? admit : admitAfterQuiet,
    leave,
    list,
    isRunning: (key) => laneOf(key)?.first?.phase === 'running',
  };
}
