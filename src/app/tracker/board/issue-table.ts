import { LiveAnnouncer } from '@angular/cdk/a11y';
import { CdkDrag, CdkDragHandle, CdkDropList, moveItemInArray } from '@angular/cdk/drag-drop';
import {
  afterNextRender,
  ChangeDetectionStrategy,
  Component,
  inject,
  Injector,
} from '@angular/core';
import { MatButton, MatIconButton } from '@angular/material/button';
import { MatButtonToggleModule } from '@angular/material/button-toggle';
import { MatCheckbox } from '@angular/material/checkbox';
import { MatPaginator } from '@angular/material/paginator';
import { MatProgressBar } from '@angular/material/progress-bar';
import { MatSortModule, type Sort } from '@angular/material/sort';
import { RouterLink } from '@angular/router';
import type { IssueSort } from '../../../api/tracker';
import { Connection } from '../../network/connection';
import { ErrorBanner } from '../../ui/error-banner';
import { Icon } from '../../ui/icon';
import { LineForm } from '../../ui/line-form';
import { RowStatus } from '../../ui/row-status';
import { Skeleton } from '../../ui/skeleton';
import { IssueActions } from '../data/issue-actions';
import { IssuesStore } from '../data/issues-store';
import { BoardStore, PAGE_SIZE } from './board-store';
import { Selection } from './selection';
import { StatusButton } from './status-button';

@Component({
  selector: 'app-issue-table',
  imports: [
    CdkDrag,
    CdkDragHandle,
    CdkDropList,
    ErrorBanner,
    Icon,
    LineForm,
    MatButton,
    MatButtonToggleModule,
    MatCheckbox,
    MatIconButton,
    MatPaginator,
    MatProgressBar,
    MatSortModule,
    RouterLink,
    RowStatus,
    Skeleton,
    StatusButton,
  ],
  providers: [Selection],
  templateUrl: './issue-table.html',
  styleUrl: './issue-table.scss',
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class IssueTable {
  private readonly announcer = inject(LiveAnnouncer);
  private readonly injector = inject(Injector);

  protected readonly issues = inject(IssuesStore);
  protected readonly actions = inject(IssueActions);
  protected readonly connection = inject(Connection);
  protected readonly selection = inject(Selection);
  protected readonly board = inject(BoardStore);
  protected readonly page = this.board.page;
  protected readonly pageSize = PAGE_SIZE;

  protected sort({ active, direction }: Sort): void {
    this.board.show({ _sort: active as IssueSort, _order: direction || 'asc' });
  }

  protected closeSelected(): void {
    this.actions.closeAll(this.selection.issues());
    this.selection.setAll(false);
  }

  protected move(from: number, to: number): void {
    const rows = [...this.page.value()];
    if (from === to || !rows[to]) return;
    moveItemInArray(rows, from, to);
    this.actions.reorder(rows.slice(Math.min(from, to), Math.max(from, to) + 1));
    void this.announcer.announce(`${rows[to].title} is now in row ${to + 1}.`);
  }

  protected moveByKey(event: Event, from: number, step: number): void {
    event.preventDefault();
    this.move(from, from + step);
    // A row that is moved in the DOM loses the focus.
    afterNextRender(() => (event.target as HTMLElement).focus(), { injector: this.injector });
  }
}
