export const ASSIGNEES = ['Atalanta', 'Beowulf', 'Mulan', 'Rostam'] as const;
export const ISSUE_STATUSES = ['open', 'closed'] as const;
export const ISSUE_SORTS = ['rank', 'id', 'title', 'status', 'assignee'] as const;
export const MAX_TITLE_LENGTH = 120;

export type Assignee = (typeof ASSIGNEES)[number];
export type IssueStatus = (typeof ISSUE_STATUSES)[number];
export type IssueSort = (typeof ISSUE_SORTS)[number];

/** The demo has no login, so "my issues" are this assignee's. */
export const ME: Assignee = 'Mulan';

export interface Project {
  readonly id: number;
  readonly name: string;
}

export interface Issue {
  readonly id: number;
  readonly projectId: number;
  readonly title: string;
  readonly status: IssueStatus;
  readonly assignee: Assignee | null;
  /** The place in the project's own order, lowest first. A fraction puts it between two others. */
  readonly rank: number;
  /** Grows with each write. In double quotes it is the issue's `ETag`. */
  readonly version: number;
  /** Lists leave it out. */
  readonly description?: string;
}

export interface IssueComment {
  readonly id: number;
  readonly issueId: number;
  readonly author: Assignee;
  readonly text: string;
  /** An ISO time. */
  readonly postedAt: string;
}

export type IssueQuery = Readonly<{
  status?: IssueStatus;
  assignee?: Assignee;
  _sort?: IssueSort;
  _order?: 'asc' | 'desc';
  _page?: number;
  _limit?: number;
}>;

export type CommentQuery = Readonly<{
  issueId: number;
  /** The cursor: the id of the last comment of the page before. */
  after?: number | string;
  _limit?: number;
}>;

/** The body of a 422 for bad fields. */
export interface FieldErrors {
  readonly message: string;
  /** One sentence for each bad field, by its name. */
  readonly errors: Readonly<Record<string, string>>;
}
