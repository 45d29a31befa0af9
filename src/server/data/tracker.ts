import { ASSIGNEES, type Issue, type IssueComment, type Project } from '../../api/tracker.ts';

const TASKS = [
  'Repair',
  'Inspect',
  'Measure',
  'Repaint',
  'Replace',
  'Clean',
  'Label',
  'Test',
  'Oil',
  'Move',
  'Sketch',
  'Insure',
];
const PLANS = [
  {
    name: 'Observatory',
    parts: [
      'dome',
      'mirror',
      'shutter',
      'clock drive',
      'eyepiece',
      'ladder',
      'star chart',
      'mount',
      'finder',
      'weather mast',
    ],
  },
  { name: 'Lighthouse', parts: ['lens', 'foghorn', 'railing', 'jetty'] },
  { name: 'Windmill', parts: ['brake'] },
];
const REMARKS = [
  'I had a look this morning.',
  'The parts are on order.',
  'This needs a second pair of hands.',
  'It can wait for dry weather.',
  'The drawings are in the workshop.',
];

export const PROJECTS: readonly Project[] = PLANS.map(({ name }, index) => ({
  id: index + 1,
  name,
}));

/** 120, 48 and 12 issues. Every third is closed, and every fifth has no assignee. */
export const ISSUES: readonly Issue[] = PLANS.flatMap(({ name, parts }, project) =>
  parts.flatMap((part) =>
    TASKS.map((task) => ({
      projectId: project + 1,
      title: `${task} the ${part}`,
      description: `${task} the ${part} of the ${name.toLowerCase()} before it opens to visitors.`,
    })),
  ),
).map((issue, index) => ({
  id: index + 1,
  ...issue,
  status: index % 3 === 2 ? 'closed' : 'open',
  assignee: ASSIGNEES.at(index % 5) ?? null,
  rank: index + 1,
  version: 1,
}));

/** 200 comments on the first issue, and up to three on each other one. */
export const COMMENTS: readonly IssueComment[] = ISSUES.flatMap(({ id: issueId }) =>
  Array.from({ length: issueId === 1 ? 200 : issueId % 4 }, (_, index) => ({
    issueId,
    author: ASSIGNEES[index % ASSIGNEES.length],
    text: `Note ${index + 1}: ${REMARKS[(issueId + index) % REMARKS.length]}`,
  })),
).map((comment, index) => ({
  id: index + 1,
  ...comment,
  postedAt: new Date(Date.UTC(2025, 2, 3, 9, 47 * index)).toISOString(),
}));
