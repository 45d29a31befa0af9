import type { Issue, IssueComment, Project } from '../../api/tracker.ts';
import { COMMENTS, ISSUES, PROJECTS } from '../data/tracker.ts';
import { Table } from './table.ts';

export interface Tables {
  readonly projects: Table<Project>;
  readonly issues: Table<Issue>;
  readonly comments: Table<IssueComment>;
}

export function createTables(): Tables {
  return {
    projects: new Table('project', PROJECTS),
    issues: new Table('issue', ISSUES),
    comments: new Table('comment', COMMENTS),
  };
}
