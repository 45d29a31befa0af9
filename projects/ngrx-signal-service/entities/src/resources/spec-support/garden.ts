import { TestBed } from '@angular/core/testing';
import {
  createEntityService,
  entityResource,
  infiniteResource,
  queryResource,
} from 'ngrx-signal-service/entities';
import { memorySource } from 'ngrx-signal-service/testing';
import { Subject } from 'rxjs';
import { childInjector, tick } from '../../spec-support/collections';

export { answer, refuse, tick, useTestBed } from '../../spec-support/collections';

/** Plants in the north bed, ranked by tens. */
export const plants = (count) =>
  Array.from({ length: count }, (_, at) => ({ id: at + 1, bed: 'north', rank: (at + 1) * 10 }));

export const where = (plant, { bed }) => !bed || plant.bed === bed;
export const orderBy = (a, b) => a.rank - b.rank || a.id - b.id;
export const range = ({ _page, _limit }) => ({ offset: (_page - 1) * _limit, limit: _limit });
export const local = { where, orderBy, range };
export const pageOf = (_page, _limit = 2) => ({ bed: 'north', _sort: 'rank', _page, _limit });

export const byOffset = ({ entities, total }, query) => {
  const _start = (query._start ?? 0) + entities.length;
  return _start < total ? { ...query, _start } : undefined;
};
export const byCursor = ({ next }, query) => (next ? { ...query, after: next } : undefined);

export const idsOf = (list) => list.value().map(({ id }) => id);
export const seen = (list) => [idsOf(list), list.total()];

/** An optimistic collection with a feed, over a server that answers when the test says so. */
export function garden(rows, config = {}, sourceOptions = {}) {
  const injector = childInjector();
  const source = memorySource(rows, { latency: 'manual', ...sourceOptions });
  const store = createEntityService({ source, optimistic: true, ...config }, { injector });
  const feed = new Subject();
  store.connect(feed);

  async function respond() {
    TestBed.tick();
    while (source.pending.length) {
      source.pending[0].respond();
      await tick();
      TestBed.tick();
    }
  }

  return {
    source,
    store,
    injector,
    feed,
    respond,
    list: (query, options?) => queryResource(store, query, { injector, ...options }),
    endless: (query, options) => infiniteResource(store, query, { injector, ...options }),
    detail: (id, options?) => entityResource(store, id, { injector, ...options }),
    reads: () => source.calls.filter(({ method }) => method.startsWith('get')).length,
    /** Answers every call, also those that come within the next seconds. */
    async rest() {
      for (let round = 0; round < 4; round++) {
        await respond();
        await tick(1100);
      }
      await respond();
    },
    /** Another user's write, of which the feed tells. */
    async push(id, row?) {
      const others = source.rows.filter((other) => other.id !== id);
      source.setRows(row ? [...others, row].sort((a, b) => a.id - b.id) : others);
      feed.next(row ? { type: 'upsert', entity: row } : { type: 'remove', id });
      await tick(20);
    },
  };
}
