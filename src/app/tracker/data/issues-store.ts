import { inject } from '@angular/core';
import { patchState, signalStore, withHooks, withState } from '@ngrx/signals';
import { withEntityService } from 'ngrx-signal-service/entities';
import { restSource } from 'ngrx-signal-service/http';
import { offlineStorage } from 'ngrx-signal-service/offline';
import { ME, type Issue, type IssueQuery } from '../../../api/tracker';
import type { ChannelStatus } from '../../network/open-channel';
import { injectFeed } from './inject-feed';
import { ProjectsStore } from './projects-store';

/** The current project's issues, as a path below `/api/`. Its feed has the same name. */
export function injectIssuesPath(): () => string {
  const { currentId } = inject(ProjectsStore);
  return () => `projects/${currentId()}/issues`;
}

export const IssuesStore = signalStore(
  withState<{ feedStatus: ChannelStatus }>({ feedStatus: 'connecting' }),

  withEntityService({
    source: () => {
      const path = injectIssuesPath();
      return restSource<Issue, IssueQuery>(() => `/api/${path()}`, {
        ifMatch: ({ version }) => `"${version}"`,
      });
    },
    optimistic: true,
    placeholder: (_draft, n) => -n,
    summaries: true,
    version: (issue) => issue.version,
    offline: offlineStorage({ name: 'issues', user: () => ME, idempotent: true }),
  }),

  withHooks({
    onInit(store) {
      const changes = injectFeed<Issue>(injectIssuesPath(), (feedStatus) => {
        patchState(store, { feedStatus });
        // Changes may have been missed while the feed was down.
        if (feedStatus === 'live') store.invalidate();
      });
      store.connect(changes);
    },
  }),
);
