import type { IRouter } from 'express';
import { ME, type IssueComment } from '../../api/tracker.ts';
import type { Announce } from '../announce-changes.ts';
import { Refusal } from '../refusal.ts';
import { isText, readFields } from './read-fields.ts';
import { readNumber } from './read-query.ts';
import type { Tables } from './tables.ts';

const LIST = '/api/comments';
const ROW = `${LIST}/:id`;
const PAGE_SIZE = 20;

export function serveComments(
  app: IRouter,
  { issues, comments }: Tables,
  announce: Announce,
): void {
  app.get(LIST, (request, response) => {
    const issueId = readNumber(request, 'issueId');
    const after = readNumber(request, 'after') ?? Infinity;
    const limit = readNumber(request, '_limit') ?? PAGE_SIZE;
    if (!issueId) throw new Refusal(400, 'Comments are listed by issue. Add issueId to the query.');

    const issue = issues.get(issueId);
    // Newest first. Ids only grow, so a cursor holds even after its comment is deleted.
    const thread = comments
      .all()
      .filter((comment) => comment.issueId === issue.id)
      .reverse();
    const ahead = thread.filter(({ id }) => id < after);

    if (ahead.length > limit) {
      response.links({
        next: `${LIST}?issueId=${issueId}&_limit=${limit}&after=${ahead[limit - 1].id}`,
      });
    }
    response.set('X-Total-Count', String(thread.length)).json(ahead.slice(0, limit));
  });

  app.get(ROW, ({ params }, response) => void response.json(comments.get(params.id)));

  app.post(LIST, (request, response) => {
    const fields = readFields<Pick<IssueComment, 'issueId' | 'text'>>(request, {
      rules: {
        issueId: (id) =>
          typeof id === 'number' && issues.has(id)
            ? undefined
            : `There is no issue ${JSON.stringify(id ?? null)}.`,
        text: (text) => (isText(text) ? undefined : 'A comment needs some text.'),
      },
      required: ['issueId', 'text'],
      ignored: ['id', 'author', 'postedAt'],
    });
    const postedAt = new Date().toISOString();
    const entity = comments.put({ id: comments.nextId(), author: ME, postedAt, ...fields });
    announce(request, 'comments', [{ type: 'upsert', entity }]);
    response.status(201).location(`${LIST}/${entity.id}`).json(entity);
  });

  app.delete(ROW, (request, response) => {
    const { id } = comments.get(request.params.id);
    comments.delete(id);
    announce(request, 'comments', [{ type: 'remove', id }]);
    response.status(204).send();
  });
}
