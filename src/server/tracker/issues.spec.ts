// @vitest-environment node
import { beforeEach, describe, expect, it } from 'vitest';
import type { FieldErrors, Issue } from '../../api/tracker.ts';
import { eventually, TestApi } from '../spec-support/test-api.ts';

const ISSUES = '/projects/1/issues';
let api: TestApi;

beforeEach(async () => void (api = await TestApi.start()));

const idsOf = async (query: string): Promise<number[]> =>
  (await api.get<Issue[]>(`${ISSUES}?${query}`)).map(({ id }) => id);

describe('reading issues', () => {
  it('keeps each project to its own issues', async () => {
    expect(await api.get('/projects')).toHaveLength(3);
    expect(await api.get('/projects/2')).toEqual({ id: 2, name: 'Lighthouse' });
    expect(await api.get('/projects/2/issues')).toHaveLength(48);
    for (const path of ['/projects/9/issues', '/projects/2/issues/1', `${ISSUES}/999`]) {
      expect((await api.call(`GET ${path}`)).status).toBe(404);
    }
  });

  it('filters and pages, with the total of the filter', async () => {
    const { body, headers } = await api.call(
      `GET ${ISSUES}?status=open&assignee=Mulan&_page=2&_limit=2`,
    );

    expect(body).toMatchObject([{ id: 23 }, { id: 28 }]);
    expect(headers.get('X-Total-Count')).toBe('16');
    expect(await idsOf('_page=6')).toHaveLength(20);
    expect(await idsOf('_page=7')).toEqual([]);
  });

  it.each([
    ['_sort=id&_order=desc', [120, 119, 118]],
    ['_sort=title', [42, 6, 54]],
    ['_sort=assignee', [5, 10, 15]],
    ['_sort=status', [3, 6, 9]],
    ['_sort=status&_order=desc', [1, 2, 4]],
  ])('sorts by %s, with ties by id', async (query, ids) => {
    expect(await idsOf(`${query}&_limit=3`)).toEqual(ids);
  });

  it('lists summaries, and has the description and a strong tag in the detail', async () => {
    const [summary] = await api.get<Issue[]>(ISSUES);
    const { body, headers } = await api.call(`GET ${ISSUES}/1`);

    expect(summary).not.toHaveProperty('description');
    expect(body).toEqual({ ...summary, description: expect.stringContaining('dome') });
    expect(headers.get('ETag')).toBe('"1"');
  });

  it.each(['_page=0', '_limit=x', '_sort=colour', '_order=up', 'status=open&status=closed'])(
    'names what is wrong with %s',
    async (query) => {
      expect(await api.call(`GET ${ISSUES}?${query}`)).toMatchObject({
        status: 400,
        body: { message: expect.stringContaining(`${query.split('=')[0]} must be`) },
      });
    },
  );
});

describe('writing issues', () => {
  it('puts a new issue first, and never gives an id out again', async () => {
    const { status, body, headers } = await api.call(`POST ${ISSUES}`, { id: 1, title: 'New' });
    expect([status, headers.get('Location')]).toEqual([201, `/api${ISSUES}/181`]);
    expect(body).toMatchObject({ id: 181, projectId: 1, status: 'open', version: 1 });
    expect(await idsOf('_limit=2')).toEqual([181, 1]);

    expect((await api.call(`DELETE ${ISSUES}/181`)).status).toBe(204);
    expect((await api.call(`POST ${ISSUES}`, { title: 'New' })).body).toMatchObject({ id: 182 });
  });

  it('moves an issue by its rank, and takes a whole row back', async () => {
    const issue = await api.get<Issue>(`${ISSUES}/4`);
    const { body, headers } = await api.call(`PATCH ${ISSUES}/4`, {
      ...issue,
      rank: 1.5,
      version: 9,
    });

    expect([body, headers.get('ETag')]).toEqual([{ ...issue, rank: 1.5, version: 2 }, '"2"']);
    expect(await idsOf('_limit=4')).toEqual([1, 4, 2, 3]);
  });

  it.each([
    ['PATCH', '"2"', 200],
    ['PATCH', '"1", "2"', 200],
    ['PATCH', '"1"', 412],
    ['PATCH', 'W/"2"', 412],
    ['DELETE', '"2"', 204],
    ['DELETE', '"1"', 412],
  ])('answers a %s of version 2 with If-Match %s by %d', async (method, tag, status) => {
    const { body: before } = await api.call<Issue>(`PATCH ${ISSUES}/1`, { title: 'Theirs' });
    const reply = await api.call(`${method} ${ISSUES}/1`, { title: 'Mine' }, { 'If-Match': tag });

    expect(reply.status).toBe(status);
    expect((await api.get<Issue>(`${ISSUES}/1`)).title === before.title).toBe(status === 412);
  });

  it.each([
    [{ title: ' ' }, ['title']],
    [{ title: 'x'.repeat(121) }, ['title']],
    [{ title: 'inspect the DOME' }, ['title']],
    [
      { title: 7, status: 'done', assignee: '', rank: '1', description: null },
      ['title', 'status', 'assignee', 'rank', 'description'],
    ],
    [{ title: 'Fine', constructor: 1 }, ['constructor']],
  ])('refuses %j by field, and changes nothing', async (fields, names) => {
    const before = await api.get(ISSUES);
    for (const line of [`POST ${ISSUES}`, `PATCH ${ISSUES}/1`]) {
      const { status, body } = await api.call<FieldErrors>(line, fields);
      expect([status, Object.keys(body.errors)]).toEqual([422, names]);
    }
    expect(await api.get(ISSUES)).toEqual(before);
  });

  it('refuses an issue with no title, a body that is no object, and an unknown route', async () => {
    expect((await api.call(`POST ${ISSUES}`, {})).body).toMatchObject({
      errors: { title: 'An issue needs a title.' },
    });
    expect((await api.call(`PATCH ${ISSUES}/1`, '{"title":')).status).toBe(400);
    expect((await api.call(`PATCH ${ISSUES}/1`, [])).status).toBe(400);
    expect((await api.call('DELETE /projects/1')).status).toBe(400);
  });

  it('closes several issues, all or none', async () => {
    const refused = await api.call(`POST ${ISSUES}/close`, { ids: [1, 121] });
    expect(refused).toMatchObject({
      status: 422,
      body: { errors: { ids: expect.stringContaining('121') } },
    });

    const { body } = await api.call(`POST ${ISSUES}/close`, { ids: [2, 1, 2] });
    expect(body).toMatchObject([2, 1].map((id) => ({ id, status: 'closed', version: 2 })));
    expect(await idsOf('status=open&_limit=1')).toEqual([4]);
  });

  it('reorders several issues among themselves, all or none', async () => {
    expect((await api.call(`POST ${ISSUES}/reorder`, { ids: [2, 1, 121] })).status).toBe(422);
    expect(await idsOf('_limit=5')).toEqual([1, 2, 3, 4, 5]);

    const { body } = await api.call(`POST ${ISSUES}/reorder`, { ids: [4, 1, 2] });
    expect(body).toMatchObject([4, 1, 2].map((id) => ({ id, version: 2 })));
    expect(await idsOf('_limit=5')).toEqual([4, 1, 3, 2, 5]);
  });

  it('announces each write as one batch, to the other tabs of its project', async () => {
    const [author, other, elsewhere, comments] = await Promise.all(
      ['projects/1/issues?tab=a', 'projects/1/issues?tab=b', 'projects/2/issues', 'comments'].map(
        (channel) => api.watch(channel),
      ),
    );
    await api.call(`PATCH ${ISSUES}/1`, { title: '' });
    const closed = await api.call<Issue[]>(
      `POST ${ISSUES}/close`,
      { ids: [1, 2] },
      { 'X-Tab': 'a' },
    );
    await api.call(`DELETE ${ISSUES}/4`);
    await api.call(`DELETE ${ISSUES}/5`);
    await api.call('DELETE /projects/2/issues/124');

    const removals = [[{ type: 'remove', id: 4 }], [{ type: 'remove', id: 5 }]];
    const closings = closed.body.map((entity) => ({ type: 'upsert', entity }));
    await eventually(() => expect(other).toEqual([closings, ...removals]));
    await eventually(() => expect(author).toEqual(removals));
    await eventually(() => expect(elsewhere).toEqual([[{ type: 'remove', id: 124 }]]));
    await eventually(() => expect(comments).toEqual([[{ type: 'remove', id: 206 }]]));
    expect((await api.call('GET /comments/206')).status).toBe(404);
  });

  it('has its first rows again after a reset', async () => {
    await api.call(`DELETE ${ISSUES}/1`);
    await api.call('POST /server/reset');
    await api.set({ latency: 0 });

    expect(await idsOf('_limit=1')).toEqual([1]);
    expect(await api.get('/comments?issueId=1')).toHaveLength(20);
  });
});
