import { computed, inject, linkedSignal, type Signal } from '@angular/core';
import { toObservable } from '@angular/core/rxjs-interop';
import type { EntityChange, EntitySource } from 'ngrx-signal-service/entities';
import type { RestSource } from 'ngrx-signal-service/http';
import { EMPTY, filter, merge, switchMap, take, tap, timer, type Observable } from 'rxjs';
import { Connection } from '../../network/connection';
import { openChannel, type ChannelStatus } from '../../network/open-channel';

/** A read waits no longer than this for a feed that is still opening. */
const LONGEST_WAIT = 2000;

export interface Feed<Entity> {
  readonly status: Signal<ChannelStatus>;
  /** The source, with reads that let the feed open first, so that no change falls between them. */
  readonly aheadOf: <Query>(source: RestSource<Entity, Query>) => EntitySource<Entity, Query>;
  /** Opens the feed. It calls `catchUp` when it goes live after a read, which may be outdated. */
  readonly open: (catchUp: () => void) => Observable<EntityChange<Entity>[]>;
}

/** What other tabs change. It follows the channel's name, and is closed while offline. */
export function injectFeed<Entity>(channel: () => string): Feed<Entity> {
  const { offline } = inject(Connection);
  const name = computed(() => (offline() ? undefined : channel()));
  const status = linkedSignal((): ChannelStatus => (name() ? 'connecting' : 'paused'));
  const names = toObservable(name);
  let lastReadChannel: string | undefined;

  // `toObservable` first repeats a status that may be that of the former channel.
  const settled = toObservable(status).pipe(filter(() => status() !== 'connecting'));
  const mayRead = merge(settled, timer(LONGEST_WAIT)).pipe(
    take(1),
    tap(() => (lastReadChannel = channel())),
  );

  return {
    status,
    aheadOf: (source) => ({
      ...source,
      getByKey: (id, call) => mayRead.pipe(switchMap(() => source.getByKey(id, call))),
      getWithQuery: (query, call) =>
        mayRead.pipe(switchMap(() => source.getWithQuery(query, call))),
    }),
    open(catchUp) {
      function report(now: ChannelStatus): void {
        status.set(now);
        if (now === 'live' && lastReadChannel === channel()) catchUp();
      }
      return names.pipe(
        switchMap((name) => (name ? openChannel<EntityChange<Entity>[]>(name, report) : EMPTY)),
      );
    },
  };
}
