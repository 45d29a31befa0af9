import { DatePipe } from '@angular/common';
import { ChangeDetectionStrategy, Component, inject, input } from '@angular/core';
import { infiniteResource } from 'ngrx-signal-service/entities';
import type { CommentQuery } from '../../../api/tracker';
import { Connection } from '../../network/connection';
import { ErrorBanner } from '../../ui/error-banner';
import { LineForm } from '../../ui/line-form';
import { RowStatus } from '../../ui/row-status';
import { ScrollEnd } from '../../ui/scroll-end';
import { Skeleton } from '../../ui/skeleton';
import { CommentsStore } from '../data/comments-store';

@Component({
  selector: 'app-comment-thread',
  imports: [DatePipe, ErrorBanner, LineForm, RowStatus, ScrollEnd, Skeleton],
  templateUrl: './comment-thread.html',
  styleUrl: './comment-thread.scss',
  host: { class: 'card', role: 'region', 'aria-label': 'Comments' },
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class CommentThread {
  readonly issueId = input.required<number>();

  protected readonly comments = inject(CommentsStore);
  protected readonly connection = inject(Connection);

  protected readonly thread = infiniteResource(
    this.comments,
    (): CommentQuery => ({ issueId: this.issueId() }),
    {
      next: (page, query) =>
        page.next ? { ...query, after: page.entities.at(-1)?.id } : undefined,
      where: (comment, query) => comment.issueId === query.issueId,
      orderBy: (a, b) => Date.parse(b.postedAt) - Date.parse(a.postedAt) || b.id - a.id,
    },
  );
}
