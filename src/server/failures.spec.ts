// @vitest-environment node
import { beforeEach, describe, expect, it } from 'vitest';
import type { Hero } from '../api/rows.ts';
import { eventually, TestApi } from './spec-support/test-api.ts';

const KEY = { 'Idempotency-Key': '"one"' };
const ADD_ISSUE = 'POST /projects/3/issues';
let api: TestApi;

beforeEach(async () => void (api = await TestApi.start()));

describe('the failure switch', () => {
  it.each([
    ['error', 500, 500, 3],
    ['refusal', 403, 200, 3],
    ['lostReply', 502, 200, 1],
  ] as const)(
    'as %s answers a write with %d and a read with %d',
    async (failure, write, read, might) => {
      await api.set({ failure, failureRate: 1 });
      expect((await api.call('PATCH /heroes/mulan', { might: 1 })).status).toBe(write);
      expect((await api.call('GET /heroes')).status).toBe(read);

      await api.set({ failureRate: 0 });
      expect((await api.get<Hero>('/heroes/mulan')).might).toBe(might);
    },
  );

  it('fails the same requests after a reset, whatever comes between them', async () => {
    async function statuses(between: string): Promise<number[]> {
      await api.call('POST /server/reset');
      await api.set({ latency: 0, failureRate: 0.5 });
      const seen: number[] = [];
      while (seen.length < 20) {
        seen.push((await api.call('GET /heroes')).status);
        if (between) await api.call(between);
      }
      return seen;
    }

    const alone = await statuses('');
    expect(new Set(alone)).toEqual(new Set([200, 500]));
    expect(await statuses('GET /books')).toEqual(alone);
  });

  it.each([{ failure: 'fire' }, { stalled: 'yes' }])('refuses the condition %o', async (body) => {
    expect((await api.call('PATCH /server/conditions', body)).status).toBe(400);
  });
});

it('keeps requests pending while it is stalled, and then answers them', async () => {
  await api.set({ stalled: true });
  const reply = api.call('GET /heroes');
  await eventually(async () => expect(await api.outcomes()).toEqual(['pending']));

  await api.set({ stalled: false });

  expect((await reply).status).toBe(200);
});

it('takes no request of a run that another has followed', async () => {
  const rename = (run: string) => api.call('PATCH /heroes/mulan', { name: run }, { 'X-Run': run });
  for (const run of ['first', 'second']) {
    await api.call('POST /server/reset', undefined, { 'X-Run': run });
    await api.set({ latency: 0 });
    expect((await rename(run)).status).toBe(200);
  }

  expect((await rename('first')).status).toBe(400);

  expect(await api.outcomes()).toEqual([200]);
  expect((await api.get<Hero>('/heroes/mulan')).name).toBe('second');
});

describe('Idempotency-Key', () => {
  it.each([
    [ADD_ISSUE, { title: 'Once' }, 201],
    ['POST /heroes', { name: 'Once' }, 201],
    ['PATCH /projects/3/issues/169', { title: 'Once' }, 200],
    ['DELETE /projects/3/issues/169', undefined, 204],
  ])('applies and announces %s once, though its reply is lost', async (line, body, status) => {
    const collection = line.replace(/^\w+ \/|\/169$/g, '');
    const batches = await api.watch(collection);
    await api.set({ failure: 'lostReply', failureRate: 1 });
    expect((await api.call(line, body, KEY)).status).toBe(502);
    const rows = await api.get<{ id: unknown }[]>(`/${collection}`);

    await api.set({ failureRate: 0 });
    const repeat = await api.call(line, body, KEY);

    expect(repeat).toMatchObject({ status, body: body ?? '' });
    expect(await api.get(`/${collection}`)).toEqual(rows);
    // A later change shows that the feed has nothing more to say of the repeat.
    await api.call(`DELETE /${collection}/${rows[1].id}`);
    await eventually(() => expect(batches.at(-1)).toEqual([{ type: 'remove', id: rows[1].id }]));
    expect(batches).toHaveLength(2);
  });

  it('repeats the headers of the first reply', async () => {
    await api.call(ADD_ISSUE, { title: 'Once' }, KEY);
    const { headers } = await api.call(ADD_ISSUE, { title: 'Once' }, KEY);
    expect([headers.get('Location'), headers.get('ETag')]).toEqual([
      '/api/projects/3/issues/181',
      '"1"',
    ]);
  });

  it('keeps no refusal, so a retry under the same key is judged anew', async () => {
    await api.call(ADD_ISSUE, { title: 'Once' }, KEY);
    const other = { 'Idempotency-Key': '"two"' };
    expect((await api.call(ADD_ISSUE, { title: 'Once' }, other)).status).toBe(422);
    await api.call('DELETE /projects/3/issues/181');
    expect((await api.call(ADD_ISSUE, { title: 'Once' }, other)).status).toBe(201);
  });

  it('refuses a key with no quotes, and a key with another payload', async () => {
    await api.call(ADD_ISSUE, { title: 'Once' }, KEY);

    expect((await api.call(ADD_ISSUE, { title: 'Other' }, KEY)).status).toBe(422);
    expect(
      (await api.call(ADD_ISSUE, { title: 'Other' }, { 'Idempotency-Key': 'bare' })).status,
    ).toBe(400);
    expect(await api.get('/projects/3/issues')).toHaveLength(13);
  });

  it('answers 409 while the first runs, and frees the key of one that was not applied', async () => {
    const leave = new AbortController();
    await api.set({ stalled: true });
    const first = api.call(ADD_ISSUE, { title: 'Once' }, KEY, leave.signal);
    await eventually(async () => expect(await api.outcomes()).toEqual(['pending']));
    expect((await api.call(ADD_ISSUE, { title: 'Once' }, KEY)).status).toBe(409);

    leave.abort();
    await expect(first).rejects.toThrow('abort');
    await eventually(async () => expect(await api.outcomes()).toEqual(['aborted', 409]));
    await api.set({ stalled: false, failureRate: 1 });
    expect((await api.call(ADD_ISSUE, { title: 'Once' }, KEY)).status).toBe(500);
    await api.set({ failureRate: 0 });
    expect((await api.call(ADD_ISSUE, { title: 'Once' }, KEY)).status).toBe(201);
  });
});
