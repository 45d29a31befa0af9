import fc from 'fast-check';
import type { EntityPage, QueryParams } from 'ngrx-signal-service/entities';
import { describe, expect, it } from 'vitest';
import { memorySource } from './index';

const tasks = [3, 1, 2, 5, 4].map((id) => ({ id, odd: id % 2, due: new Date(1000 - id) }));
const idsOf = (page: EntityPage<{ id: number }>): number[] => page.entities.map(({ id }) => id);

describe('memorySource: pages by offset', () => {
  it.each<[QueryParams, number[]]>([
    [{ _start: 0, _limit: 2 }, [3, 1]],
    [{ _start: 3 }, [5, 4]],
    [{ _start: 9, _limit: 2 }, []],
    [{ _sort: 'due', _start: 1, _limit: 3 }, [4, 3, 2]],
    [{ _sort: 'odd' }, [2, 4, 3, 1, 5]],
    [{ _sort: 'odd,id', _order: 'asc,desc' }, [4, 2, 5, 3, 1]],
    [{ _sort: ['odd', 'id'], _order: 'desc' }, [1, 3, 5, 2, 4]],
  ])('answers %j with a total and no cursor', async (query, ids) => {
    const page = await memorySource(tasks).getWithQuery(query);

    expect({ ...page, entities: idsOf(page) }).toStrictEqual({ entities: ids, total: 5 });
  });

  it('holds pageSize rows in a page, unless the query has a limit', async () => {
    const source = memorySource(tasks, { pageSize: 2 });

    expect(idsOf(await source.getWithQuery({}))).toEqual([3, 1]);
    expect(idsOf(await source.getWithQuery({ _page: 2 }))).toEqual([2, 5]);
    expect(idsOf(await source.getWithQuery({ _limit: 3 }))).toEqual([3, 1, 2]);
  });

  it('names a bad offset or page size', async () => {
    await expect(memorySource(tasks).getWithQuery({ _start: -1 })).rejects.toThrow(
      '`_start` must be a whole number from 0',
    );
    expect(() => memorySource(tasks, { pageSize: 0 })).toThrow('`pageSize` must be');
  });
});

describe('memorySource: pages by cursor', () => {
  it('gives the total of the filter on each page, and no cursor on a full last one', async () => {
    const source = memorySource(tasks, { cursor: 'after', pageSize: 1 });
    const first = await source.getWithQuery({ odd: 0 });
    const last = await source.getWithQuery({ odd: 0, after: first.next });

    expect([idsOf(first), first.total]).toEqual([[2], 2]);
    expect([idsOf(last), last.total, last.next]).toEqual([[4], 2, null]);
  });

  it('gives the same cursor for the same place, and keeps it when its row moves', async () => {
    const source = memorySource(tasks, { cursor: 'after' });
    const query = { _sort: 'due', _limit: 2 };
    const { next } = await source.getWithQuery(query);
    expect((await source.getWithQuery(query)).next).toBe(next);

    await source.update(4, { due: new Date(0) });

    expect(idsOf(await source.getWithQuery({ ...query, after: next }))).toEqual([3, 2]);
  });

  it('refuses a made-up cursor, and one of another order', async () => {
    const source = memorySource(tasks, { cursor: 'after', pageSize: 2 });
    const { next } = await source.getWithQuery({});

    await expect(source.getWithQuery({ after: 2 })).rejects.toThrow('"2" is no cursor');
    await expect(source.getWithQuery({ after: next, _sort: 'due' })).rejects.toMatchObject({
      status: 400,
    });
  });

  it('brings each lasting row once and in order, whatever is added and deleted meanwhile', async () => {
    const rank = fc.integer({ min: 0, max: 3 });
    const property = fc.asyncProperty(
      fc.array(rank, { minLength: 1, maxLength: 20, size: 'max' }),
      fc.array(fc.record({ rank, deleted: fc.integer({ min: 1, max: 20 }) })),
      fc.integer({ min: 1, max: 4 }),
      async (ranks, edits, pageSize) => {
        const rows = ranks.map((rank, index) => ({ id: index + 1, rank }));
        const source = memorySource(rows, { cursor: 'after', pageSize });
        const waiting = [...edits];
        const seen: number[] = [];
        let after: EntityPage<unknown>['next'];
        do {
          const page = await source.getWithQuery({ _sort: 'rank', _order: 'desc', after });
          seen.push(...idsOf(page));
          after = page.next;
          const edit = waiting.pop();
          if (edit)
            await Promise.all([source.add({ rank: edit.rank }), source.delete(edit.deleted)]);
        } while (after);

        const lasting = source.rows
          .filter(({ id }) => id <= rows.length)
          .sort((a, b) => b.rank - a.rank || a.id - b.id)
          .map(({ id }) => id);
        expect(seen.filter((id) => lasting.includes(id))).toEqual(lasting);
        expect(new Set(seen).size).toBe(seen.length);
      },
    );
    await fc.assert(property, {
      seed: Number(process.env['FUZZ_SEED'] ?? 1),
      numRuns: Number(process.env['FUZZ_RUNS'] ?? 200),
    });
  });
});
