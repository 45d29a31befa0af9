import { map, timer } from 'rxjs';
import { describe, expect, it } from 'vitest';
import {
  answer,
  answerAll,
  loadedCollection,
  manualCollection,
  numbered,
  over,
  refuse,
  tick,
  useTestBed,
} from './spec-support/collections';

useTestBed();

describe('a cached list beside reads with other options', () => {
  it.each(['getAll', 'load'])('%s goes out again once they overwrote its rows', async (command) => {
    const store = over({ getAll: ({ params }) => [{ id: 1, ...params }] }, { ttl: 1000 });
    await store[command]({ params: { vendor: 7 } });
    await store.getAll({ params: { vendor: 8 } });
    const { value } = await store[command]({ params: { vendor: 7 } });
    expect(value).toEqual([{ id: 1, vendor: 7 }]);
    expect(store.entities()).toEqual(value);
  });

  it('goes out again once one row was read under other headers', async () => {
    const row = ({ headers }) => ({ id: 1, language: headers?.language ?? 'en' });
    const store = over(
      { getAll: (context) => [row(context)], getByKey: (_, context) => row(context) },
      { ttl: 1000 },
    );
    await store.load();
    await store.getByKey(1, { headers: { language: 'de' } });
    expect((await store.load()).value).toEqual([{ id: 1, language: 'en' }]);
  });

  it.each([
    [1, ['getByKey 1', 'getAll']],
    [9, ['getByKey 9']],
  ])('goes out only if the row %s that they are reading is its own', async (id, expected) => {
    const { store, calls } = await loadedCollection(numbered(1), { ttl: 1000 });
    store.getByKey(id, { params: { expand: true } });
    store.getAll();
    expect(calls()).toEqual(expected);
  });

  it('leaves out the rows that only they brought', async () => {
    const { store, source, calls } = await loadedCollection(numbered(1), { ttl: 1000 });
    source.setRows(numbered(9));
    store.getAll({ params: { archived: true } });
    await answerAll(source);
    expect((await store.getAll()).value).toEqual(numbered(1));
    expect([store.ids(), calls()]).toEqual([[1, 9], ['getAll']]);
  });

  it('keeps an added row that they read as well', async () => {
    const { store, source } = await loadedCollection(numbered(1), { ttl: 1000 });
    store.add({ name: 'row 2' });
    await answerAll(source);
    store.getByKey(2, { params: { expand: true } });
    await answerAll(source);
    const all = store.getAll();
    await answerAll(source);
    expect((await all).value).toEqual(numbered(1, 2));
  });
});

describe.each([
  ['getAll', []],
  ['getByKey', [1]],
])('%s in English, German and English again', (command, input) => {
  function translated(config, germanDelay = 100) {
    const asked = [];
    const row = ({ headers: { language } }) => {
      asked.push(language);
      return timer(language === 'de' ? germanDelay : 100).pipe(map(() => ({ id: 1, language })));
    };
    const getAll = (context) => row(context).pipe(map((one) => [one]));
    const store = over({ getAll, getByKey: (_, context) => row(context) }, config);
    const read = (language) => store[command](...input, { headers: { language } });
    return { store, read, asked };
  }

  it.each([
    ['all are in flight', 10, 100],
    ['German has overtaken the first', 10, 5],
    ['the first is cached', 200, 100],
    ['the first is cached and German is slow', 200, 300],
  ])('ends in English when %s', async (_, pause, germanDelay) => {
    const { store, read } = translated({ ttl: Infinity }, germanDelay);
    read('en');
    await tick(pause);
    read('de');
    await tick(10);
    read('en');
    await tick(500);
    expect(store.entities()).toEqual([{ id: 1, language: 'en' }]);
  });

  it('shares and caches the English call that began after the German one', async () => {
    const { read, asked } = translated({ ttl: Infinity }, 300);
    ['en', 'de', 'en', 'en'].forEach(read);
    await tick(200);
    read('en');
    expect(asked).toEqual(['en', 'de', 'en']);
  });
});

describe('equal reads', () => {
  it.each([{ params: {} }, { params: { expand: undefined } }, { headers: {} }])(
    'include one whose options send nothing: %o',
    async (options) => {
      const { store, calls } = await loadedCollection(numbered(1), { ttl: Infinity });
      store.getByKey(1, options);
      store.getAll(options);
      expect(calls()).toEqual([]);
    },
  );

  it('share a call while another row is read with other options', async () => {
    const { store, calls } = await loadedCollection(numbered(1, 2));
    store.getByKey(1);
    store.getByKey(2, { params: { expand: true } });
    store.getByKey(1);
    expect(calls()).toEqual(['getByKey 1', 'getByKey 2']);
  });
});

describe('a call that goes out later', () => {
  it('is retried with the query as it was asked', async () => {
    const retry = { count: 1, delay: 100 };
    const { store, source } = manualCollection(numbered(1, 2), { ttl: Infinity, retry });
    const query = { id: 1 };
    const first = store.getWithQuery(query);
    await refuse(source.last, 503);
    query.id = 2;
    await tick(100);
    await answer(source.last);
    expect((await first).value).toEqual(numbered(1));
    expect((await store.getWithQuery({ id: 1 })).value).toEqual(numbered(1));
  });

  it('has the params and headers of its command', async () => {
    const sent = [];
    const update = async (_id, _changes, { params, headers }) =>
      void sent.push({ params, headers });
    const store = over({ update });
    const options = { params: { tags: ['a'] }, headers: { 'X-Tenant': 'a' } };
    store.update({ id: 1, done: true });
    const queued = store.update({ id: 1, done: false }, options);
    options.params.tags.push('b');
    options.headers['X-Tenant'] = 'b';
    await queued;
    expect(sent[1]).toEqual({ params: { tags: ['a'] }, headers: { 'X-Tenant': 'a' } });
  });
});
