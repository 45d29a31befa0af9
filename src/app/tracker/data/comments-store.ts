import { inject } from '@angular/core';
import { signalStore, withHooks, withProps } from '@ngrx/signals';
import { withEntityService } from 'ngrx-signal-service/entities';
import { restSource } from 'ngrx-signal-service/http';
import { offlineStorage } from 'ngrx-signal-service/offline';
import { ME, type CommentQuery, type IssueComment } from '../../../api/tracker';
import { injectFeed } from './inject-feed';
import { IssuesStore } from './issues-store';

export const CommentsStore = signalStore(
  withProps(() => ({ feed: injectFeed<IssueComment>(() => 'comments') })),

  withEntityService({
    source: ({ feed }) => feed.aheadOf(restSource<IssueComment, CommentQuery>('/api/comments')),
    optimistic: true,
    placeholder: (_draft, n) => ({ id: -n, author: ME, postedAt: new Date().toISOString() }),
    // A comment on a new issue waits for that issue's id.
    references: { issueId: () => inject(IssuesStore) },
    offline: offlineStorage({ name: 'comments', user: () => ME, idempotent: true }),
  }),

  withHooks({ onInit: (store) => store.connect(store.feed.open(() => store.invalidate())) }),
);
