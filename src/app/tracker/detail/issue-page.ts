import {
  ChangeDetectionStrategy,
  Component,
  effect,
  inject,
  input,
  numberAttribute,
  signal,
} from '@angular/core';
import { MatButton } from '@angular/material/button';
import { ActivatedRoute, Router, RouterLink } from '@angular/router';
import { entityResource } from 'ngrx-signal-service/entities';
import { Connection } from '../../network/connection';
import { ErrorBanner } from '../../ui/error-banner';
import { Icon } from '../../ui/icon';
import { RowStatus } from '../../ui/row-status';
import { Skeleton } from '../../ui/skeleton';
import { IssueActions } from '../data/issue-actions';
import { IssuesStore } from '../data/issues-store';
import { CommentThread } from './comment-thread';
import { IssueForm } from './issue-form';

@Component({
  selector: 'app-issue-page',
  imports: [
    CommentThread,
    ErrorBanner,
    Icon,
    IssueForm,
    MatButton,
    RouterLink,
    RowStatus,
    Skeleton,
  ],
  templateUrl: './issue-page.html',
  styleUrl: './issue-page.scss',
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class IssuePage {
  readonly id = input.required({ transform: numberAttribute });

  protected readonly issues = inject(IssuesStore);
  protected readonly actions = inject(IssueActions);
  protected readonly connection = inject(Connection);

  protected readonly issue = entityResource(this.issues, () => this.id());
  /** The key of the issue whose form is open. */
  protected readonly editing = signal<string | null>(null);

  constructor() {
    const router = inject(Router);
    const relativeTo = inject(ActivatedRoute).parent;

    // Once the server has given a new issue its id, the address bar takes it too.
    effect(() => {
      const id = this.issue.value()?.id;
      if (id && id !== this.id()) {
        void router.navigate(['issues', id], { relativeTo, replaceUrl: true });
      }
    });
  }
}
