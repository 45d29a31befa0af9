import { inject } from '@angular/core';
import { signalStore, withHooks, withProps } from '@ngrx/signals';
import { withEntityService } from 'ngrx-signal-service/entities';
import { restSource } from 'ngrx-signal-service/http';
import { offlineStorage } from 'ngrx-signal-service/offline';
import { ME, type Issue, type IssueQuery } from '../../../api/tracker';
import { injectFeed } from './inject-feed';
import { ProjectsStore } from './projects-store';

/** The current project's issues, as a path below `/api/`. Its feed has the same name. */
export function injectIssuesPath(): () => string {
  const { currentId } = inject(ProjectsStore);
  return () => `projects/${currentId()}/issues`;
}

export const IssuesStore = signalStore(
  withProps(() => ({ feed: injectFeed<Issue>(injectIssuesPath()) })),

  withEntityService({
    source: ({ feed }) => {
      const path = injectIssuesPath();
      return feed.aheadOf(
        restSource<Issue, IssueQuery>(() => `/api/${path()}`, {
          ifMatch: ({ version }) => `"${version}"`,
        }),
      );
    },
    optimistic: true,
    placeholder: (_draft, n) => -n,
    summaries: true,
    version: (issue) => issue.version,
    offline: offlineStorage({ name: 'issues', user: () => ME, idempotent: true }),
  }),

  withHooks({ onInit: (store) => store.connect(store.feed.open(() => store.invalidate())) }),
);
