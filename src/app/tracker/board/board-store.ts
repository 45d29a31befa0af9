import { effect, inject, linkedSignal } from '@angular/core';
import {
  patchState,
  signalStore,
  withComputed,
  withHooks,
  withLinkedState,
  withMethods,
  withProps,
  withState,
} from '@ngrx/signals';
import { queryResource } from 'ngrx-signal-service/entities';
import { compareIssues, matchesIssueQuery } from '../../../api/issue-query';
import { ME, type IssueQuery } from '../../../api/tracker';
import { IssuesStore } from '../data/issues-store';
import { ProjectsStore } from '../data/projects-store';

export const PAGE_SIZE = 10;

type View = Pick<IssueQuery, 'status' | '_sort' | '_order'>;

/** With the server's own rules, an edit moves rows and totals before any reply. */
const SERVER_RULES = {
  where: matchesIssueQuery,
  orderBy: compareIssues,
  range: ({ _page = 1 }: IssueQuery) => ({ offset: (_page - 1) * PAGE_SIZE, limit: PAGE_SIZE }),
};

/** The two lists of issues. It outlives the table, so the way back from an issue keeps the page. */
export const BoardStore = signalStore(
  withState<{ view: View }>({ view: { status: 'open', _sort: 'rank', _order: 'asc' } }),

  // Another project or view starts on its first page.
  withLinkedState(({ view }, projects = inject(ProjectsStore)) => ({
    pageIndex: linkedSignal({ source: () => [projects.currentId(), view()], computation: () => 0 }),
  })),

  withProps(({ view, pageIndex }, issues = inject(IssuesStore)) => ({
    page: queryResource(
      issues,
      () => ({ ...view(), _page: pageIndex() + 1, _limit: PAGE_SIZE }),
      SERVER_RULES,
    ),
    mine: queryResource(
      issues,
      (): IssueQuery => ({ status: 'open', assignee: ME, _limit: PAGE_SIZE }),
      SERVER_RULES,
    ),
  })),

  withComputed(({ view }) => ({
    canReorder: () => view()._sort === 'rank' && view()._order === 'asc',
  })),

  withMethods((store) => ({
    show(changes: View): void {
      patchState(store, ({ view }) => ({ view: { ...view, ...changes } }));
    },
    turnTo(pageIndex: number): void {
      patchState(store, { pageIndex });
    },
  })),

  withHooks({
    onInit({ page, pageIndex, turnTo }) {
      // The last page ends when its last issue leaves it.
      effect(() => {
        const last = Math.max(0, Math.ceil(page.total() / PAGE_SIZE) - 1);
        if (page.status() === 'resolved' && pageIndex() > last) turnTo(last);
      });
    },
  }),
);
