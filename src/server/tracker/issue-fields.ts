import type { Request } from 'express';
import { ASSIGNEES, ISSUE_STATUSES, MAX_TITLE_LENGTH, type Issue } from '../../api/tracker.ts';
import { isText, readFields, type Rule } from './read-fields.ts';

type IssueFields = Partial<Omit<Issue, 'id' | 'projectId' | 'version'>>;

function oneOf(name: string, choices: readonly unknown[]): Rule {
  return (value) =>
    choices.includes(value)
      ? undefined
      : `The ${name} must be one of ${choices.map(String).join(', ')}.`;
}

function titleError(title: unknown, others: readonly Issue[]): string | undefined {
  if (!isText(title)) return 'An issue needs a title.';
  if (title.length > MAX_TITLE_LENGTH)
    return `A title may have ${MAX_TITLE_LENGTH} characters at most.`;
  const wanted = title.trim().toLowerCase();
  const owner = others.find((other) => other.title.trim().toLowerCase() === wanted);
  return owner && `Issue ${owner.id} already has this title.`;
}

/** The fields of an issue that a request sets. `others` are the rest of its project. */
export function readIssueFields<Needed extends keyof IssueFields = never>(
  request: Request,
  others: readonly Issue[],
  required: readonly Needed[] = [],
): IssueFields & Pick<Issue, Needed> {
  const fields = readFields<IssueFields>(request, {
    rules: {
      title: (title) => titleError(title, others),
      status: oneOf('status', ISSUE_STATUSES),
      assignee: oneOf('assignee', [...ASSIGNEES, null]),
      rank: (rank) => (Number.isFinite(rank) ? undefined : 'The rank must be a number.'),
      description: (text) =>
        typeof text === 'string' ? undefined : 'The description must be text.',
    },
    required,
    ignored: ['id', 'projectId', 'version'],
  });
  return fields as IssueFields & Pick<Issue, Needed>;
}
