import { Observable, type Subscriber } from 'rxjs';
import { serviceError } from '../errors';
import type { CancelReason, DropReason, EventMeta } from '../events';
import type { Outcome } from '../outcome';
import type { ErasedConfig } from '../service-config';
import type { Activity } from './activity';
import { NO_RESPONSE } from './attempt';
import { createFlags, type Flags } from './flags';
import type { Host } from './host';
import { createLanes, type Lanes } from './lanes';
import type { Publisher } from './publisher';
import type { Ticket } from './ticket';
import { interruptHandler, inTurn, runHandler } from './turn';

/** Feeds `subscriber` the responses to a request. What it returns runs if that is cut short. */
export type Handle = (
  subscriber: Subscriber<unknown>,
  meta: EventMeta<unknown>,
) => (() => void) | undefined;

/** Moves requests from `started` to their one ending. All of it must be called in a turn. */
export interface Lifecycle {
  readonly lanes: Lanes;
  readonly flags: Flags;
  readonly respond: (ticket: Ticket, response: unknown) => void;
  readonly complete: (ticket: Ticket) => void;
  /** Fails a request, which may not have got as far as its handler. */
  readonly reject: (ticket: Ticket, error: unknown) => void;
  readonly dismiss: (ticket: Ticket, ifWaiting: DropReason, ifRunning?: CancelReason) => void;
}

export function createLifecycle(
  config: ErasedConfig,
  namespace: string,
  handle: Handle,
  { publish }: Publisher,
  activity: Activity,
  host: Host,
  isStopped: () => boolean,
): Lifecycle {
  const lanes = createLanes(config, host, isStopped, start, dismiss);
  const flags = createFlags(lanes.isRunning);

  function end(ticket: Ticket, outcome: Outcome<unknown, unknown>): void {
    if (ticket.phase === 'ended') return;
    const { status } = outcome;
    const error = status === 'error' ? outcome.error : undefined;
    lanes.leave(ticket);
    ticket.phase = 'ended';
    try {
      ticket.work?.unsubscribe();
    } catch (teardownError) {
      host.report(teardownError);
    }
    activity.leave(ticket);
    if (status !== 'dropped') flags.finish(ticket.key, status, error);
    const { meta } = ticket;
    publish(
      status,
      error,
      'reason' in outcome ? ({ ...meta, reason: outcome.reason } as typeof meta) : meta,
    );
    ticket.caller?.end(outcome);
  }

  function dismiss(
    ticket: Ticket,
    ifWaiting: DropReason,
    ifRunning: CancelReason = 'canceled',
  ): void {
    if (ifWaiting === 'overflow') {
      host.report(serviceError(namespace, 'a request was dropped, because maxQueue is reached'));
    }
    end(
      ticket,
      ticket.phase === 'running'
        ? { status: 'canceled', reason: ifRunning }
        : { status: 'dropped', reason: ifWaiting },
    );
  }

  function fail(ticket: Ticket, thrown: unknown): void {
    if (ticket.phase === 'ended') return;
    // `currentError` uses null for no error, so a failure is never null or undefined.
    let error = thrown ?? serviceError(namespace, `the handler failed with ${thrown}`);
    host.guard(() => void (error = config.mapError?.(error, ticket.meta.request) ?? error));
    end(ticket, { status: 'error', error });
  }

  function respond(ticket: Ticket, response: unknown): void {
    if (ticket.phase === 'ended') return;
    activity.answer(ticket);
    if (response !== NO_RESPONSE) publish('next', (ticket.response = response), ticket.meta);
    ticket.caller?.next(response);
  }

  function complete(ticket: Ticket): void {
    end(ticket, { status: 'complete', value: ticket.response });
  }

  function announceStart(ticket: Ticket): void {
    flags.start(ticket.key);
    publish('started', ticket.meta.request, ticket.meta);
  }

  function start(ticket: Ticket): void {
    announceStart(ticket);
    runHandler(ticket.caller?.handle ?? (() => subscribe(ticket)));
  }

  function subscribe(ticket: Ticket): void {
    if (ticket.phase === 'ended') return;
    let deliver = interruptHandler;
    let finished = false;
    const receive = (job: () => void, isLast: boolean): void => {
      finished = isLast;
      const now = deliver;
      // A response that a listener causes meanwhile waits like any other call.
      deliver = inTurn;
      host.insideZone(() => now(job));
      deliver = now;
    };
    // The subscriber is taken early, so that a cancel can stop a source that is still emitting.
    new Observable((subscriber) => {
      ticket.work = subscriber;
      const abort = handle(subscriber, ticket.meta);
      return () => finished || abort?.();
    }).subscribe({
      next: (response) => receive(() => respond(ticket, response), false),
      error: (error: unknown) => receive(() => fail(ticket, error), true),
      complete: () => receive(() => complete(ticket), true),
    });
    deliver = inTurn;
  }

  return {
    lanes,
    flags,
    respond,
    complete,
    dismiss,
    reject: (ticket, error) => {
      if (ticket.phase === 'new') announceStart(ticket);
      fail(ticket, error);
    },
  };
}
