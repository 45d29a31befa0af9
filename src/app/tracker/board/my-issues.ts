import { ChangeDetectionStrategy, Component, inject } from '@angular/core';
import { RouterLink } from '@angular/router';
import { Connection } from '../../network/connection';
import { ErrorBanner } from '../../ui/error-banner';
import { Skeleton } from '../../ui/skeleton';
import { IssuesStore } from '../data/issues-store';
import { BoardStore } from './board-store';
import { StatusButton } from './status-button';

@Component({
  selector: 'app-my-issues',
  imports: [ErrorBanner, RouterLink, Skeleton, StatusButton],
  template: `
    <h2>
      My open issues
      @if (mine.total(); as total) {
        <span class="count">{{ total }}</span>
      }
    </h2>
    @if (connection.errorToShow(mine); as error) {
      <app-error-banner [error]="error" (retry)="mine.reload()" />
    }
    <ul>
      @for (issue of mine.value(); track issues.trackKey(issue)) {
        <li>
          <app-status-button [issue]="issue" />
          <a class="ellipsis plain" [routerLink]="['issues', issue.id]">{{ issue.title }}</a>
        </li>
      }
    </ul>
    @if (mine.total() > mine.value().length) {
      <p class="muted">and {{ mine.total() - mine.value().length }} more</p>
    } @else if (!mine.total() && !mine.error()) {
      @if (mine.status() === 'loading') {
        <app-skeleton [count]="10" [height]="26" />
      } @else {
        <p class="muted">Nothing is left for you here.</p>
      }
    }
  `,
  styles: `
    :host {
      --skeleton-margin: 12px 8px;

      display: block;
      padding: 16px 8px 8px;
    }

    h2 {
      margin: 0 8px 8px;
    }

    ul {
      margin: 0;
      padding: 0;
    }

    li {
      display: flex;
      align-items: center;
      height: 38px;
    }

    p {
      margin: 8px;
    }
  `,
  host: { class: 'card', role: 'region', 'aria-label': 'My open issues' },
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class MyIssues {
  protected readonly issues = inject(IssuesStore);
  protected readonly connection = inject(Connection);
  protected readonly mine = inject(BoardStore).mine;
}
