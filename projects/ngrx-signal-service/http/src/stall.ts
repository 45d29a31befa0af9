import type { HttpBackend } from '@angular/common/http';
import type { DestroyRef } from '@angular/core';
import {
  BehaviorSubject,
  defer,
  finalize,
  map,
  NEVER,
  type Observable,
  switchMap,
  timer,
} from 'rxjs';

/** Long enough for a back-off or a login dialog. */
const PATIENCE = 5 * 60_000;

/** For a request that needs what ended with its route. */
export const PROVIDE_AT_ROOT =
  'Provide the service or class interceptor, and its HttpClient, at the root.';

export interface StallWatch {
  /** To be used in place of the one that was given. */
  readonly backend: HttpBackend;
  /** Fails once the route has ended and none of its requests has been open for a long time. */
  readonly stalled: Observable<never>;
}

/** An interceptor may wait for something that ended with its route, and so never comes. */
export function watchForStall(backend: HttpBackend, route: DestroyRef): StallWatch {
  // The open requests, and the route while it lives.
  const active = new BehaviorSubject(route.destroyed ? 0 : 1);
  const release = (): void => active.next(active.value - 1);
  if (!route.destroyed) route.onDestroy(release);

  return {
    backend: {
      handle: (request) =>
        defer(() => {
          active.next(active.value + 1);
          return backend.handle(request);
        }).pipe(finalize(release)),
    },
    stalled: active.pipe(
      switchMap((count) => (count ? NEVER : timer(PATIENCE))),
      map(() => {
        const message = `restSource: an interceptor still held a request 5 minutes after its route ended. ${PROVIDE_AT_ROOT}`;
        // Status 0, as for a lost connection: the request may have been sent before.
        throw Object.assign(Error(message), { status: 0 });
      }),
    ),
  };
}
