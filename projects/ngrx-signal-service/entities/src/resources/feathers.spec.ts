import { provideHttpClient, withFetch } from '@angular/common/http';
import { TestBed } from '@angular/core/testing';
import {
  createEntityService,
  entityResource,
  infiniteResource,
  queryResource,
} from 'ngrx-signal-service/entities';
import { restSource } from 'ngrx-signal-service/http';
import { expect, it, vi } from 'vitest';
import { feathersList, serveFeathers } from '../../../http/src/spec-support/feathers';
import { idsOf, orderBy, plants, seen, where } from './spec-support/garden';

const eventually = (check) => vi.waitFor(() => (TestBed.tick(), check()), 20_000);

it('keeps resources right over Feathers, under its pushes and own writes', async () => {
  const server = await serveFeathers({ plants: plants(6) });
  const changes = await server.changes('plants');
  TestBed.configureTestingModule({ providers: [provideHttpClient(withFetch())] });
  const query = () => ({ bed: 'north', $sort: { rank: 1 }, $limit: 2 });
  const { store, pages, endless, open } = TestBed.runInInjectionContext(() => {
    const source = restSource(`${server.origin}/plants`, { unwrap: { list: feathersList } });
    const store = createEntityService({ source, optimistic: true });
    store.connect(changes);
    const range = () => ({ offset: 0, limit: 2 });
    const next = ({ total }, { $skip = 0, ...rest }) =>
      $skip + 2 < total ? { ...rest, $skip: $skip + 2 } : undefined;
    return {
      store,
      pages: [queryResource(store, query), queryResource(store, query, { where, orderBy, range })],
      endless: infiniteResource(store, query, { next }),
      open: entityResource(store, () => 2),
    };
  });
  const show = (ids, total) =>
    eventually(() => pages.forEach((page) => expect(seen(page)).toEqual([ids, total])));
  const other = server.service('plants');
  await show([1, 2], 6);

  await other.remove(6);
  await show([1, 2], 5);
  await other.create({ bed: 'north', rank: 5 });
  await show([7, 1], 6);

  store.update({ id: 1, bed: 'south' });
  expect(seen(pages[1])).toEqual([[7], 5]);
  await show([7, 2], 5);

  await other.remove(2);
  await eventually(() => expect(open.notFound()).toBe(true));
  endless.loadMore();
  await show([7, 3], 4);
  await eventually(() =>
    expect([idsOf(endless), endless.hasMore()]).toEqual([[7, 3, 4, 5], false]),
  );
}, 120_000);
