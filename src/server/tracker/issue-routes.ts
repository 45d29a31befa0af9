import type { IRouter, Request } from 'express';
import { compareIssues, matchesIssueQuery, tradeRanks } from '../../api/issue-query.ts';
import {
  ASSIGNEES,
  ISSUE_SORTS,
  ISSUE_STATUSES,
  type Issue,
  type IssueQuery,
} from '../../api/tracker.ts';
import type { Announce, Change } from '../announce-changes.ts';
import { Refusal } from '../refusal.ts';
import { readIssueFields } from './issue-fields.ts';
import { readFields } from './read-fields.ts';
import { readChoice, readNumber } from './read-query.ts';
import type { Tables } from './tables.ts';
import { checkIfMatch, sendWithTag } from './versions.ts';

const LIST = '/api/projects/:projectId/issues';
const ROW = `${LIST}/:id`;
const PAGE_SIZE = 20;

export function serveIssues(app: IRouter, tables: Tables, announce: Announce): void {
  const { projects, issues, comments } = tables;

  const projectIdOf = ({ params }: Request): number => projects.get(String(params['projectId'])).id;

  function issuesOf(request: Request): Issue[] {
    const projectId = projectIdOf(request);
    return issues.all().filter((issue) => issue.projectId === projectId);
  }

  function issueOf(request: Request): Issue {
    const issue = issues.get(String(request.params['id']));
    if (issue.projectId === projectIdOf(request)) return issue;
    throw new Refusal(404, `Issue ${issue.id} is in another project.`);
  }

  /** The issues that the body lists in `ids`, in that order. */
  function namedIssues(request: Request, outcome: string): Issue[] {
    const known = issuesOf(request).map(({ id }) => id);
    const { ids } = readFields<{ ids: number[] }>(request, {
      rules: { ids: (value) => idsError(value, known, outcome) },
      required: ['ids'],
    });
    return [...new Set(ids)].map((id) => issues.get(id));
  }

  function announceInProject(request: Request, changes: readonly Change[]): void {
    announce(request, `projects/${projectIdOf(request)}/issues`, changes);
  }

  /** Stores each row as its next version. */
  function save(request: Request, rows: readonly Issue[]): Issue[] {
    const saved = rows.map((row) => issues.put({ ...row, version: row.version + 1 }));
    announceInProject(
      request,
      saved.map((entity) => ({ type: 'upsert', entity })),
    );
    return saved;
  }

  app.get(LIST, (request, response) => {
    const query = readIssueQuery(request);
    const found = issuesOf(request)
      .filter((issue) => matchesIssueQuery(issue, query))
      .sort((a, b) => compareIssues(a, b, query));
    const { _page = 1, _limit = query._page ? PAGE_SIZE : found.length } = query;
    const page = found.slice((_page - 1) * _limit, _page * _limit);

    response.set('X-Total-Count', String(found.length));
    response.json(page.map((issue) => ({ ...issue, description: undefined })));
  });

  app.get(ROW, (request, response) => sendWithTag(response, issueOf(request)));

  app.post(LIST, (request, response) => {
    const others = issuesOf(request);
    const fields = readIssueFields(request, others, ['title']);
    const [issue] = save(request, [
      {
        id: issues.nextId(),
        projectId: projectIdOf(request),
        status: 'open',
        assignee: null,
        description: '',
        rank: Math.min(1, ...others.map(({ rank }) => rank)) - 1,
        version: 0,
        ...fields,
      },
    ]);
    response.status(201).location(`/api/projects/${issue.projectId}/issues/${issue.id}`);
    sendWithTag(response, issue);
  });

  app.patch(ROW, (request, response) => {
    const issue = issueOf(request);
    checkIfMatch(request, issue);
    const others = issuesOf(request).filter((other) => other !== issue);
    const [saved] = save(request, [{ ...issue, ...readIssueFields(request, others) }]);
    sendWithTag(response, saved);
  });

  app.delete(ROW, (request, response) => {
    const issue = issueOf(request);
    checkIfMatch(request, issue);
    const thread = comments.all().filter(({ issueId }) => issueId === issue.id);

    issues.delete(issue.id);
    for (const { id } of thread) comments.delete(id);
    announceInProject(request, [{ type: 'remove', id: issue.id }]);
    announce(
      request,
      'comments',
      thread.map(({ id }) => ({ type: 'remove', id })),
    );
    response.status(204).send();
  });

  app.post(`${LIST}/close`, (request, response) => {
    const closed = namedIssues(request, 'closed').map((issue): Issue => ({
      ...issue,
      status: 'closed',
    }));
    response.json(save(request, closed));
  });

  // The issues trade their ranks, so no other issue moves.
  app.post(`${LIST}/reorder`, (request, response) => {
    response.json(save(request, tradeRanks(namedIssues(request, 'moved'))));
  });
}

function readIssueQuery(request: Request): IssueQuery {
  return {
    status: readChoice(request, 'status', ISSUE_STATUSES),
    assignee: readChoice(request, 'assignee', ASSIGNEES),
    _sort: readChoice(request, '_sort', ISSUE_SORTS),
    _order: readChoice(request, '_order', ['asc', 'desc']),
    _page: readNumber(request, '_page'),
    _limit: readNumber(request, '_limit'),
  };
}

function idsError(ids: unknown, known: readonly number[], outcome: string): string | undefined {
  if (!Array.isArray(ids) || ids.length === 0) return 'Name the issues in the array "ids".';
  const unknown = ids.filter((id) => !known.includes(id));
  if (unknown.length === 0) return undefined;
  return `This project has no issue ${unknown.map((id) => JSON.stringify(id)).join(', ')}, so none was ${outcome}.`;
}
