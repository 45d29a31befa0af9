import { Injector, runInInjectionContext } from '@angular/core';
import { Dispatcher, Events } from '@ngrx/signals/events';
import { queueScheduler, type Subscription } from 'rxjs';
import type { ServiceEvent } from '../events';
import { holdCause, releaseCause } from './cause';
import { isEcho } from './echoes';
import type { Host } from './host';

type Receiver = (payload: unknown) => void;

/** One subscription per bus scope, so that idle services add nothing to an event's cost. */
interface Router {
  readonly receivers: Map<string, Set<Receiver>>;
  readonly subscription: Subscription;
}

const routers = new WeakMap<Events, Router>();

/** Grows with each event that is heard, or queued by NgRx. */
let traffic = 0;
let waitingForQuiet = false;

// `Events.on()` copies each event for its listener, which costs a third of a whole request. A
// child scope sees the same events uncopied.
class Tap extends Events {
  readonly all = this.events$;
}

function createRouter(parent: Injector): Router {
  const receivers: Router['receivers'] = new Map();
  const tap = runInInjectionContext(Injector.create({ providers: [], parent }), () => new Tap());
  const subscription = tap.all.subscribe((event) => {
    traffic++;
    const found = receivers.get(event.type);
    if (!found || isEcho(event as ServiceEvent)) return;
    // Scheduled, so that the command reaches the other listeners before it takes effect.
    queueScheduler.schedule(() => [...found].forEach((to) => to(event.payload)));
  });
  return { receivers, subscription };
}

/** Passes `receiver` the payloads of others' events of this type. Returns the way to end that. */
export function listenOnBus(injector: Injector, type: string, receiver: Receiver): () => void {
  const events = injector.get(Events);
  const router = routers.get(events) ?? createRouter(injector);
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
// many turns. They have one cause until a whole round of its queue has passed in silence.
function releaseCauseWhenQuiet(): void {
  const before = traffic;
  const release = (): void => {
    waitingForQuiet = false;
    releaseCause();
  };
  // The teardown is for when another action throws, which makes RxJS discard its queue.
  queueScheduler
    .schedule(() => (traffic === before ? release() : releaseCauseWhenQuiet()))
    .add(release);
}

export function busPublisher(injector: Injector, host: Host): (event: ServiceEvent) => void {
  const dispatcher = injector.get(Dispatcher);
  return (event) => {
    const before = traffic;
    try {
      dispatcher.dispatch(event);
    } catch (error) {
      host.report(error);
    }
    if (traffic !== before) return;
    traffic++;
    if (waitingForQuiet) return;
    waitingForQuiet = true;
    holdCause();
    releaseCauseWhenQuiet();
  };
}
