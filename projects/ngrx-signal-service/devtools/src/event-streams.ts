import { isSignal } from '@angular/core';
import { isObservable, type Observable } from 'rxjs';

type EventStream = Observable<{ readonly type: string }>;

/** The `events` of each service and collection of a store, flat or named. */
export function eventStreams(store: object): EventStream[] {
  const members = Reflect.ownKeys(store).map((key): unknown => Reflect.get(store, key));
  return [...new Set([store, ...members].filter(isService).map((service) => service.events))];
}

// `events` alone is not enough: a Router and a FormGroup have it too.
function isService(member: unknown): member is { readonly events: EventStream } {
  if (isSignal(member)) return false;
  const { events, isHandling } = Object(member) as Record<string, unknown>;
  return isObservable(events) && isSignal(isHandling);
}
