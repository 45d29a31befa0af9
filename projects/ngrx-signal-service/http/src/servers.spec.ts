import { createEnvironmentInjector, EnvironmentInjector, signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { signalStore } from '@ngrx/signals';
import { withEntityService } from 'ngrx-signal-service/entities';
import { catchError, EMPTY, tap, timeout } from 'rxjs';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { restSource, type RestSourceOptions } from './index';
import { overEachBackend } from './spec-support/backends';
import {
  heldReply,
  htmlNotFound,
  htmlPage,
  json,
  noContent,
  plainText,
  serveReplies,
  serveRows,
  type Reply,
} from './spec-support/loopback';
import { fern, type Plant } from './spec-support/plants';

const rename = { id: 1, name: 'royal fern' };
const renamed = { ...fern, ...rename };
const summary = { id: 1, name: 'fern' };
const complete = { status: 'complete' };

const eventually = (check: () => unknown) => vi.waitFor(check, 20_000);

/** A store as a component provides it; `leave` destroys it. */
function storeAt(url: string | (() => string), config = {}, options?: RestSourceOptions<Plant>) {
  const source = () => restSource<Plant>(url, options);
  const Store = signalStore(withEntityService({ source, optimistic: true, ...config }));
  const injector = createEnvironmentInjector([Store], TestBed.inject(EnvironmentInjector));
  return { plants: injector.get(Store), leave: () => injector.destroy() };
}

/** A store that has loaded the fern, from a server that gives `replies` from then on. */
async function loaded(...replies: Reply[]) {
  const server = await serveReplies(json([fern]), ...replies);
  const { plants } = storeAt(server.url);
  await plants.load();
  return { plants, lines: () => server.lines().slice(1), requests: server.requests };
}

/** Stops the clock of `setTimeout` alone, so that sockets go on working. */
function useFakeTimeouts(): void {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval'] });
  onTestFinished(() => void vi.useRealTimers());
}

overEachBackend('a collection on an ordinary server', (intercept) => {
  describe("a write's reply", () => {
    it('keeps what an add sent when it is the id alone', async () => {
      const { plants } = await loaded(json({ id: 50 }, 201));

      await plants.add({ name: 'moss' });

      expect(plants.entities()).toEqual([fern, { id: 50, name: 'moss' }]);
    });

    it.each([
      [rename, renamed],
      [
        { id: 1, version: 2 },
        { ...renamed, version: 2 },
      ],
      [
        { ...rename, bed: 'north' },
        { ...rename, bed: 'north' },
      ],
    ])('of %j to a PATCH leaves %j', async (reply, row) => {
      const { plants } = await loaded(json(reply));

      await plants.update(rename);

      expect(plants.entities()).toEqual([row]);
    });

    it.each([
      ['1', json(1)],
      ['true', json(true)],
      ['[1]', json([1])],
      ['{success: true}', json({ success: true })],
      ['the text OK', plainText('OK')],
      ['XML', plainText('<saved/>', 200, { 'Content-Type': 'application/xml' })],
      ['a 202 with a job', json({ id: 'job-7' }, 202)],
    ])('of %s confirms a PATCH', async (_reply, answer) => {
      const { plants, lines } = await loaded(answer);

      expect(await plants.update(rename)).toMatchObject(complete);

      expect(plants.entities()).toEqual([renamed]);
      expect(lines()).toEqual(['PATCH /heroes/1']);
    });

    it.each([
      ['the text OK', plainText('OK')],
      ['404', json({}, 404)],
      ['410', json({}, 410)],
    ])('of %s confirms a DELETE', async (_reply, answer) => {
      const { plants } = await loaded(answer);

      expect(await plants.delete(1)).toMatchObject(complete);

      expect(plants.entities()).toEqual([]);
    });

    it.each(['', 'Created'])('of a 201 %j with a Location gives an add its id', async (text) => {
      const moss = { id: 50, name: 'moss' };
      const { plants } = await loaded(plainText(text, 201, { Location: '/heroes/50' }), json(moss));

      expect(await plants.add({ name: 'moss' })).toEqual({ ...complete, value: moss });

      expect(plants.entities()).toEqual([fern, moss]);
    });
  });

  describe('summaries', () => {
    it('leave the details that getByKey brought', async () => {
      const { plants } = storeAt((await serveReplies(json(fern), json([summary]))).url);

      await plants.getByKey(1);
      await plants.load();

      expect(plants.entities()).toEqual([fern]);
    });

    it('never answer getByKey', async () => {
      const { url } = await serveReplies(json([summary]), json(fern));
      const { plants } = storeAt(url, { summaries: true, ttl: 60_000 });
      await plants.load();

      expect(await plants.getByKey(1)).toEqual({ ...complete, value: fern });
    });

    it.each([
      ['PUT', [json(fern), noContent], ['GET /heroes/1', 'PUT /heroes/1'], renamed],
      ['PATCH', [noContent], ['PATCH /heroes/1'], rename],
    ] as const)('are read in full only if a %s needs it', async (method, replies, calls, sent) => {
      const { url, lines, requests } = await serveReplies(json([summary]), ...replies);
      const { plants } = storeAt(url, { summaries: true }, { updateMethod: method });
      await plants.load();

      await plants.update(rename);

      expect(lines().slice(1)).toEqual(calls);
      expect({ id: 1, ...(requests.at(-1).body as object) }).toEqual(sent);
    });
  });

  describe('a write of unknown ending', () => {
    it.each([
      ['502', plainText('<html>Bad Gateway', 502)],
      ['524', plainText('', 524)],
      ['a login page', htmlPage],
    ])('is read again after %s', async (_reply, answer) => {
      const { plants, lines } = await loaded(answer, json(renamed));

      expect(await plants.update(rename)).toMatchObject({ status: 'error' });

      await eventually(() => expect(plants.entities()).toEqual([renamed]));
      expect(lines()).toEqual(['PATCH /heroes/1', 'GET /heroes/1']);
    });

    it("is read again after an interceptor's timeout", async () => {
      const { hold, arrived } = heldReply();
      const { plants } = await loaded(hold, json(renamed));
      intercept((request, next) => next(request).pipe(timeout(30_000)));
      useFakeTimeouts();

      const saving = plants.update(rename);
      await arrived;
      vi.advanceTimersByTime(30_000);

      expect(await saving).toMatchObject({ error: { name: 'TimeoutError' } });
      await eventually(() => expect(plants.entities()).toEqual([renamed]));
    });

    it('is taken back when an interceptor swallows its 403, and the 401 of the re-read', async () => {
      const { plants, lines } = await loaded(json({}, 403), json({}, 401));
      intercept((request, next) => next(request).pipe(catchError(() => EMPTY)));

      expect(await plants.update(rename)).toMatchObject({ status: 'error' });

      await eventually(() => expect(lines()).toEqual(['PATCH /heroes/1', 'GET /heroes/1']));
      await eventually(() => expect(plants.isHandling()).toBe(false));
      expect(plants.entities()).toEqual([fern]);
    });
  });

  describe('a row', () => {
    it('is deleted from a server that wants a slash only with rowUrl', async () => {
      const slashed: Reply = (response, request) =>
        (request.url.endsWith('/') ? json([fern]) : htmlNotFound)(response, request);
      const { url, lines } = await serveReplies(slashed);
      const plain = storeAt(`${url}/`).plants;
      const mended = storeAt(`${url}/`, {}, { rowUrl: (id, base) => `${base}${id}/` }).plants;
      await Promise.all([plain.load(), mended.load()]);

      expect(await plain.delete(1)).toMatchObject({
        error: { message: expect.stringContaining('rowUrl') },
      });
      expect(await mended.delete(1)).toMatchObject(complete);

      expect([plain.entities(), mended.entities()]).toEqual([[fern], []]);
      expect(lines().slice(2)).toEqual(['DELETE /heroes/1', 'DELETE /heroes/1/']);
    });

    it('is deleted where it was read', async () => {
      const { url, lines } = await serveReplies(json([fern]), noContent);
      const project = signal(1);
      const { plants } = storeAt(() => `${url}/${project()}`);
      await plants.load();

      project.set(2);
      await plants.delete(1);

      expect(lines()).toEqual(['GET /heroes/1', 'DELETE /heroes/1/1']);
    });

    it('with an id too large for a number fails its list', async () => {
      const { plants } = await loaded(
        plainText('[{"id":9007199254740992},{"id":9007199254740993}]'),
      );

      expect(await plants.load()).toMatchObject({
        error: { message: expect.stringMatching(/9007199254740992.*(text|string)/) },
      });
      expect(plants.entities()).toEqual([fern]);
    });

    it('with a file is added as multipart', async () => {
      const stored = { id: 2, name: 'moss', photo: '/moss.txt' };
      const { plants, requests } = await loaded(json(stored, 201));

      await plants.add({ name: 'moss', photo: new File(['leaf'], 'moss.txt') } as Partial<Plant>);

      expect(requests[1].body).toEqual(['name=moss', 'photo=moss.txt: leaf']);
      expect(plants.entities()).toEqual([fern, stored]);
    });

    it.each([
      ['nothing', noContent],
      ['the changes', json(rename)],
      ['the row', json(renamed)],
    ])('keeps its class through an edit that is answered with %s', async (_reply, answer) => {
      class Herb {
        name = '';
        shout(): string {
          return this.name.toUpperCase();
        }
      }
      const list = (rows: Plant[]) => rows.map((row) => Object.assign(new Herb(), row));
      const { url } = await serveReplies(json([fern]), answer);
      const { plants } = storeAt(url, {}, { unwrap: { list } });
      const shout = () => (plants.entities()[0] as Plant & Herb).shout();
      await plants.load();

      const saving = plants.update(rename);
      expect(shout()).toBe('ROYAL FERN');
      await saving;

      expect(shout()).toBe('ROYAL FERN');
    });

    it('gets both of two quick edits, though its store is destroyed', async () => {
      const url = await serveRows([fern]);
      const { plants, leave } = storeAt(url);
      await plants.load();

      void plants.update(rename);
      void plants.update({ id: 1, bed: 'south' });
      leave();

      await eventually(async () =>
        expect(await (await fetch(url)).json()).toEqual([{ ...renamed, bed: 'south' }]),
      );
    });

    it('is written with the If-Match of what the server last confirmed', async () => {
      const { url, requests } = await serveReplies(json([fern]), noContent);
      const { plants } = storeAt(url, {}, { ifMatch: ({ name }) => `"${name}"` });
      await plants.load();

      await Promise.all([
        plants.update(rename),
        plants.upsert({ ...fern, name: 'tree fern' }),
        plants.delete(1),
      ]);

      expect(requests.slice(1).map(({ headers }) => headers['if-match'])).toEqual([
        '"fern"',
        '"royal fern"',
        '"tree fern"',
      ]);
    });
  });

  describe('a read', () => {
    it('is not retried after a 404', async () => {
      const { url, requests } = await serveReplies(json({}, 404));

      expect(await storeAt(url, { retry: 2 }).plants.load()).toMatchObject({
        error: { status: 404 },
      });
      expect(requests).toHaveLength(1);
    });

    it('is retried after a 429 when Retry-After has passed', async () => {
      const { url } = await serveReplies(json({}, 429, { 'Retry-After': '120' }), json([fern]));
      const { plants } = storeAt(url, { retry: 2 });
      let calls = 0;
      const refused = new Promise((resolve) =>
        intercept((request, next) => (calls++, next(request).pipe(tap({ error: resolve })))),
      );
      useFakeTimeouts();

      const loading = plants.load();
      await refused;
      await vi.advanceTimersByTimeAsync(119_999);
      expect(calls).toBe(1);
      await vi.advanceTimersByTimeAsync(1);

      expect(calls).toBe(2);
      expect(await loading).toEqual({ ...complete, value: [fern] });
    });

    it('has no time limit with timeout: 0', async () => {
      const { plants } = storeAt((await serveReplies(json([fern]))).url, { timeout: 0 });

      expect(await plants.load()).toEqual({ ...complete, value: [fern] });
    });

    it('with a string for a query says so, and changes no row', async () => {
      const { plants, lines } = await loaded();

      expect(await plants.getWithQuery('bed=north' as never)).toMatchObject({
        error: { message: expect.stringContaining('a query is an object') },
      });
      expect([plants.entities(), lines()]).toEqual([[fern], []]);
    });
  });
});
