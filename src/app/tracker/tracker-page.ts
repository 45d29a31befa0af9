import { ChangeDetectionStrategy, Component, inject } from '@angular/core';
import { MatSlideToggle } from '@angular/material/slide-toggle';
import { RouterLink, RouterOutlet } from '@angular/router';
import { Connection } from '../network/connection';
import { ErrorBanner } from '../ui/error-banner';
import { FeedBadge } from '../ui/feed-badge';
import { BoardStore } from './board/board-store';
import { MyIssues } from './board/my-issues';
import { CommentsStore } from './data/comments-store';
import { IssueActions } from './data/issue-actions';
import { IssuesStore } from './data/issues-store';
import { ProjectsStore } from './data/projects-store';
import { FailedWrites } from './outbox/failed-writes';
import { TrackerOutbox } from './outbox/tracker-outbox';

@Component({
  selector: 'app-tracker-page',
  imports: [
    ErrorBanner,
    FailedWrites,
    FeedBadge,
    MatSlideToggle,
    MyIssues,
    RouterLink,
    RouterOutlet,
  ],
  // Here, not on the route, so that the stores can read the project from `ActivatedRoute`.
  providers: [ProjectsStore, IssuesStore, CommentsStore, BoardStore, IssueActions, TrackerOutbox],
  templateUrl: './tracker-page.html',
  styleUrl: './tracker-page.scss',
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class TrackerPage {
  protected readonly projects = inject(ProjectsStore);
  protected readonly issues = inject(IssuesStore);
  protected readonly outbox = inject(TrackerOutbox);
  protected readonly connection = inject(Connection);
}
