import type { Injector } from '@angular/core';
import { filter, map, type Observable, Subject } from 'rxjs';
import {
  createEvent,
  type EventMeta,
  FINAL_KINDS,
  type ServiceEvent,
  type ServiceEventKind,
} from '../events';
import type { ErasedMembers } from '../service';
import type { CallbackContext, ErasedConfig } from '../service-config';
import { busPublisher } from './bus-link';
import { expectEcho } from './echoes';
import type { Host } from './host';

/** Where a service's state lives: a slice of a store, or a signal of its own. */
export interface StateCell {
  readonly get: () => unknown;
  readonly set: (state: unknown) => void;
}

type StreamName =
  | 'events'
  | 'commands'
  | 'starts'
  | 'cancelations'
  | 'acks'
  | 'updates'
  | 'endings'
  | 'finalizers'
  | 'responses'
  | 'errors';

/** Takes each event to the state, the callbacks, the streams and the bus, in that order. */
export interface Publisher {
  readonly members: Pick<ErasedMembers, StreamName | 'observe'>;
  readonly publish: (
    kind: ServiceEventKind,
    payload: unknown,
    meta: EventMeta<unknown>,
    fromBus?: boolean,
  ) => void;
  readonly resetState: () => void;
  readonly close: () => void;
}

type Callback = (payload: unknown, context: CallbackContext<unknown, unknown>) => unknown;

export function initialStateOf(config?: ErasedConfig): unknown {
  return config && 'initialState' in config ? config.initialState : null;
}

export function createPublisher(
  config: ErasedConfig,
  actions: ErasedMembers['actions'],
  state: StateCell,
  store: unknown,
  injector: Injector,
  host: Host,
): Publisher {
  const { reducer, on } = config;
  const subject = new Subject<ServiceEvent>();
  const publishOnBus = busPublisher(injector, host);

  function updateState(update: (current: unknown) => unknown): void {
    try {
      const current = state.get();
      const next = update(current);
      if (!Object.is(next, current)) state.set(next);
    } catch (error) {
      host.report(error);
    }
  }

  function callBack(callbacks: object, { kind, payload, meta }: ServiceEvent): void {
    const { [kind]: callback, finalized } = callbacks as Record<string, Callback | undefined>;
    const context = { store, request: meta.request, requestId: meta.requestId };
    if (callback) host.guard(() => callback(payload, context));
    if (finalized && FINAL_KINDS.includes(kind)) host.guard(() => finalized(undefined, context));
  }

  const only = (...kinds: ServiceEventKind[]): Observable<ServiceEvent> =>
    subject.pipe(filter(({ kind }) => kinds.includes(kind)));
  const payloads = (kind: ServiceEventKind): Observable<unknown> =>
    only(kind).pipe(map(({ payload }) => payload));

  return {
    members: {
      events: subject.asObservable(),
      commands: only('request', 'cancel'),
      starts: only('started'),
      cancelations: only('canceled'),
      acks: only('started', 'canceled'),
      updates: only('started', 'next', ...FINAL_KINDS),
      endings: only('complete', 'error'),
      finalizers: only(...FINAL_KINDS),
      responses: payloads('next'),
      errors: payloads('error'),
      observe: (callbacks: object) => subject.subscribe((event) => callBack(callbacks, event)),
    } as Publisher['members'],
    publish: (kind, payload, meta, fromBus) => {
      const event = createEvent(actions[kind].type, kind, payload, meta);
      expectEcho(event);
      if (reducer) updateState((current) => reducer(current, event));
      else if (kind === 'next') updateState(() => payload);
      if (on) callBack(on, event);
      if (subject.observed) subject.next(event);
      if (!fromBus) publishOnBus(event);
    },
    resetState: () => updateState(() => initialStateOf(config)),
    close: () => subject.complete(),
  };
}
