import { isObservable, type Observable } from 'rxjs';

/** The events of a service or collection since `recordEvents` was called. */
export interface EventRecording<Event extends { readonly kind: string }> {
  /** The events in the order they happened. */
  readonly events: readonly Event[];
  /** The `kind` of each event, in the same order. */
  readonly kinds: readonly Event['kind'][];
  /** The events of one kind, with their payloads typed. */
  ofKind<Kind extends Event['kind']>(kind: Kind): (Event & { readonly kind: Kind })[];
  /** Forgets what has been recorded and goes on recording. */
  clear(): void;
  /** Ends the recording. It also ends with the service. */
  stop(): void;
}

/**
 * Records the events of a service or collection from now on.
 *
 * @example
 * ```ts
 * const recording = recordEvents(store.save);
 * await store.save.run(book);
 * expect(recording.kinds).toEqual(['request', 'started', 'next', 'complete']);
 * ```
 */
export function recordEvents<Event extends { readonly kind: string }>(service: {
  readonly events: Observable<Event>;
}): EventRecording<Event> {
  if (!isObservable(service?.events)) {
    throw new Error(
      'recordEvents: the argument has no `events` stream. For a named service or collection, pass the member, such as `store.save`.',
    );
  }
  let events: Event[] = [];
  const subscription = service.events.subscribe((event) => events.push(event));

  return {
    get events() {
      return [...events];
    },
    get kinds() {
      return events.map((event) => event.kind);
    },
    ofKind: <Kind extends Event['kind']>(kind: Kind) =>
      events.filter((event): event is Event & { readonly kind: Kind } => event.kind === kind),
    clear: () => {
      events = [];
    },
    stop: () => subscription.unsubscribe(),
  };
}
