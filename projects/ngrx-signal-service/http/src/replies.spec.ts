import { catchError, EMPTY, firstValueFrom as reply } from 'rxjs';
import { expect, it } from 'vitest';
import { collectWarnings, overEachBackend } from './spec-support/backends';
import { json, noContent, plainText, serveReplies } from './spec-support/loopback';
import { fern, plantsAt, type Plant } from './spec-support/plants';

overEachBackend('what restSource makes of a reply', (intercept) => {
  const pageWith = async (headers: Record<string, string>, options = {}) =>
    reply(plantsAt((await serveReplies(json([fern], 200, headers))).url, options).getWithQuery({}));

  it.each([
    ['0-0/57', 57],
    ['items 0-0/57', 57],
    ['*/0', 0],
    ['0-0/*', undefined],
  ])('reads the total of Content-Range: %s', async (range, total) => {
    expect((await pageWith({ 'Content-Range': range })).total).toBe(total);
  });

  it.each([
    ['</p?page=2>; rel="next"', '/p?page=2'],
    ['</p?page=1>; rel="prev", </p?ids=1,2>; title="More"; rel=next, </z>; rel=last', '/p?ids=1,2'],
    ['</p?page=2>;rel="last next"', '/p?page=2'],
    ['</p?rel=next>; rel="prev", </a>; rel="next-archive"', undefined],
  ])('reads the next page of Link: %s', async (Link, next) => {
    expect((await pageWith({ Link })).next).toBe(next);
  });

  it('lets a reader see the response, and overrule its headers', async () => {
    const list = (entities, { headers }) => ({ entities, next: headers.get('X-Cursor') });
    const Link = '</p?page=2>; rel="next"';

    expect((await pageWith({ Link, 'X-Cursor': 'c7' }, { unwrap: { list } })).next).toBe('c7');
    expect((await pageWith({ Link }, { unwrap: { list } })).next).toBeNull();
  });

  it('gives the response to the reader of a row', async () => {
    const { url } = await serveReplies(json(fern, 200, { 'X-Cursor': 'c7' }));
    const source = plantsAt(url, {
      unwrap: { entity: (row: Plant, { headers }) => ({ ...row, notes: headers.get('X-Cursor') }) },
    });

    expect(await reply(source.getByKey(1))).toEqual({ ...fern, notes: 'c7' });
    expect(await reply(source.add(fern))).toEqual({ ...fern, notes: 'c7' });
  });

  it('warns once when getAll brings fewer rows than its total', async () => {
    const of = (total: string) => json([fern], 200, { 'X-Total-Count': total });
    const source = plantsAt((await serveReplies(of('1'), of('57'))).url);
    const warnings = collectWarnings();

    await reply(source.getAll());
    await reply(source.getWithQuery({}));
    expect(warnings).toEqual([]);
    await reply(source.getAll());
    await reply(source.getAll());

    expect(warnings).toEqual([expect.stringContaining('getAll brought 1 of 57 rows')]);
  });

  it.each([
    [202, json({}, 202, { Location: '/7' })],
    [201, plainText('Created', 201, { Location: '/7' })],
  ])("tells of a write's %d ahead of its reply", async (status, answer) => {
    const source = plantsAt((await serveReplies(answer)).url);
    const heard: unknown[] = [];
    const call = { onResponse: (head) => heard.push([head.status, head.headers.get('Location')]) };
    const ended = () => heard.push('ended');

    for (const write of [
      source.add(fern, call),
      source.update(1, {}, call),
      source.upsert(fern, call),
      source.delete(1, call),
    ]) {
      await reply(write).then(ended, ended);
      expect(heard.splice(0)).toEqual([[status, '/7'], 'ended']);
    }
  });

  it('keeps a 202 from the reader', async () => {
    const { url } = await serveReplies(json({ data: fern }, 202));
    const source = plantsAt(url, { unwrap: { entity: (body: { data: Plant }) => body.data } });

    expect(await reply(source.add(fern))).toEqual({ data: fern });
  });

  it('fails a read whose reader throws, but not a saved write', async () => {
    const { url } = await serveReplies(json({ success: true }));
    const source = plantsAt(url, { unwrap: { entity: (body: { data: Plant[] }) => body.data[0] } });
    const warnings = collectWarnings();

    await expect(reply(source.getByKey(1))).rejects.toThrow(TypeError);
    expect(await reply(source.add(fern))).toBeNull();
    expect(await reply(source.update(1, {}))).toBeNull();

    expect(warnings).toEqual([expect.stringContaining('unwrap.entity threw')]);
  });

  it('answers an empty reply to a PUT with the very row that it sent', async () => {
    const source = plantsAt((await serveReplies(noContent)).url, { updateMethod: 'PUT' });

    expect(await reply(source.update(1, {}, { entity: fern }))).toBe(fern);
  });

  it('fails every call that an interceptor swallowed', async () => {
    const source = plantsAt((await serveReplies(json({}, 403))).url);
    intercept((request, next) => next(request).pipe(catchError(() => EMPTY)));

    for (const call of [
      source.getAll(),
      source.getByKey(1),
      source.getWithQuery({}),
      source.add(fern),
      source.update(1, {}),
      source.upsert(fern),
      source.delete(1),
    ]) {
      await expect(reply<unknown>(call)).rejects.toMatchObject({
        status: 0,
        message: expect.stringContaining('An interceptor swallowed it'),
      });
    }
  });
});
