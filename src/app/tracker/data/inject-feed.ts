import { computed, inject } from '@angular/core';
import { toObservable } from '@angular/core/rxjs-interop';
import type { EntityChange } from 'ngrx-signal-service/entities';
import { EMPTY, switchMap, type Observable } from 'rxjs';
import { Connection } from '../../network/connection';
import { openChannel, type ChannelStatus } from '../../network/open-channel';

/** What other tabs change. It follows the channel's name, and is closed while offline. */
export function injectFeed<Entity>(
  channel: () => string,
  onStatusChange: (status: ChannelStatus) => void,
): Observable<EntityChange<Entity>[]> {
  const { offline } = inject(Connection);

  return toObservable(computed(() => (offline() ? undefined : channel()))).pipe(
    switchMap((name) => {
      onStatusChange(name ? 'connecting' : 'paused');
      return name ? openChannel<EntityChange<Entity>[]>(name, onStatusChange) : EMPTY;
    }),
  );
}
