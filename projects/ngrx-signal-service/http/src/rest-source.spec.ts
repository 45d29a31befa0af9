import {
  HttpContext,
  HttpContextToken,
  HttpErrorResponse,
  provideHttpClient,
  withFetch,
  withInterceptors,
  withXhr,
  type HttpInterceptorFn,
} from '@angular/common/http';
import { TestBed } from '@angular/core/testing';
import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { firstValueFrom as reply } from 'rxjs';
import { beforeEach, describe, expect, it } from 'vitest';
import { restSource, type RestSourceOptions } from './index';
import { ada, bo, cleo, type Hero } from './spec-support/heroes';
import {
  dropConnection,
  heldReply,
  htmlPage,
  json,
  noContent,
  serveReplies,
  serveRows,
} from './spec-support/loopback';

const TENANT = new HttpContextToken(() => '');
const addTenant: HttpInterceptorFn = (request, next) =>
  next(request.clone({ setHeaders: { 'X-Tenant': request.context.get(TENANT) } }));

const heroesAt = (url: string | (() => string), options?: RestSourceOptions<Hero>) =>
  TestBed.runInInjectionContext(() => restSource<Hero>(url, options));

describe.each([
  ['fetch', withFetch],
  ['XMLHttpRequest', withXhr],
])('restSource over %s', (_name, withBackend) => {
  beforeEach(() => {
    TestBed.configureTestingModule({
      providers: [provideHttpClient(withBackend(), withInterceptors([addTenant]))],
    });
  });

  describe('against json-server', () => {
    it('reads, adds, updates, upserts and deletes', async () => {
      const source = heroesAt(await serveRows([ada, bo]));

      expect(await reply(source.getByKey(2))).toEqual(bo);
      expect(await reply(source.add({ name: 'Cleo', team: 'red' }))).toEqual(cleo);
      expect(await reply(source.update(1, { name: 'Ava' }))).toEqual({ ...ada, name: 'Ava' });
      await reply(source.upsert({ id: 3, name: 'Cy' }));
      expect(await reply(source.delete(2))).toBeNull();

      expect(await reply(source.getAll())).toEqual([
        { ...ada, name: 'Ava' },
        { id: 3, name: 'Cy' },
      ]);
    });

    it('reads the total of a page, and none where the server gives none', async () => {
      const source = heroesAt(await serveRows([ada, bo, cleo]));

      expect(await reply(source.getWithQuery({ _page: 2, _limit: 2 }))).toEqual({
        entities: [cleo],
        total: 3,
      });
      expect(await reply(source.getWithQuery({ q: 'nobody', _page: 1 }))).toEqual({
        entities: [],
        total: 0,
      });
      expect(await reply(source.getWithQuery({ id: [1, 2] }))).toEqual({ entities: [ada, bo] });
    });

    it('takes a 404 for success on delete alone', async () => {
      const source = heroesAt(await serveRows([ada]));

      expect(await reply(source.delete(9))).toBeNull();
      await expect(reply(source.getByKey(9))).rejects.toMatchObject({ status: 404 });
      await expect(reply(source.update(9, {}))).rejects.toBeInstanceOf(HttpErrorResponse);
    });

    it.each(['a/b', 'a?b=c', 'a#b', '100%', 'a+b c', '$&', '英雄', '...', 0])(
      'finds the row with the id %j, by key and by query',
      async (id) => {
        const row = { id, name: `name ${id}` };
        const source = heroesAt(await serveRows([ada, row]));

        expect(await reply(source.getByKey(id))).toEqual(row);
        expect((await reply(source.getWithQuery({ name: row.name }))).entities).toEqual([row]);
      },
    );
  });

  describe('requests', () => {
    it('encodes the query, lets it win over params, and leaves out what is absent', async () => {
      const { url, lines } = await serveReplies(json([]));
      const query = { 'a=b': '/?#%+ é;', tag: ['x', null, 'y'], page: 0, on: false, no: undefined };

      await reply(heroesAt(url).getWithQuery(query, { params: { page: 9, v: '', none: null } }));

      expect(lines()).toEqual([
        'GET /heroes?page=0&v=&a%3Db=%2F%3F%23%25%2B%20%C3%A9%3B&tag=x&tag=y&on=false',
      ]);
    });

    it.each([
      ['/', 'GET /heroes/?v=2', 'DELETE /heroes/a%2Fb?v=2'],
      ['?key=a/', 'GET /heroes?key=a/&v=2', 'DELETE /heroes/a%2Fb?key=a/&v=2'],
      ['/?key=k', 'GET /heroes/?key=k&v=2', 'DELETE /heroes/a%2Fb?key=k&v=2'],
    ])('copes with a base url that ends in %j', async (ending, ...expected) => {
      const { url, lines } = await serveReplies(json([]));
      const source = heroesAt(url + ending);

      await reply(source.getAll({ params: { v: 2 } }));
      await reply(source.delete('a/b', { params: { v: 2 } }));

      expect(lines()).toEqual(expected);
    });

    it('reads a url function for each request', async () => {
      const { url, lines } = await serveReplies(json([]));
      let team = 'red';
      const source = heroesAt(() => `${url}/${team}`);

      await reply(source.getAll());
      team = 'blue';
      await reply(source.getAll());

      expect(lines()).toEqual(['GET /heroes/red', 'GET /heroes/blue']);
    });

    it('passes headers on, and the context to interceptors', async () => {
      const { url, requests } = await serveReplies(noContent);
      const context = new HttpContext().set(TENANT, 'acme');

      await reply(heroesAt(url).add({}, { headers: { 'X-Trace': 't1' }, context }));

      expect(requests[0].headers).toMatchObject({ 'x-trace': 't1', 'x-tenant': 'acme' });
    });

    it('sends the changes by PATCH, or the whole row by PUT', async () => {
      const { url, requests } = await serveReplies(noContent);
      const entity = { ...ada, name: 'Ava' };

      await reply(heroesAt(url).update(1, { name: 'Ava' }, { entity }));
      await reply(heroesAt(url, { updateMethod: 'PUT' }).update(1, { name: 'Ava' }, { entity }));
      await reply(heroesAt(url).upsert(entity, { id: 'Ava' }));

      expect(requests.map(({ line, body }) => [line, body])).toEqual([
        ['PATCH /heroes/1', { name: 'Ava' }],
        ['PUT /heroes/1', entity],
        ['PUT /heroes/Ava', entity],
      ]);
    });

    it('sends nothing for a PUT update without the whole row', async () => {
      const { url, requests } = await serveReplies(noContent);
      const update = heroesAt(url, { updateMethod: 'PUT' }).update(1, {}, { entity: undefined });

      await expect(reply(update)).rejects.toThrow('load row "1" before a PUT');
      expect(requests).toEqual([]);
    });

    it.each(['', '.', '..', undefined, null])('sends nothing for the id %j', async (badId) => {
      const { url, requests } = await serveReplies(noContent);
      const source = heroesAt(url);
      const id = badId as string;

      for (const call of [
        source.getByKey(id),
        source.update(id, {}),
        source.upsert({ ...ada, id }),
        source.delete(id),
      ]) {
        await expect(reply(call)).rejects.toThrow(`bad row id "${id}"`);
      }
      expect(requests).toEqual([]);
    });

    it('closes the connection on unsubscribe', async () => {
      const { hold, arrived } = heldReply();
      const { url } = await serveReplies(hold);

      const subscription = heroesAt(url).getAll().subscribe();
      const response = await arrived;
      subscription.unsubscribe();
      await once(response, 'close');

      expect(response.writableEnded).toBe(false);
    });
  });

  describe('replies', () => {
    const unwrap = {
      list: (body: { data: Hero[]; count: number }) => ({ entities: body.data, total: body.count }),
      entity: (body: { data?: Hero }) => body.data,
    };

    it.each([
      ['a 204', noContent],
      ['an empty 200', (response: ServerResponse) => response.end()],
      ['an envelope with no row', json({})],
    ])('gives null for %s to a write', async (_reply, empty) => {
      const source = heroesAt((await serveReplies(empty)).url, { unwrap });

      for (const write of [
        source.add(ada),
        source.update(1, {}),
        source.upsert(ada),
        source.delete(1),
      ]) {
        expect(await reply(write)).toBeNull();
      }
    });

    it('reads envelopes', async () => {
      const list = json({ data: [ada], count: 57 }, 200, { 'X-Total-Count': '1' });
      const source = heroesAt((await serveReplies(list, list, json({ data: bo }))).url, { unwrap });

      expect(await reply(source.getWithQuery({}))).toEqual({ entities: [ada], total: 57 });
      expect(await reply(source.getAll())).toEqual([ada]);
      expect(await reply(source.getByKey(2))).toEqual(bo);
      expect(await reply(source.add({}))).toEqual(bo);
    });

    it('takes the total from the header when the envelope gives rows alone', async () => {
      const { url } = await serveReplies(json({ data: [ada] }, 200, { 'X-Total-Count': '57' }));
      const source = heroesAt(url, { unwrap: { list: (body: { data: Hero[] }) => body.data } });

      expect(await reply(source.getWithQuery({}))).toEqual({ entities: [ada], total: 57 });
    });

    it.each([
      ['an envelope', json({ data: [] }), '{"data":[]}'],
      ['nothing', noContent, 'null'],
      ['an HTML page', htmlPage, '<!doctype'],
    ])('says what came when a list is %s', async (_what, notAList, shown) => {
      const list = reply(heroesAt((await serveReplies(notAList)).url).getAll());

      await expect(list).rejects.toThrow(shown);
      await expect(list).rejects.toThrow('unwrap.list');
    });

    it.each([
      [0, dropConnection],
      [200, htmlPage],
      [422, json({ name: 'taken' }, 422)],
      [504, json({}, 504)],
    ])('fails a write with the HttpErrorResponse of status %d', async (status, failure) => {
      const source = heroesAt((await serveReplies(failure)).url);

      for (const write of [source.update(1, {}), source.delete(1)]) {
        await expect(reply(write)).rejects.toMatchObject({ name: 'HttpErrorResponse', status });
      }
    });
  });
});

describe('restSource: misuse', () => {
  it('names a bad url, updateMethod or context', async () => {
    const { url } = await serveReplies(json([]));

    expect(() => heroesAt(undefined as never)).toThrow('url must be a string or a function');
    expect(() => heroesAt(url, { updateMethod: 'put' as never })).toThrow(
      `'PATCH' or 'PUT', not 'put'`,
    );
    await expect(reply(heroesAt(url).getAll({ context: {} }))).rejects.toThrow(
      'must be an HttpContext',
    );
  });

  it('says where it may be called', () => {
    expect(() => restSource('/heroes')).toThrow(
      'restSource() can only be used within an injection context. Write `source: () => restSource(…)`.',
    );
  });
});
