import { DestroyRef, type Injector } from '@angular/core';
import { rxMethod } from '@ngrx/signals/rxjs-interop';
import { isObservable, noop, Observable, Subscription } from 'rxjs';
import { type CancelReason, EVENT_KINDS } from '../events';
import { injectBus } from '../inject-bus';
import { withCache } from '../policies/cache';
import { withRetryAndTimeout } from '../policies/retry-and-timeout';
import type { ErasedMembers } from '../service';
import { serviceActions } from '../service-actions';
import type { ErasedConfig } from '../service-config';
import { createActivity } from './activity';
import { createAsking } from './asking';
import { createAttempt } from './attempt';
import { listenOnBus } from './bus-link';
import { createHost, onDestroy } from './host';
import { createLifecycle, type Handle, type Lifecycle } from './lifecycle';
import { createLoopGuard } from './loop-guard';
import { createPublisher, type StateCell } from './publisher';
import { Ticket } from './ticket';
import { inTurn } from './turn';

let instances = 0;

/** What it takes to queue a service's requests from outside. All of it is called in a turn. */
export interface Controls {
  readonly submit: (ticket: Ticket) => void;
  /** Lets a request whose caller has a `handle` go on. */
  readonly start: (ticket: Ticket) => void;
  readonly abort: (ticket: Ticket) => void;
  readonly lifecycle: Lifecycle;
}

/** Wires the parts of one service together, and gives its members but for `state`. */
export function buildService(
  name: string,
  config: ErasedConfig,
  state: StateCell,
  store: unknown,
  injector: Injector,
  drive?: (controls: Controls) => void,
): ErasedMembers {
  const actions = config.actions ?? serviceActions(config.namespace ?? `${name}#${++instances}`);
  const namespace = actions.request.type.slice(0, -'/request'.length);
  // zone.js counts a pending timer as work, so a background service keeps its own outside the zone.
  const host = createHost(injector, !!config.background);
  const mayCall = createLoopGuard(namespace, host);
  const activity = createActivity(injector, config.background);
  const publisher = createPublisher(config, actions, state, store, injector, host);
  const { publish } = publisher;
  let stopped = false;

  const attempt = createAttempt(config, store, host);
  const retrying = withRetryAndTimeout(attempt, config, host);
  const cache = config.cache && withCache(retrying, config.cache);
  // Each operator costs as much as a handler's own Observable, so a plain service has none.
  const handle: Handle =
    cache || config.retry || config.timeout
      ? (observer, meta) => void (cache?.handle ?? retrying)(meta).subscribe(observer)
      : attempt;
  const lifecycle = createLifecycle(
    config,
    namespace,
    handle,
    publisher,
    activity,
    host,
    () => stopped,
  );
  const { lanes, flags, dismiss } = lifecycle;

  function submit(ticket: Ticket): void {
    // With no events, since a listener to those could keep the loop going.
    if (!mayCall()) return ticket.caller?.end({ status: 'dropped', reason: 'overflow' });
    inTurn(() => {
      const { meta } = ticket;
      const wanted = !stopped && !ticket.caller?.signal?.aborted;
      if (wanted) activity.enter(ticket);
      publish('request', meta.request, meta, ticket.fromBus);
      try {
        if (wanted && config.key) ticket.key = config.key(meta.request);
      } catch (error) {
        return lifecycle.reject(ticket, error);
      }
      if (!wanted || stopped) return dismiss(ticket, stopped ? 'stopped' : 'dequeued');
      if (!ticket.caller?.handle) lanes.enter(ticket);
      activity.hold();
    });
  }

  function dismissAll(
    withQueued: boolean,
    ifRunning?: CancelReason,
    only?: { key: unknown },
  ): void {
    const ifWaiting = ifRunning === 'stopped' ? ifRunning : 'dequeued';
    for (const ticket of lanes.list(withQueued, only)) dismiss(ticket, ifWaiting, ifRunning);
  }

  function cancel(effect: () => void, fromBus?: boolean): void {
    if (stopped || !mayCall()) return;
    inTurn(() => {
      publish('cancel', undefined, { requestId: 0, request: undefined }, fromBus);
      effect();
    });
  }

  function cancelCurrent(fromBus?: boolean): void {
    cancel(() => dismissAll(false), fromBus);
  }

  function abort(ticket: Ticket): void {
    inTurn(() => {
      if (ticket.phase === 'ended') return;
      publish('cancel', undefined, ticket.meta);
      dismiss(ticket, 'dequeued', 'aborted');
    });
  }

  function stop(): Subscription {
    if (!stopped) {
      stopped = true;
      inTurn(() => {
        dismissAll(true, 'stopped');
        activity.stop();
        cache?.invalidate();
        host.guard(publisher.close);
        const due = teardowns;
        teardowns = undefined;
        due?.forEach(host.guard);
      });
    }
    return Subscription.EMPTY;
  }

  const submitValue = (value: unknown): void => submit(new Ticket(value));
  const method = rxMethod<unknown>(
    (inputs) => new Observable(() => inputs.subscribe(submitValue)),
    { injector },
  );
  const request = (input: unknown, options?: { injector?: Injector }): { destroy: () => void } => {
    if (!stopped) return method(input, options);
    if (typeof input !== 'function' && !isObservable(input)) submitValue(input);
    return { destroy: noop };
  };
  let teardowns: (() => void)[] | undefined = [
    // A hook that stayed would keep a stopped service in memory for as long as its injector lives.
    onDestroy(injector.get(DestroyRef), stop),
    host.onApplicationEnd(stop),
    method.destroy,
    listenOnBus(injector, actions.request.type, (payload) =>
      submit(new Ticket(payload, undefined, true)),
    ),
    listenOnBus(injector, actions.cancel.type, () => cancelCurrent(true)),
  ];
  drive?.({ submit, start: lanes.enter, abort, lifecycle });

  return {
    ...activity.members,
    ...flags.members,
    ...publisher.members,
    ...createAsking(namespace, submit, abort),
    ...Object.fromEntries(EVENT_KINDS.map((kind) => [kind.toUpperCase(), actions[kind]])),
    namespace,
    actions,
    bus: injectBus({ injector }),
    request: Object.assign(request, { destroy: () => void stop() }),
    stop,
    cancelCurrent: () => cancelCurrent(),
    cancelCurrentAndQueued: () => cancel(() => dismissAll(true)),
    cancelKey: (key) => cancel(() => dismissAll(true, 'canceled', { key })),
    completeCurrent: (final) => {
      if (!mayCall()) return;
      inTurn(() => {
        for (const ticket of lanes.list(false)) {
          if (ticket.phase !== 'running') continue;
          if (final !== undefined) lifecycle.respond(ticket, final);
          lifecycle.complete(ticket);
        }
      });
    },
    reset: () =>
      cancel(() => {
        dismissAll(true, 'reset');
        cache?.invalidate();
        flags.reset();
        publisher.resetState();
      }),
    invalidate: (input) => inTurn(() => host.guard(() => cache?.invalidate(input))),
    addTeardown: (teardown) => void (teardowns ? teardowns.push(teardown) : host.guard(teardown)),
  } as ErasedMembers;
}
