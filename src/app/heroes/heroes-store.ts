import { patchState, signalStore, withHooks, withState } from '@ngrx/signals';
import { withService } from 'ngrx-signal-service';
import { withEntityService, type EntityChange } from 'ngrx-signal-service/entities';
import { restSource } from 'ngrx-signal-service/http';
import type { Hero } from '../../api/rows';
import { openChannel, type ChannelStatus } from '../network/open-channel';
import { valueOf } from '../network/value-of';
import { injectRetryPrompt } from '../ui/inject-retry-prompt';

export const HeroesStore = signalStore(
  withState<{ feedStatus: ChannelStatus }>({ feedStatus: 'connecting' }),

  withEntityService({
    source: () => restSource<Hero>('/api/heroes'),
    optimistic: true,
    // The feed keeps the cache true, so it never goes stale.
    ttl: Infinity,
    sortComparer: (a, b) => a.name.localeCompare(b.name),
    filterFn: (hero, text: string) => hero.name.toLowerCase().includes(text.toLowerCase()),
  }),

  // A service of its own keeps the list's error on screen, whatever is edited meanwhile.
  withService('reload', {
    concurrency: 'switching',
    handler: (_: void, { store, signal }) => valueOf(store.load({ ttl: 0, signal })),
  }),

  // The feed. Loading each time it opens leaves no gap in which a change could be missed.
  withHooks({
    onInit(store) {
      const changes = openChannel<EntityChange<Hero>[]>('heroes', (feedStatus) => {
        patchState(store, { feedStatus });
        if (feedStatus === 'live' || !store.loaded()) store.reload();
      });
      store.connect(changes);
    },
  }),

  // Each error comes with its request, ready to be sent again. A write whose reply was lost may
  // have been applied, so the texts do not say that it was not.
  withHooks({
    onInit(store) {
      const offerRetry = injectRetryPrompt();
      store.errors.subscribe(({ error, request: { command, argument } }) => {
        if (command === 'add') {
          offerRetry('The new hero was not confirmed.', error, () => store.add(argument));
        } else if (command === 'update') {
          offerRetry('The edit was not confirmed.', error, () => store.update(argument));
        } else if (command === 'delete') {
          offerRetry('The deletion was not confirmed.', error, () => store.delete(argument));
        }
      });
    },
  }),
);
