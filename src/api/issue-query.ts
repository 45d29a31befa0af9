import type { Issue, IssueQuery } from './tracker.ts';

/** The server's filter, which a page can use as a resource's `where`. */
export function matchesIssueQuery(issue: Issue, { status, assignee }: IssueQuery): boolean {
  return (!status || issue.status === status) && (!assignee || issue.assignee === assignee);
}

/** The server's order, which a page can use as `orderBy`. Ties go to the lower id. */
export function compareIssues(a: Issue, b: Issue, { _sort = 'rank', _order }: IssueQuery): number {
  const [first, second] = [a, b].map((issue) => {
    const value = issue[_sort] ?? '';
    return typeof value === 'string' ? value.toLowerCase() : value;
  });
  // No locale decides, since the browser's may differ from the server's.
  const ascending = first < second ? -1 : Number(first > second);
  return (_order === 'desc' ? -ascending : ascending) || a.id - b.id;
}

/** Gives the issues each other's ranks, so that they stand in the order given. */
export function tradeRanks(issues: readonly Issue[]): Issue[] {
  const ranks = issues.map(({ rank }) => rank).sort((a, b) => a - b);
  return issues.map((issue, place) => ({ ...issue, rank: ranks[place] }));
}
