import { DOCUMENT } from '@angular/core';
import type { Collection } from '../collection';
import type { CollectionResourceOptions } from './resource-types';
import type { Results } from './results';

/** Calls `refetch` at focus, reconnection and intervals. Gives the way to stop. */
export function listenForTriggers(
  { injector, host }: Pick<Collection, 'injector' | 'host'>,
  { later, isServer, isClosed }: Results,
  options: CollectionResourceOptions,
  refetch: (evenIfRecent: boolean) => void,
): () => void {
  const { refetchOnWindowFocus = true, refetchOnReconnect = true, refetchInterval } = options;
  const page = isServer || isClosed() ? null : injector.get(DOCUMENT, null);
  const stops: (() => void)[] = [];
  const isVisible = (): boolean => page?.visibilityState !== 'hidden';

  function listen(target: EventTarget | null | undefined, type: string): void {
    const listener = (): unknown => (type === 'online' || isVisible()) && refetch(false);
    host.outsideZone(() => target?.addEventListener(type, listener));
    stops.push(() => target?.removeEventListener(type, listener));
  }

  let stopTimer: (() => void) | undefined;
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
  return () => [stopTimer, ...stops].forEach((stop) => stop?.());
}
