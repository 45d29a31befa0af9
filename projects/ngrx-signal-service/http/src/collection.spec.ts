import { provideHttpClient, withFetch } from '@angular/common/http';
import { TestBed } from '@angular/core/testing';
import { signalStore } from '@ngrx/signals';
import { withEntityService } from 'ngrx-signal-service/entities';
import { once } from 'node:events';
import { Subject } from 'rxjs';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { restSource, type RestSourceOptions } from './index';
import { ada, bo, type Hero } from './spec-support/heroes';
import {
  dropConnection,
  heldReply,
  htmlPage,
  json,
  noContent,
  serveReplies,
  serveRows,
} from './spec-support/loopback';

function storeAt(url: string, options?: RestSourceOptions<Hero>, config = {}) {
  const Store = signalStore(
    { providedIn: 'root' },
    withEntityService({
      source: () => restSource<Hero>(url, options),
      optimistic: true,
      ...config,
    }),
  );
  return TestBed.inject(Store);
}

beforeEach(() => {
  TestBed.configureTestingModule({ providers: [provideHttpClient(withFetch())] });
});

describe('a collection over restSource', () => {
  it('ends equal to json-server after overlapping writes', async () => {
    const url = await serveRows([ada, bo]);
    const store = storeAt(url);
    await store.load();

    const adding = store.add({ name: 'Cleo' });
    const outcomes = await Promise.all([
      adding,
      store.update({ id: store.ids()[2], team: 'green' }),
      store.update({ id: 1, name: 'Ava' }),
      adding.then(() => store.delete(2)),
      store.upsert({ id: 1, name: 'Eve' }),
    ]);

    const expected = [
      { id: 1, name: 'Eve' },
      { id: 3, name: 'Cleo', team: 'green' },
    ];
    expect(outcomes.map(({ status }) => status)).toEqual(Array(5).fill('complete'));
    expect(await (await fetch(url)).json()).toEqual(expected);
    expect(store.entities()).toEqual(expected);
  });

  it('pages with the total of the server', async () => {
    const store = storeAt(await serveRows([ada, bo]));
    const page = TestBed.runInInjectionContext(() => store.query(() => ({ _page: 2, _limit: 1 })));

    await vi.waitFor(() => expect([page.entities(), page.total()]).toEqual([[bo], 2]), 20_000);
  });

  it('edits and deletes a row whose id needs encoding', async () => {
    const row = { id: 'a/b?c#d 100%', name: 'Odd' };
    const store = storeAt(await serveRows([row]));

    expect(await store.getByKey(row.id)).toEqual({ status: 'complete', value: row });
    expect(await store.update({ id: row.id, name: 'Even' })).toMatchObject({
      value: { name: 'Even' },
    });
    await store.delete(row.id);

    expect(await store.load()).toEqual({ status: 'complete', value: [] });
  });

  it('keeps what it sent when the reply is a 204', async () => {
    const { url, requests } = await serveReplies(json([ada, bo]), noContent);
    const store = storeAt(url, { updateMethod: 'PUT' });
    await store.load();

    await store.update({ id: 1, name: 'Ava' });
    await store.delete(2);

    expect(requests[1]).toMatchObject({ line: 'PUT /heroes/1', body: { ...ada, name: 'Ava' } });
    expect(store.entities()).toEqual([{ ...ada, name: 'Ava' }]);
  });

  it('takes a 204 to a PUT as confirming the whole row, not the changes alone', async () => {
    const { hold, arrived } = heldReply();
    const { url } = await serveReplies(json([ada]), hold, json({ ...ada, team: 'overwritten' }));
    const store = storeAt(url, { updateMethod: 'PUT' });
    await store.load();

    const saving = store.update({ id: 1, name: 'Ava' });
    const put = await arrived;
    await store.getByKey(1);
    put.writeHead(204).end();
    await saving;

    expect(store.entities()).toEqual([{ ...ada, name: 'Ava' }]);
  });

  it("keeps the feed's echo of a PUT that a 204 answers", async () => {
    const { hold, arrived } = heldReply();
    const store = storeAt((await serveReplies(json([ada]), hold)).url, { updateMethod: 'PUT' });
    const feed = new Subject();
    store.connect(feed);
    await store.load();

    const saving = store.update({ id: 1, name: 'Ava' });
    const put = await arrived;
    const entity = { ...ada, name: 'Ava', revision: 2 };
    feed.next({ type: 'upsert', entity });
    put.writeHead(204).end();
    await saving;

    expect(store.entities()).toEqual([entity]);
  });

  it('reads the row again when a 204 answers a field that JSON left out', async () => {
    const { url, lines } = await serveReplies(json([ada]), noContent, json(ada));
    const store = storeAt(url);
    await store.load();

    await store.update({ id: 1, team: undefined });

    expect(lines()).toEqual(['GET /heroes', 'PATCH /heroes/1', 'GET /heroes/1']);
    expect(store.entities()).toEqual([ada]);
  });

  it("upserts under the id of the collection's selectId", async () => {
    const { url, lines } = await serveReplies(noContent);

    await storeAt(url, {}, { selectId: (hero) => hero.name }).upsert(ada);

    expect(lines()).toEqual(['PUT /heroes/Ada']);
  });

  it('points to unwrap.entity when getByKey gets an envelope', async () => {
    const store = storeAt((await serveReplies(json({ data: ada }))).url);

    expect((await store.getByKey(1)).error.message).toContain('see unwrap.entity');
  });

  it('points to unwrap.entity when add gets an envelope, and counts it as saved', async () => {
    const store = storeAt((await serveReplies(json({ data: ada }))).url);
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => undefined);

    expect((await store.add({ name: 'Ada' })).status).toBe('complete');
    expect(warn.mock.calls).toEqual([[expect.stringContaining('unwrap.entity')]]);
    warn.mockRestore();
  });

  it('sends no PUT for a row that it does not hold', async () => {
    const { url, requests } = await serveReplies(noContent);
    const store = storeAt(url, { updateMethod: 'PUT' });

    expect((await store.update({ id: 1, name: 'Ava' })).status).toBe('error');
    expect(store.currentError()?.message).toContain('before a PUT');
    expect(requests).toEqual([]);
  });

  it('reads envelopes', async () => {
    const { url } = await serveReplies(json({ data: [ada] }), json({ data: bo }));
    const store = storeAt(url, {
      unwrap: {
        list: (body: { data: Hero[] }) => body.data,
        entity: (body: { data: Hero }) => body.data,
      },
    });

    await store.load();
    await store.add({ name: 'Bo' });

    expect(store.entities()).toEqual([ada, bo]);
  });

  it('keeps its rows when a list turns out to be an HTML page', async () => {
    const store = storeAt((await serveReplies(json([ada]), htmlPage)).url);
    await store.load();

    await store.load();

    expect(store.currentError()?.message).toMatch(/not a list.*heroes gave no JSON/);
    expect(store.entities()).toEqual([ada]);
  });

  it('takes back a refused write, and asks nothing more', async () => {
    const { url, lines } = await serveReplies(json([ada]), json({}, 422));
    const store = storeAt(url);
    await store.load();

    await store.update({ id: 1, name: '' });

    expect(store.errorFor(1)).toMatchObject({ status: 422 });
    expect([store.entities(), store.isHandling()]).toEqual([[ada], false]);
    expect(lines()).toEqual(['GET /heroes', 'PATCH /heroes/1']);
  });

  it('reads the row again when the connection drops during a write', async () => {
    const saved = { ...ada, name: 'Ava', team: 'blue' };
    const { url, lines } = await serveReplies(json([ada]), dropConnection, json(saved));
    const store = storeAt(url);
    await store.load();

    expect(await store.update({ id: 1, name: 'Ava' })).toMatchObject({ error: { status: 0 } });

    await vi.waitFor(() => expect(store.entities()).toEqual([saved]), 20_000);
    expect(lines()).toEqual(['GET /heroes', 'PATCH /heroes/1', 'GET /heroes/1']);
  });

  it('closes the connection of a canceled read', async () => {
    const { hold, arrived } = heldReply();
    const store = storeAt((await serveReplies(hold)).url);
    const controller = new AbortController();
    const loading = store.load({ signal: controller.signal });
    const closed = once(await arrived, 'close');

    controller.abort();
    await closed;

    expect((await loading).status).toBe('canceled');
  });
});
