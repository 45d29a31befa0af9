import type { EntitySource } from 'ngrx-signal-service/entities';
import type { Observable } from 'rxjs';
import { expectTypeOf, it } from 'vitest';
import { restSource } from './index';

interface Hero {
  id: number;
  name: string;
}

interface HeroQuery {
  q?: string;
  tags?: string[];
  _page: number;
}

it('is a source of its entity', () => {
  expectTypeOf(restSource<Hero>('/heroes')).toExtend<EntitySource<Hero>>();
  expectTypeOf(restSource<Hero>('/heroes').getAll()).toEqualTypeOf<Observable<readonly Hero[]>>();
});

it('takes an interface as its query type', () => {
  const source = restSource<Hero, HeroQuery>('/heroes');

  expectTypeOf(source).toExtend<EntitySource<Hero, HeroQuery>>();
  // @ts-expect-error `_page` is required.
  source.getWithQuery({ q: 'a' });
});

it('takes dates and nested interfaces in a query', () => {
  const source = restSource<Hero, { since: Date; or: HeroQuery[]; not?: HeroQuery }>('/heroes');

  source.getWithQuery({ since: new Date(), or: [{ _page: 1 }] });
  // @ts-expect-error `since` is a date.
  source.getWithQuery({ since: 'today', or: [] });
});

it('refuses what cannot work', () => {
  // @ts-expect-error A symbol has no form in a query string.
  restSource<Hero, { kind: symbol }>('/heroes');
  // @ts-expect-error A query has names.
  restSource<Hero, string>('/heroes');
  // @ts-expect-error `list` must return rows.
  restSource<Hero>('/heroes', { unwrap: { list: (body: { count: number }) => body.count } });
});
