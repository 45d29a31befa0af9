import type { Injector } from '@angular/core';
import { noop } from 'rxjs';
import { checkConfig } from '../check-config';
import type { CancelReason, DropReason } from '../events';
import type { Service } from '../service';
import type { ErasedConfig, ServiceConfig } from '../service-config';
import { buildService, type Controls } from './build-service';
import { type Caller, Ticket } from './ticket';
import { inTurn } from './turn';

/** A service with no state, whose owner keeps the queue and says when each request starts. */
export interface DrivenService<Request> {
  readonly service: Pick<
    Service<Request, unknown, unknown, unknown>,
    'events' | 'isHandling' | 'cancelCurrentAndQueued' | 'reset' | 'stop'
  >;
  /** Announces a request, and gives the handle that the other functions take. */
  readonly submit: (request: Request, caller: Caller) => object;
  /** Lets a request whose caller has a `handle` go on. */
  readonly start: (ticket: object) => void;
  /** These two end a request at once, ahead of any call that waits. They need a turn. */
  readonly complete: (ticket: object, response: unknown) => void;
  readonly fail: (ticket: object, error: unknown) => void;
  /** Ends a request as its caller's signal would. */
  readonly abort: (ticket: object) => void;
  readonly dismiss: (ticket: object, ifWaiting: DropReason, ifRunning?: CancelReason) => void;
}

export function createDrivenService<Request>(
  given: ServiceConfig<Request, unknown, unknown, unknown, unknown, undefined, unknown>,
  injector: Injector,
): DrivenService<Request> {
  const config = given as ErasedConfig;
  checkConfig('service', config);
  let controls: Controls;
  const state = { get: noop, set: noop };
  const service = buildService('service', config, state, undefined, injector, (made) => {
    controls = made;
  });

  return {
    service: service as DrivenService<Request>['service'],
    submit: (request, caller) => {
      const ticket = new Ticket(request, caller);
      controls.submit(ticket);
      return ticket;
    },
    start: (ticket) =>
      inTurn(() => (ticket as Ticket).phase === 'new' && controls.start(ticket as Ticket)),
    complete: (ticket, response) => {
      controls.lifecycle.respond(ticket as Ticket, response);
      controls.lifecycle.complete(ticket as Ticket);
    },
    fail: (ticket, error) => controls.lifecycle.reject(ticket as Ticket, error),
    abort: (ticket) => controls.abort(ticket as Ticket),
    dismiss: (ticket, ifWaiting, ifRunning) =>
      inTurn(() => controls.lifecycle.dismiss(ticket as Ticket, ifWaiting, ifRunning)),
  };
}
