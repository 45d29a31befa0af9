import type { Request, Response } from 'express';
import type { Issue } from '../../api/tracker.ts';
import { Refusal } from '../refusal.ts';

const tagOf = ({ version }: Issue): string => `"${version}"`;

export function sendWithTag(response: Response, issue: Issue): void {
  response.set('ETag', tagOf(issue)).json(issue);
}

/** Refuses a write whose `If-Match` names another version. A weak tag never matches. */
export function checkIfMatch(request: Request, issue: Issue): void {
  const tags = (request.get('If-Match') ?? '*').split(',').map((tag) => tag.trim());
  if (tags.includes('*') || tags.includes(tagOf(issue))) return;
  throw new Refusal(412, `Issue ${issue.id} has changed: its ETag is now ${tagOf(issue)}.`);
}
