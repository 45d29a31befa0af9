import { provideHttpClient, withFetch } from '@angular/common/http';
import { TestBed } from '@angular/core/testing';
import { createEntityService } from 'ngrx-signal-service/entities';
import { describe, expect, it, vi } from 'vitest';
import { restSource } from './index';
import { feathersList, serveFeathers } from './spec-support/feathers';
import { fern, ivy, moss, type Plant } from './spec-support/plants';

async function garden() {
  const server = await serveFeathers({ plants: [fern, moss, ivy] });
  TestBed.configureTestingModule({ providers: [provideHttpClient(withFetch())] });
  const plants = TestBed.runInInjectionContext(() =>
    createEntityService({
      source: restSource<Plant>(`${server.origin}/plants`, { unwrap: { list: feathersList } }),
      optimistic: true,
    }),
  );
  return { server, plants };
}

describe('a collection over Feathers', () => {
  it('ends equal to the server after overlapping writes', async () => {
    const { server, plants } = await garden();
    await plants.load();

    await Promise.all([
      plants.add({ name: 'sage' }),
      plants.update({ id: plants.ids()[3], bed: 'east' }),
      plants.update({ id: 1, name: 'royal fern' }),
      plants.upsert({ id: 2, name: 'peat moss' }),
      plants.delete(3),
    ]);

    const expected = [
      { ...fern, name: 'royal fern' },
      { id: 2, name: 'peat moss' },
      { id: 4, name: 'sage', bed: 'east' },
    ];
    expect(await server.rows('plants')).toEqual(expected);
    expect(plants.entities()).toEqual(expected);
  });

  it.each([
    [{ $sort: { id: -1 }, $limit: 2 }, [ivy, moss]],
    [{ name: { $in: ['fern', 'ivy'] } }, [fern, ivy]],
    [{ name: { $in: ['ivy'] } }, [ivy]],
    [{ $or: [{ name: 'fern' }, { bed: 'south', name: { $ne: 'ivy' } }] }, [fern, moss]],
  ])('is understood when it asks for %j', async (query, rows) => {
    const { plants } = await garden();

    expect(await plants.getWithQuery(query)).toMatchObject({ status: 'complete' });

    expect(plants.entities()).toEqual(rows);
  });

  it("shows what others push, and its own add's echo once", async () => {
    const { server, plants } = await garden();
    plants.connect(await server.changes<Plant>('plants'));
    await plants.load();

    await plants.add({ name: 'sage' });
    await server.service('plants').patch(1, { bed: 'south' });
    await server.service('plants').create({ name: 'rue' });
    await server.service('plants').remove(2);

    const expected = [
      { ...fern, bed: 'south' },
      ivy,
      { id: 4, name: 'sage' },
      { id: 5, name: 'rue' },
    ];
    await vi.waitFor(() => expect(plants.entities()).toEqual(expected), 20_000);
    expect(server.lines()).toEqual(['GET /plants', 'POST /plants']);
  });
});
