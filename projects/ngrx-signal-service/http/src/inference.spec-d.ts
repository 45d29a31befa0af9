import type { HttpResponse } from '@angular/common/http';
import {
  createEntityService,
  type EntitySource,
  queryResource,
} from 'ngrx-signal-service/entities';
import type { Observable } from 'rxjs';
import { expectTypeOf, it } from 'vitest';
import { restSource, type RestSource } from './index';
import type { Plant } from './spec-support/plants';

it('takes its row type from a reader, or from where it is assigned', () => {
  const list = (body: { data: Plant[] }) => body.data;
  const plants = createEntityService({ source: () => restSource('/plants', { unwrap: { list } }) });

  expectTypeOf(plants.entities()).toEqualTypeOf<Plant[]>();
  expectTypeOf(restSource<Plant>('/plants').add({})).toEqualTypeOf<Observable<Plant | null>>();
  restSource('/plants') satisfies RestSource<Plant>;
  restSource('/plants') satisfies EntitySource<Plant>;
});

it('works with no row type until a field is read', () => {
  const plants = createEntityService({ source: () => restSource('/plants') });

  void plants.load();
  void plants.add({ name: 'fern' });
  restSource('/plants').upsert(JSON.parse('{}') as unknown);
  // @ts-expect-error compile-messages.spec.ts has the message.
  void plants.entities()[0].name;
});

it('types the arguments of its options', () => {
  restSource<Plant>('/plants', {
    rowUrl: (id, url) => (expectTypeOf([id, url]).toEqualTypeOf<string[]>(), url),
    ifMatch: (row) => (expectTypeOf(row).toEqualTypeOf<Plant>(), row.name),
    unwrap: {
      list: (body: Plant[], response) => {
        expectTypeOf(response).toEqualTypeOf<HttpResponse<unknown>>();
        return { entities: body, next: response.headers.get('X-Cursor') };
      },
    },
  });
  // @ts-expect-error compile-messages.spec.ts has the message.
  restSource<Plant>('/plants', { unwrap: (body: { data: Plant[] }) => body.data });
});

it('takes dates and objects in a query and in params, unless it names its query type', () => {
  const source = restSource<Plant>('/plants');
  const plants = createEntityService({ source });
  const params = { since: new Date(), sort: { id: -1 }, or: [{ bed: ['north'] }] };

  source.getWithQuery(params, { params });
  void plants.getWithQuery(params, { params });
  void plants.update({ id: 1 }, { params });
  plants.query(() => params, { params });
  queryResource(plants, () => params, { params, where: (_, query) => query.sort.id < 0 });
  // @ts-expect-error A symbol has no form in a query string.
  void plants.getWithQuery({ sort: { id: Symbol() } });

  const named = createEntityService({ source: restSource<Plant, { bed?: string }>('/plants') });
  // @ts-expect-error `bed` is text.
  void named.getWithQuery({ bed: { in: ['north'] } });
});
