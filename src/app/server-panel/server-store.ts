import { HttpClient } from '@angular/common/http';
import { inject } from '@angular/core';
import { patchState, signalStore, withHooks, withState } from '@ngrx/signals';
import { withService } from 'ngrx-signal-service';
import type { Conditions, ServerStatus } from '../../api/server-status';
import { openChannel } from '../network/open-channel';

export const ServerStore = signalStore(
  withState({ reachable: true }),

  // One request, endless responses: `watch.state()` is always the latest.
  withService('watch', {
    background: true,
    handler: (_: void, { store }) =>
      openChannel<ServerStatus>('server', (status) =>
        patchState(store, { reachable: status === 'live' }),
      ),
  }),

  // A slider may move faster than the server answers; only its last position matters.
  withService('adjust', {
    concurrency: 'latest',
    key: (changes) => Object.keys(changes).join(),
    handler: (changes: Partial<Conditions>) =>
      inject(HttpClient).patch<Conditions>('/api/server/conditions', changes),
  }),

  withHooks({ onInit: (store) => void store.watch() }),
);
