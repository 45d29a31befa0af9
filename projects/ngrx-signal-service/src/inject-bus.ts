import { assertInInjectionContext, inject, Injector } from '@angular/core';
import { Dispatcher, Events } from '@ngrx/signals/events';
import type { Observable } from 'rxjs';
import { inTurn } from './engine/turn';

/** Any event on the bus: one of a service's, or one of the application's own. */
export interface BusEvent {
  readonly type: string;
  readonly payload: unknown;
}

/** Any NgRx event creator. */
export type BusEventCreator = ((payload: never) => BusEvent) & { readonly type: string };

/** A thin view of the `Dispatcher` and `Events` of `@ngrx/signals/events`. */
export interface Bus {
  /** Publishes an event. From inside a service's listener, it follows the current event. */
  trigger(event: BusEvent): void;
  /** Every event. */
  query(): Observable<BusEvent>;
  /** The events of these creators. */
  query<Creators extends BusEventCreator[]>(
    ...creators: Creators
  ): Observable<ReturnType<Creators[number]>>;
}

/**
 * The bus of the current scope: the nearest `provideDispatcher()`, or the global one.
 *
 * ```ts
 * injectBus().trigger(searchActions.request('austen'));
 * ```
 */
export function injectBus(options?: { readonly injector?: Injector }): Bus {
  if (typeof ngDevMode !== 'undefined' && ngDevMode && !options?.injector) {
    assertInInjectionContext(injectBus);
  }
  const injector = options?.injector ?? inject(Injector);
  const dispatcher = injector.get(Dispatcher);
  const events = injector.get(Events);
  return {
    trigger: (event) => inTurn(() => dispatcher.dispatch(event)),
    query: events.on.bind(events) as Bus['query'],
  };
}

declare const ngDevMode: unknown;
