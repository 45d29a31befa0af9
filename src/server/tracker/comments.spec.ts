// @vitest-environment node
import { expect, it } from 'vitest';
import type { IssueComment } from '../../api/tracker.ts';
import { eventually, TestApi, type Reply } from '../spec-support/test-api.ts';

it('leads through every comment once by Link, among adds and deletes', async () => {
  const api = await TestApi.start();
  const seen: number[] = [];
  let path: string | undefined = '/comments?issueId=1&_limit=50';
  const totals = [];
  while (path) {
    const { body, headers }: Reply<IssueComment[]> = await api.call(`GET ${path}`);
    seen.push(...body.map(({ id }) => id));
    totals.push(headers.get('X-Total-Count'));
    path = /^<\/api(.+)>; rel="next"$/.exec(headers.get('Link') ?? '')?.[1];
    await api.call(`DELETE /comments/${seen.at(-1)}`);
    await api.call('POST /comments', { issueId: 1, text: 'Meanwhile' });
  }

  expect(seen).toEqual(Array.from({ length: 200 }, (_, index) => 200 - index));
  expect(totals).toEqual(['200', '200', '200', '200']);
});

it('lists a new comment first, and announces it', async () => {
  const api = await TestApi.start();
  const batches = await api.watch('comments');
  const { status, body } = await api.call('POST /comments', { issueId: 2, text: '<b>Hi</b>' });

  expect([status, body]).toMatchObject([201, { issueId: 2, author: 'Mulan', text: '<b>Hi</b>' }]);
  expect(await api.get('/comments?issueId=2&_limit=1')).toEqual([body]);
  await eventually(() => expect(batches).toEqual([[{ type: 'upsert', entity: body }]]));
});

it.each([999, 'tmp:1', '1', undefined])('refuses a comment on the issue %j', async (issueId) => {
  const api = await TestApi.start();

  expect(await api.call('POST /comments', { issueId, text: '' })).toMatchObject({
    status: 422,
    body: {
      errors: { issueId: expect.stringContaining('no issue'), text: 'A comment needs some text.' },
    },
  });
});

it.each([
  ['issueId=999', 404],
  ['issueId=tmp:1', 400],
  ['issueId=1&after=x', 400],
  ['', 400],
])('answers the query "%s" with %d', async (query, status) => {
  const api = await TestApi.start();

  expect((await api.call(`GET /comments?${query}`)).status).toBe(status);
});
