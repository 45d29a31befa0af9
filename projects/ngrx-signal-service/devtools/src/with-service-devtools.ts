import { DestroyRef, inject, PLATFORM_ID, untracked } from '@angular/core';
import {
  getState,
  watchState,
  withHooks,
  type EmptyFeatureResult,
  type SignalStoreFeature,
  type WritableStateSource,
} from '@ngrx/signals';
import { merge } from 'rxjs';
import { eventStreams } from './event-streams';
import { findExtension, type Extension } from './extension';
import { MAX_AGE } from './history';
import { Timeline } from './timeline';

/**
 * Shows a store's service and collection events, with the state after each, in the Redux DevTools
 * extension. Put it after them in the feature list. It does nothing without the extension or on a
 * server.
 *
 * @example
 * ```ts
 * signalStore(withService('load', { handler }), withServiceDevtools('Books'));
 * ```
 */
export function withServiceDevtools(
  name: string,
): SignalStoreFeature<EmptyFeatureResult, EmptyFeatureResult> {
  if (typeof name !== 'string' || name === '') {
    throw new Error('withServiceDevtools: `name` must be a string that is not empty.');
  }
  // The factory runs before any `onInit`, so the requests made there are seen.
  return withHooks((store) => {
    const extension = findExtension();
    if (!extension || inject(PLATFORM_ID, { optional: true }) === 'server') return {};

    connect(extension, name, store);
    const slicesSoFar = slicesOf(store);
    return { onInit: () => warnOfLaterServices(name, slicesSoFar, slicesOf(store)) };
  });
}

function connect(extension: Extension, name: string, store: WritableStateSource<object>): void {
  const features = { jump: true, pause: true, export: true };
  const connection = extension.connect({ name, maxAge: MAX_AGE, features });
  const timeline = new Timeline(store, connection);
  connection.subscribe((message) => timeline.receive(message));
  const events = merge(...eventStreams(store)).subscribe((event) => timeline.record(event));

  // A change that no event has carried within a microtask gets an entry of its own.
  let destroyed = false;
  watchState(store, () =>
    queueMicrotask(() => {
      if (!destroyed && timeline.hasChanged()) timeline.record({ type: `${name}/patchState` });
    }),
  );

  inject(DestroyRef).onDestroy(() => {
    destroyed = true;
    events.unsubscribe();
    connection.unsubscribe();
  });
}

function slicesOf(store: WritableStateSource<object>): string[] {
  return Object.keys(untracked(() => getState(store)));
}

// SignalStore shows a feature no later member, but a later service gives itself away by its slice.
function warnOfLaterServices(name: string, before: string[], after: string[]): void {
  const later = after.filter(
    (slice) => !before.includes(slice) && /^(state|entityMap)$|.(State|EntityMap)$/.test(slice),
  );
  if (later.length === 0) return;
  console.warn(
    `withServiceDevtools('${name}') cannot see the events of the features after it (${later.join(', ')}). Move it to the end of the feature list.`,
  );
}
