import { provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import { TestBed } from '@angular/core/testing';
import { createEntityService } from 'ngrx-signal-service/entities';
import { firstValueFrom as reply } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import type { RestSource } from './index';
import { serveFeathers } from './spec-support/feathers';
import { json, noContent, serveReplies } from './spec-support/loopback';
import { setUpWith } from './spec-support/manual';
import { fern, ivy, moss, type Plant } from './spec-support/plants';

function collectionOver(name: string, url: string) {
  const { [name]: sourceAt, preferRows } = setUpWith(name);
  TestBed.configureTestingModule({
    providers: [provideHttpClient(withFetch(), withInterceptors(preferRows ? [preferRows] : []))],
  });
  return TestBed.runInInjectionContext(() => {
    const source: RestSource<Plant> = sourceAt(url);
    return { source, plants: createEntityService({ source, optimistic: true }) };
  });
}

describe("the manual's set-up", () => {
  const next = 'http://example.com/plants?page=2';
  const asItIs = (row: Plant): unknown => row;

  it.each([
    {
      name: 'djangoSource',
      end: '/',
      list: json({ count: 57, next, previous: null, results: [fern, moss] }),
      wrap: asItIs,
      page: { next },
      rowPath: '/1/',
    },
    {
      name: 'laravelSource',
      list: json({ data: [fern, moss], links: { prev: null, next }, meta: { total: 57 } }),
      wrap: (data: Plant) => ({ data }),
      page: { next },
    },
    {
      name: 'springSource',
      list: json({
        content: [fern, moss],
        page: { size: 2, totalElements: 57, totalPages: 29, number: 0 },
      }),
      wrap: asItIs,
    },
    {
      name: 'postgrestSource',
      end: '/rest/plants',
      list: json([fern, moss], 206, { 'Content-Range': '0-1/57' }),
      wrap: (row: Plant) => [row],
      rowPath: '/rest/plants?id=eq.1',
      prefer: ['count=exact', 'return=representation'],
    },
  ])('$name pages, reads, adds, updates and deletes', async (server) => {
    const { name, end = '', list, wrap, page, rowPath = '/1', prefer } = server;
    const renamed = { ...fern, name: 'Royal fern' };
    const { url, lines, requests } = await serveReplies(
      list,
      json(wrap(fern)),
      json(wrap(ivy), 201),
      json(wrap(renamed)),
      noContent,
    );
    const { source, plants } = collectionOver(name, url + end);

    expect(await reply(source.getWithQuery({}))).toEqual({
      entities: [fern, moss],
      total: 57,
      ...page,
    });
    await plants.getByKey(1);
    await plants.add({ name: 'ivy' });
    await plants.update({ id: 1, name: 'royal fern' });
    expect(plants.entities()).toEqual([renamed, ivy]);
    await plants.delete(1);

    expect(plants.entities()).toEqual([ivy]);
    expect(lines()).toEqual([
      `GET /heroes${end}`,
      `GET /heroes${rowPath}`,
      `POST /heroes${end}`,
      `PATCH /heroes${rowPath}`,
      `DELETE /heroes${rowPath}`,
    ]);
    expect([requests[0], requests[2]].flatMap(({ headers }) => headers['prefer'] ?? [])).toEqual(
      prefer ?? [],
    );
  });

  it('feathersSource pages, and follows the pushes of the real server', async () => {
    const server = await serveFeathers({ plants: [fern, moss, ivy] });
    const { source, plants } = collectionOver('feathersSource', `${server.origin}/plants`);
    plants.connect(
      setUpWith('feathersSource').feathersChanges(await server.openSocket(), 'plants'),
    );

    expect(await reply(source.getWithQuery({ $sort: { id: -1 }, $limit: 2 }))).toEqual({
      entities: [ivy, moss],
      total: 3,
    });
    await plants.load();
    await server.service('plants').create({ name: 'rue' });
    await server.service('plants').patch(1, { bed: 'east' });
    await server.service('plants').update(2, { name: 'peat moss' });
    await server.service('plants').remove(3);

    const expected = [
      { ...fern, bed: 'east' },
      { id: 2, name: 'peat moss' },
      { id: 4, name: 'rue' },
    ];
    await vi.waitFor(() => expect(plants.entities()).toEqual(expected), 20_000);
  });
});
