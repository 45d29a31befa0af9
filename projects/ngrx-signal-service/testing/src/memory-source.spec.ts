import type { QueryParams } from 'ngrx-signal-service/entities';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { memorySource } from './index';

interface Hero {
  id: number;
  name: string;
  team?: string;
  tags?: string[];
}

const ada: Hero = { id: 1, name: 'Ada', team: 'red' };
const bo: Hero = { id: 2, name: 'Bo', team: 'blue' };
const cleo: Hero = { id: 10, name: 'Cleo', team: 'red' };

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

describe('memorySource: rows', () => {
  it('reads and writes with no timer', async () => {
    const source = memorySource([ada, bo]);

    expect(await source.getByKey('1')).toEqual(ada);
    expect(await source.update(1, { name: 'Ava' })).toEqual({ ...ada, name: 'Ava' });
    await source.upsert({ id: 2, name: 'Bob' });
    await source.upsert(cleo);
    await source.delete(1);

    expect(await source.getAll()).toEqual([{ id: 2, name: 'Bob' }, cleo]);
  });

  it('assigns ids above every id it has held, and keeps a given one', async () => {
    const source = memorySource([ada, cleo]);
    await source.delete(10);

    expect(await source.add({ name: 'Dee' })).toEqual({ id: 11, name: 'Dee' });
    expect(await source.add({ id: 0, name: 'Zed' })).toEqual({ id: 0, name: 'Zed' });
  });

  it('takes its ids from selectId and assignId', async () => {
    const source = memorySource([{ isbn: '__proto__', title: 'Emma' }], {
      selectId: (book) => book.isbn,
      assignId: (draft, n) => ({ ...draft, isbn: `new-${n}` }),
    });
    await source.add({ title: 'Kim' });
    await source.add({ title: 'She' });

    expect(source.rows.map((book) => book.isbn)).toEqual(['__proto__', 'new-1', 'new-2']);
  });

  it('refuses as a server would, and treats a repeated delete as done', async () => {
    const source = memorySource([ada]);

    await expect(source.getByKey(9)).rejects.toMatchObject({ status: 404 });
    await expect(source.update(9, {})).rejects.toThrow('no row has the id "9"');
    await expect(source.add(ada)).rejects.toMatchObject({ status: 409 });
    await expect(source.update(1, { id: 2 })).rejects.toMatchObject({ status: 400 });
    await expect(source.delete(9)).resolves.toBeUndefined();
    expect(source.rows).toEqual([ada]);
  });

  it('names the cause of bad rows, and keeps the rows it had', () => {
    expect(() => memorySource([{ name: 'Ada' }])).toThrow('a row has no id');
    const source = memorySource([ada]);

    expect(() => source.setRows([bo, bo])).toThrow('the id "2" is taken');
    expect(source.rows).toEqual([ada]);
    source.setRows([bo]);
    expect(source.rows).toEqual([bo]);
  });

  it('shares no reference with its caller', async () => {
    const seed = { id: 1, name: 'Ada', tags: ['a'] };
    const changes = { tags: ['b'] };
    const source = memorySource<Hero>([seed]);

    seed.tags.push('seed');
    source.rows[0].tags?.push('rows');
    (await source.getAll())[0].tags?.push('read');
    expect(source.rows[0].tags).toEqual(['a']);

    const reply = source.update(1, changes);
    changes.tags.push('argument');
    source.last.body?.tags?.push('record');
    (await reply).tags?.push('reply');
    expect(source.rows[0].tags).toEqual(['b']);
  });

  it('copies dates, maps and sets', () => {
    const row = { id: 1, at: new Date(5), marks: new Map([['a', { n: 1 }]]), seen: new Set([1]) };
    const [copy] = memorySource([row]).rows;

    expect(copy).toEqual(row);
    expect(copy.at).not.toBe(row.at);
    expect(copy.marks.get('a')).not.toBe(row.marks.get('a'));
    expect(copy.seen).not.toBe(row.seen);
  });
});

describe('memorySource: queries', () => {
  it.each<[QueryParams, number[], number]>([
    [{}, [1, 2, 10], 3],
    [{ team: 'red', name: undefined }, [1, 10], 2],
    [{ id: ['2', 10] }, [2, 10], 2],
    [{ team: 'green' }, [], 0],
    [{ q: 'CLE' }, [10], 1],
    [{ _sort: 'id', _order: 'desc' }, [10, 2, 1], 3],
    [{ _sort: 'team' }, [2, 1, 10], 3],
    [{ _page: 2, _limit: 2 }, [10], 3],
    [{ team: 'red', _limit: 1 }, [1], 2],
  ])('answers %j', async (query, ids, total) => {
    const page = await memorySource([ada, bo, cleo]).getWithQuery(query);

    expect([page.entities.map((hero) => hero.id), page.total]).toEqual([ids, total]);
  });

  it('pages by ten unless told otherwise', async () => {
    const source = memorySource(Array.from({ length: 57 }, (_, id) => ({ id })));
    const page = await source.getWithQuery({ _page: 6 });

    expect([page.entities.length, page.total]).toEqual([7, 57]);
  });

  it('refuses a query that it cannot read', async () => {
    await expect(memorySource([ada]).getWithQuery({ _page: 0 })).rejects.toThrow('`_page` must be');
    await expect(memorySource<Hero, string>([ada]).getWithQuery('A')).rejects.toThrow(
      'a string query needs the `query` option',
    );
  });

  it('lets the test answer queries of its own shape', async () => {
    const source = memorySource([ada, bo], {
      query: (rows, prefix: string) => rows.filter((hero) => hero.name.startsWith(prefix)),
    });

    expect(await source.getWithQuery('B')).toEqual({ entities: [bo], total: 1 });
  });
});

describe('memorySource: time and failure', () => {
  it('replies, and writes, when the latency of each call has passed', async () => {
    const source = memorySource([ada, bo], { latency: ({ id }) => (id === 1 ? 100 : 10) });
    void source.delete(1);
    void source.delete(2);

    await vi.advanceTimersByTimeAsync(99);
    expect(source.rows).toEqual([ada]);
    expect(source.pending.map((call) => call.id)).toEqual([1]);

    await vi.advanceTimersByTimeAsync(1);
    expect(source.rows).toEqual([]);
  });

  it.each([-1, NaN, Infinity])('refuses a latency of %d', (latency) => {
    expect(() => memorySource([], { latency })).toThrow('`latency` must be 0 or more');
  });

  it('refuses the next calls in order, and changes nothing for them', async () => {
    const source = memorySource([ada]);
    const offline = new Error('offline');
    source.failNext();
    source.failNext(0);
    source.failNext(offline);

    await expect(source.delete(1)).rejects.toMatchObject({ status: 500 });
    await expect(source.delete(1)).rejects.toMatchObject({ status: 0 });
    await expect(source.delete(1)).rejects.toBe(offline);
    expect(await source.getAll()).toEqual([ada]);
  });

  it('applies a write once and fails it, if told so', async () => {
    const source = memorySource([ada], { latency: 'manual' });
    source.failNext(502, { applied: true });
    const reply = source.add({ name: 'Bo' });

    source.last.process();
    source.last.respond();

    await expect(reply).rejects.toMatchObject({ status: 502 });
    expect(source.rows).toEqual([ada, { id: 2, name: 'Bo' }]);
  });

  it('refuses by rule', async () => {
    const source = memorySource([ada], {
      fail: ({ body }) => (body?.name === '' ? 422 : undefined),
    });

    await expect(source.update(1, { name: '' })).rejects.toMatchObject({ status: 422 });
    await source.update(1, { name: 'Ava' });
    expect(source.calls.map((call) => call.state)).toEqual(['failed', 'answered']);
  });

  it('delivers a stale read', async () => {
    const source = memorySource([ada], { latency: 'manual' });
    const reply = source.getAll();

    source.last.process();
    source.setRows([bo]);
    source.last.respond();

    expect(await reply).toEqual([ada]);
    expect(() => source.last.respond()).toThrow('this getAll call has already ended');
  });

  it('loses the reply to a write that it applied', async () => {
    const source = memorySource([ada], { latency: 'manual' });
    const reply = source.delete(1);

    source.last.process();
    source.last.fail(504);

    await expect(reply).rejects.toMatchObject({ status: 504 });
    expect(source.rows).toEqual([]);
  });

  it('honours an abort, before or during the call, and leaves no timer', async () => {
    const source = memorySource([ada], { latency: 100 });
    const controller = new AbortController();
    const during = source.delete(1, { signal: controller.signal });

    controller.abort('left');
    source.last.respond();

    await expect(during).rejects.toBe('left');
    await expect(source.delete(1, { signal: controller.signal })).rejects.toBe('left');
    expect(source.calls.map((call) => call.state)).toEqual(['aborted', 'aborted']);
    expect(vi.getTimerCount()).toBe(0);
    expect(source.rows).toEqual([ada]);
  });

  it('records what each call asked', async () => {
    const source = memorySource([ada]);
    expect(() => source.last).toThrow('has not been called yet');

    const extras = { params: { vendor: 7 }, headers: { 'X-Trace': 't' }, context: 'c' };
    await source.update(1, { name: 'Ava' }, extras);
    await source.getWithQuery({ q: 'a' });

    expect(source.calls).toMatchObject([
      { method: 'update', id: 1, body: { name: 'Ava' }, ...extras },
      { method: 'getWithQuery', query: { q: 'a' } },
    ]);
  });
});
