import { DOCUMENT } from '@angular/core';
import { Subscription } from 'rxjs';
import type { Collection } from '../collection';
import type { CollectionResourceOptions } from './resource-types';
import type { Results } from './results';

/** Calls `refetch` at focus, reconnection and intervals, until the collection ends. */
export function listenForTriggers(
  { injector, host }: Pick<Collection, 'injector' | 'host'>,
  { later, isServer, isClosed, lifetime }: Results,
  options: CollectionResourceOptions,
  refetch: (evenIfRecent: boolean) => void,
): Subscription {
  if (isServer || isClosed()) return Subscription.EMPTY;
  const { refetchOnWindowFocus = true, refetchOnReconnect = true, refetchInterval } = options;
  const page = injector.get(DOCUMENT, null);
  const isVisible = (): boolean => page?.visibilityState !== 'hidden';
  let stopTimer: (() => void) | undefined;
  const triggers = new Subscription(() => stopTimer?.());

  function listen(target: EventTarget | null | undefined, type: string): void {
    const listener = (): unknown => (type === 'online' || isVisible()) && refetch(false);
    host.outsideZone(() => target?.addEventListener(type, listener));
    triggers.add(() => target?.removeEventListener(type, listener));
  }

  function poll(interval: number): void {
    stopTimer = later(() => {
      poll(interval);
      if (isVisible()) refetch(true);
    }, interval);
  }

  if (refetchOnWindowFocus) {
    listen(page, 'visibilitychange');
    listen(page?.defaultView, 'focus');
  }
  if (refetchOnReconnect) listen(page?.defaultView, 'online');
  if (refetchInterval) poll(refetchInterval);
  lifetime.add(triggers);
  return triggers;
}
