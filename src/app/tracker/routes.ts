import type { Routes } from '@angular/router';
import { IssueTable } from './board/issue-table';
import { IssuePage } from './detail/issue-page';
import { TrackerPage } from './tracker-page';

export default [
  { path: '', pathMatch: 'full', redirectTo: '1' },
  {
    path: ':projectId',
    component: TrackerPage,
    children: [
      { path: '', component: IssueTable },
      { path: 'issues/:id', component: IssuePage },
    ],
  },
] satisfies Routes;
