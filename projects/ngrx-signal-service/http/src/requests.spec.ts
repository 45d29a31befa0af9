import { firstValueFrom as reply } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { collectWarnings, overEachBackend } from './spec-support/backends';
import { htmlNotFound, json, noContent, serveReplies } from './spec-support/loopback';
import { fern, plantsAt } from './spec-support/plants';

overEachBackend('what restSource sends', (intercept, backend) => {
  describe('a query', () => {
    const day = new Date('2026-03-01T12:00:00Z');

    it.each([
      [{ since: day, on: [day] }, `since=${day.toISOString()}&on=${day.toISOString()}`],
      [{ sort: { id: -1, none: null }, sown: { gt: day } }, `sort[id]=-1&sown[gt]=${day.toJSON()}`],
      [{ id: { in: [1, 2] } }, 'id[in][]=1&id[in][]=2'],
      [{ or: [{ bed: 'north' }, { id: { lt: 3 } }] }, 'or[0][bed]=north&or[1][id][lt]=3'],
    ])('writes %j', async (query, expected) => {
      const { url, lines } = await serveReplies(json([]));

      await reply(plantsAt(url).getWithQuery(query));

      expect(lines().map(decodeURIComponent)).toEqual([`GET /heroes?${expected}`]);
    });

    it("keeps a user's text in a nested name or value as text", async () => {
      const { url, lines } = await serveReplies(json([]));

      await reply(plantsAt(url).getWithQuery({ where: { 'a&b': 'c=d#e' } }));

      expect(lines()).toEqual(['GET /heroes?where%5Ba%26b%5D=c%3Dd%23e']);
    });

    it.each([
      ['bed=north', `a query is an object such as { name: 'fern' }, not "bed=north"`],
      [['north'], 'not ["north"]'],
      [new URLSearchParams('bed=north'), 'a query is an object'],
      [{ id: new Set([1]) }, '"id" is a Set or a Map'],
      [{ sown: { gt: new Date('soon') } }, '"sown[gt]" is an invalid date'],
    ])('refuses %j, also as params', async (bad, message) => {
      const { url, requests } = await serveReplies(json([]));

      await expect(reply(plantsAt(url).getWithQuery(bad as never))).rejects.toThrow(message);
      await expect(reply(plantsAt(url).getAll({ params: bad as never }))).rejects.toThrow(message);
      expect(requests).toEqual([]);
    });
  });

  describe('a body with a file', () => {
    const photo = () => new File(['leaf'], 'fern.txt');

    it('goes as multipart, with the names of a query', async () => {
      const { url, requests } = await serveReplies(json(fern));
      const draft = {
        name: 'fern',
        bed: null,
        notes: undefined,
        tags: ['a', 'b'],
        sown: new Date(0),
        gallery: [{ photo: photo() }],
      };

      await reply(plantsAt(url).add(draft as never));

      expect(requests[0].body).toEqual([
        'name=fern',
        'bed=',
        'tags=a',
        'tags=b',
        'sown=1970-01-01T00:00:00.000Z',
        'gallery[0][photo]=fern.txt: leaf',
      ]);
    });

    it('is read back after an empty reply, since the server keeps a link in its place', async () => {
      const stored = { ...fern, photo: '/fern.txt' };
      const { url } = await serveReplies(noContent, json(stored));

      expect(await reply(plantsAt(url).update(1, { photo: photo() } as never))).toEqual(stored);
    });

    it('goes as it is when it is a FormData already', async () => {
      const { url, requests } = await serveReplies(noContent);
      const form = new FormData();
      form.append('photo', photo());

      await reply(plantsAt(url).add(form as never));

      expect(requests[0].body).toEqual(['photo=fern.txt: leaf']);
    });

    it('goes as JSON when toJSON leaves the file out', async () => {
      const { url, requests } = await serveReplies(noContent);

      await reply(plantsAt(url).add({ photo: photo(), toJSON: () => fern } as never));

      expect(requests[0].body).toEqual(fern);
    });
  });

  describe('rowUrl', () => {
    it('gets the encoded id, and serves every request to a row', async () => {
      const { url, lines } = await serveReplies(noContent);
      const source = plantsAt(url, { rowUrl: (id, base) => `${base}?id=eq.${id}` });

      await reply(source.getByKey('a&b', { params: { v: 2 } }));
      await reply(source.update(1, {}));
      await reply(source.upsert(fern));
      await reply(source.delete(1));
      await expect(reply(source.delete(''))).rejects.toThrow('bad row id');

      expect(lines()).toEqual([
        'GET /heroes?id=eq.a%26b&v=2',
        'PATCH /heroes?id=eq.1',
        'PUT /heroes?id=eq.1',
        'DELETE /heroes?id=eq.1',
      ]);
    });

    it.each(['/', '/?v=2'])('is named by an HTML 404 under a URL that ends in %j', async (end) => {
      const source = plantsAt((await serveReplies(htmlNotFound)).url + end);

      for (const call of [source.getByKey(1), source.update(1, {}), source.delete(1)]) {
        const error = await reply(call).catch((error) => error);
        expect(error.message).toContain('set rowUrl');
        expect(error).not.toHaveProperty('status');
      }
      await expect(reply(source.getAll())).rejects.toMatchObject({ status: 404 });
    });

    it.each([
      ['a JSON 404', json({}, 404), '/', {}],
      ['a URL with no slash', htmlNotFound, '?next=/', {}],
      ['a source that has one', htmlNotFound, '/', { rowUrl: (id, url) => `${url}${id}/` }],
    ])('is not blamed for %s', async (_case, notFound, end, options) => {
      const source = plantsAt((await serveReplies(notFound)).url + end, options);

      await expect(reply(source.getByKey(1))).rejects.toMatchObject({ status: 404 });
    });
  });

  it("sends If-Match from the confirmed row, with a row's writes alone", async () => {
    const { url, requests } = await serveReplies(noContent);
    const source = plantsAt(url, { ifMatch: ({ bed }) => `"${bed}"` });
    const call = { confirmed: fern, headers: { 'X-Trace': 't1' } };

    await reply(source.update(1, { bed: 'south', notes: undefined }, call));
    await reply(source.upsert({ ...fern, bed: 'south' }, call));
    await reply(source.delete(1, call));
    await reply(source.delete(1, { ...call, headers: { 'if-match': '*' } }));
    await reply(source.delete(1));
    await reply(source.add(fern, call));

    expect(requests.map(({ line, headers }) => [line, headers['if-match']])).toEqual([
      ['PATCH /heroes/1', '"north"'],
      ['GET /heroes/1', undefined],
      ['PUT /heroes/1', '"north"'],
      ['DELETE /heroes/1', '"north"'],
      ['DELETE /heroes/1', '*'],
      ['DELETE /heroes/1', undefined],
      ['POST /heroes', undefined],
    ]);
    expect(requests[0].headers['x-trace']).toBe('t1');
  });

  it('makes a fresh read with no warning, and no header that CORS would have to allow', async () => {
    const { url } = await serveReplies(json(fern));
    const warnings = collectWarnings();
    const caches: unknown[] = [];
    intercept((request, next) => (caches.push(request.cache), next(request)));

    expect(await reply(plantsAt(url).getByKey(1, { fresh: true } as never))).toEqual(fern);
    await reply(plantsAt(url).getByKey(1));

    expect(caches).toEqual([backend === 'fetch' ? 'no-cache' : undefined, undefined]);
    expect(warnings).toEqual([]);
  });

  const date = new Date(0).toUTCString();

  it.each<[Record<string, string>, number, boolean]>([
    [{ 'Cache-Control': 'private, max-age=60' }, 200, true],
    [{ 'Cache-Control': 'max-age=0, stale-while-revalidate=60' }, 200, true],
    [{ Expires: date }, 200, true],
    [{ 'Last-Modified': date }, 200, true],
    [{ 'Cache-Control': 'max-age=60' }, 404, true],
    [{}, 410, true],
    [{}, 200, false],
    [{}, 404, false],
    [{ 'Cache-Control': 'max-age=0, private', 'Last-Modified': date }, 200, false],
    [{ 'Cache-Control': 'no-cache, max-age=60' }, 200, false],
    [{ 'Cache-Control': 'no-store', Expires: date }, 200, false],
  ])(
    'knows if a cache may give a fresh read %j with status %i',
    async (head, status, mayBeKept) => {
      const { url, requests } = await serveReplies(json(fern, status, head));
      let intercepted = 0;
      intercept((request, next) => {
        intercepted++;
        return next(request.clone({ setHeaders: { 'X-Tenant': 'kew' } }));
      });

      const read = reply(plantsAt(url).getByKey(1, { fresh: true } as never));

      expect(await read.catch((error) => error.status)).toEqual(status === 200 ? fern : status);
      const [asEver, checked] = [
        [undefined, 'kew'],
        ['max-age=0', 'kew'],
      ];
      expect(
        requests.map(({ headers }) => [headers['cache-control'], headers['x-tenant']]),
      ).toEqual(backend === 'fetch' ? [checked] : mayBeKept ? [asEver, checked] : [asEver]);
      expect(intercepted).toBe(1);
    },
  );

  it('makes a fresh read though upload progress is asked for', async () => {
    const { url } = await serveReplies(json(fern, 200, { 'Cache-Control': 'max-age=60' }));
    intercept((request, next) =>
      next(request.clone({ reportUploadProgress: backend !== 'fetch' })),
    );

    expect(await reply(plantsAt(url).getByKey(1, { fresh: true } as never))).toEqual(fern);
  });

  it('sends a write and an ordinary read once, whatever a cache may keep', async () => {
    const { url, lines } = await serveReplies(json(fern, 200, { 'Cache-Control': 'max-age=60' }));

    await reply(plantsAt(url).getByKey(1));
    await reply(plantsAt(url).add(fern, { fresh: true }));

    expect(lines()).toEqual(['GET /heroes/1', 'POST /heroes']);
  });
});

describe('restSource: bad options', () => {
  it.each([
    [{ unwrap: () => [] }, 'Write `unwrap: { list: (body) => rows, entity: (body) => row }`'],
    [{ rowUrl: '/plants/:id' }, 'rowUrl must be a function, not "/plants/:id"'],
    [{ ifMatch: 'etag' }, 'ifMatch must be a function, not "etag"'],
  ])('names %o', (options, message) => {
    expect(() => plantsAt('/plants', options as never)).toThrow(message);
  });
});
