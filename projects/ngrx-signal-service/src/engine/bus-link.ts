import type { Injector } from '@angular/core';
import { Dispatcher, Events } from '@ngrx/signals/events';
import { queueScheduler, type Subscription } from 'rxjs';
import type { ServiceEvent } from '../events';
import type { Host } from './host';
import { prolongTurn } from './turn';

type Receiver = (payload: unknown) => void;

/** One subscription per bus scope, so that idle services add nothing to an event's cost. */
interface Router {
  readonly receivers: Map<string, Set<Receiver>>;
  readonly subscription: Subscription;
}

const routers = new WeakMap<Events, Router>();

// NgRx hands each listener a copy of an event, so a service's own events are known by `meta`.
let publishing: unknown;
const awaitingDelivery = new WeakSet<object>();
/** Grows with each event that is heard, or queued by NgRx. */
let traffic = 0;

function createRouter(events: Events): Router {
  const receivers: Router['receivers'] = new Map();
  const subscription = events.on().subscribe((event) => {
    traffic++;
    const { meta } = event as Partial<ServiceEvent>;
    if (meta && (meta === publishing || awaitingDelivery.has(meta))) return;
    const found = receivers.get(event.type);
    // Scheduled, so that the command reaches the other listeners before it takes effect.
    if (found) queueScheduler.schedule(() => [...found].forEach((to) => to(event.payload)));
  });
  return { receivers, subscription };
}

/** Passes `receiver` the payloads of others' events of this type. Returns the way to end that. */
export function listenOnBus(injector: Injector, type: string, receiver: Receiver): () => void {
  const events = injector.get(Events);
  const router = routers.get(events) ?? createRouter(events);
  const receivers = router.receivers.get(type) ?? new Set();
  routers.set(events, router);
  router.receivers.set(type, receivers.add(receiver));

  return () => {
    receivers.delete(receiver);
    if (!receivers.size) router.receivers.delete(type);
    if (!router.receivers.size) {
      router.subscription.unsubscribe();
      routers.delete(events);
    }
  };
}

// While NgRx is busy with one event it queues the next ones, so a loop through the bus looks like
// many turns. They count as one until a whole round of its queue has passed in silence.
function endTurnWhenQuiet(): void {
  const before = traffic;
  const end = (): void => void prolongTurn(false);
  // The teardown is for when another action throws, which makes RxJS discard its queue.
  queueScheduler.schedule(() => (traffic === before ? end() : endTurnWhenQuiet())).add(end);
}

export function busPublisher(injector: Injector, host: Host): (event: ServiceEvent) => void {
  const dispatcher = injector.get(Dispatcher);
  return (event) => {
    const before = traffic;
    publishing = event.meta;
    try {
      dispatcher.dispatch(event);
    } catch (error) {
      host.report(error);
    }
    publishing = undefined;
    if (traffic !== before) return;

    if (event.kind === 'request' || event.kind === 'cancel') {
      awaitingDelivery.add(event.meta);
      queueScheduler.schedule(() => void awaitingDelivery.delete(event.meta));
    }
    traffic++;
    if (prolongTurn(true)) endTurnWhenQuiet();
  };
}
