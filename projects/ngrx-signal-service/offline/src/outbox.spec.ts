import { signalStore } from '@ngrx/signals';
import { TestBed } from '@angular/core/testing';
import {
  createEntityService,
  EntityConflictError,
  transaction,
  withEntityService,
} from 'ngrx-signal-service/entities';
import { offlineStorage, outbox } from 'ngrx-signal-service/offline';
import { useBrowser } from './spec-support/browser';
import { failure } from './spec-support/server';

const browser = useBrowser();
const versioned = { version: (row) => row.version };

const rows = [
  { id: 1, title: 'a', state: 'open' },
  { id: 2, title: 'b', state: 'open' },
];
const loaded = (config = {}, storage = {}) => browser().load(rows, config, storage);

describe('a waiting write', () => {
  it('shows at once, and is stored before it counts or is sent', async () => {
    const { store, outbox, server } = await loaded();
    server.isManual = true;

    store.update({ id: 1, title: 'x' });
    expect([store.entities()[0].title, outbox.waiting(), server.writes]).toEqual(['x', 0, []]);
    while (!server.writes.length) await new Promise(setImmediate);

    expect(outbox.waiting()).toBe(1);
    expect((await browser().stored())['writes']).toMatchObject([
      { body: { title: 'x' }, calls: 1 },
    ]);
  });

  it.each([0, 408, 429, 500, 503, 504])(
    'goes again after status %i, with the same key and payload',
    async (status) => {
      const { store, server } = await loaded();
      const tags = ['new'];
      server.isManual = true;
      const outcome = store.update({ id: 1, tags });
      await browser().settle();
      server.end(server.open[0], { error: failure(status) });
      tags.push('changed by the caller');
      server.isManual = false;
      await browser().wait(500);

      const [first, second] = server.writes;
      expect(first.key).toMatch(/^"[\w-]+"$/);
      expect([second.key, second.body]).toEqual([first.key, { id: 1, tags: ['new'] }]);
      expect((await outcome).status).toBe('complete');
    },
  );

  it('waits out Retry-After, also at `online`', async () => {
    const { store, server } = await loaded();
    server.refuse = () => failure(429, { headers: new Headers({ 'Retry-After': '120' }) });
    store.update({ id: 1, title: 'x' });
    await browser().wait(119_000);
    await browser().reconnect();
    expect(server.writes).toHaveLength(1);

    await browser().wait(1000);
    expect(server.writes).toHaveLength(2);
  });

  it('holds up the later writes of its row and no others, and leaves the application stable', async () => {
    const { store, server, application } = await loaded();
    server.refuse = ({ id }) => id === 1 && failure(503);
    store.update({ id: 1, title: 'x' });
    store.update({ id: 1, title: 'y' });
    store.update({ id: 2, title: 'z' });
    await browser().wait(100);

    expect(server.writes.map(({ body }) => body.title)).toEqual(['x', 'z']);
    await application.whenStable();
  });

  it('takes a 409 to a repeat for "try later", and gives up deciding after a minute or two', async () => {
    const { store, outbox, server } = await loaded();
    browser().disconnect();
    store.add({ title: 'x' });
    await browser().settle();
    server.handle = () => ({ error: failure(409) });
    await browser().reconnect();
    expect([outbox.waiting(), store.count()]).toEqual([1, 3]);

    await browser().wait(300_000);
    expect(outbox.failed()).toMatchObject([{ reason: 'unknown', error: { status: 409 } }]);
    delete server.handle;
    outbox.retry(outbox.failed()[0]);
    await browser().settle();

    expect(new Set(server.writes.map(({ key }) => key)).size).toBe(1);
    expect(store.entities()).toEqual(server.rows());
  });

  it('is tried after 30 s though the browser says that it is offline', async () => {
    const { store, server } = await loaded();
    browser().navigator.onLine = false;
    store.update({ id: 1, title: 'x' });
    await browser().wait(29_000);
    expect(server.writes).toEqual([]);

    await browser().wait(1000);
    store.update({ id: 2, title: 'y' });
    await browser().settle();
    expect(server.applied).toHaveLength(2);
  });

  it('shares a state write with the others whose replies come together', async () => {
    const { store, outbox, server } = await browser().load(
      Array.from({ length: 50 }, (_, id) => ({ id })),
    );
    browser().disconnect();
    for (const id of store.ids()) store.update({ id, title: 'x' });
    await browser().settle();
    const maps = new Set();
    store.events.subscribe(() => maps.add(store.entityMap()));

    await browser().reconnect();

    expect([outbox.waiting(), store.entities()]).toEqual([0, server.rows()]);
    expect(maps.size).toBeLessThanOrEqual(2);
  });

  it('pauses at a 401 until retry(), from any tab', async () => {
    const { store, outbox, server } = await loaded();
    server.refuse = () => failure(401);
    store.update({ id: 1, title: 'x' });
    await browser().settle();
    server.refuse = undefined;
    store.update({ id: 2, title: 'y' });
    const other = await browser().open();
    await browser().wait(120_000);
    await browser().reconnect();
    expect([outbox.paused(), other.outbox.paused(), server.writes.length]).toEqual([true, true, 1]);

    other.outbox.retry();
    await browser().settle();

    expect([outbox.paused(), outbox.waiting(), server.applied.length]).toEqual([false, 0, 2]);
  });

  it.each(['signal', 'cancelAll', 'clear', 'reset'])('is erased by %s', async (way) => {
    const tab = await loaded();
    const other = await browser().open();
    const controller = new AbortController();
    browser().disconnect();
    tab.store.update({ id: 1, title: 'x' }, { signal: controller.signal });
    await browser().settle();

    if (way === 'signal') controller.abort();
    else (way === 'clear' ? tab.outbox : tab.store)[way]();
    await browser().settle();
    tab.crash();
    await browser().reconnect();

    const { writes, rows } = await browser().stored();
    expect([writes, tab.server.applied, other.store.entities()[0].title]).toEqual([[], [], 'a']);
    if (way === 'reset') expect(rows.filter(({ key }) => key === '2')).toEqual([]);
  });

  it.each([
    ['the application', true],
    ['the application', false],
    ['the store', false],
  ])('outlives %s, also if it was made just before (optimistic: %s)', async (what, optimistic) => {
    const tab = await loaded({ optimistic });
    browser().disconnect();
    tab.store.update({ id: 1, title: 'x' });
    await browser().settle();
    tab.store.update({ id: 1, title: 'y' });
    if (what === 'the store') tab.injector.destroy();
    else tab.close();
    await browser().reconnect();

    await browser().open();

    expect(tab.server.applied.map(({ body }) => body.title)).toEqual(['x', 'y']);
  });

  it('still goes out after its store has ended, once, though the store is made again', async () => {
    const tab = await loaded();
    browser().disconnect();
    tab.store.add({ title: 'x' });
    tab.injector.destroy();
    await browser().settle();
    const { store } = tab.collection('issues');
    await browser().settle();
    expect(store.entities().map(({ title }) => title)).toEqual(['a', 'b', 'x']);

    await browser().reconnect();

    expect(tab.server.applied).toHaveLength(1);
    expect(store.entities()).toEqual(tab.server.rows());
    expect((await browser().stored())['tabs']).toHaveLength(1);
  });

  it('is handed to another tab while its page is in the back-forward cache', async () => {
    const { store, server } = await loaded();
    browser().disconnect();
    store.add({ title: 'x' });
    await browser().settle();

    window.dispatchEvent(new PageTransitionEvent('pagehide', { persisted: true }));
    await browser().reconnect();
    const other = await browser().open();
    expect(server.applied).toHaveLength(1);
    other.crash();
    window.dispatchEvent(new PageTransitionEvent('pageshow', { persisted: true }));
    await browser().settle();
    store.update({ id: 1, title: 'y' });
    await browser().settle();

    expect(store.entities()).toEqual(server.rows());
    expect(server.applied).toHaveLength(2);
  });
});

describe('an add to a server that is not idempotent', () => {
  const plain = { idempotent: false };

  it('waits unsent while the browser is offline, and goes again after a 503', async () => {
    const tab = await loaded({}, plain);
    const { server } = tab;
    browser().navigator.onLine = false;
    tab.store.add({ title: 'x' });
    await browser().wait(600_000);
    expect(server.writes).toEqual([]);
    server.refuse = () => failure(503);
    await browser().reconnect();
    tab.crash();
    server.refuse = undefined;

    await browser().open({}, plain);

    expect(server.writes.map(({ key }) => key)).toEqual([undefined, undefined]);
    expect(server.applied).toHaveLength(1);
  });

  it.each(['a lost reply', 'a crash'])('is not sent again by itself after %s', async (cause) => {
    let tab = await loaded({}, plain);
    const { server } = tab;
    server.isManual = true;
    tab.store.add({ title: 'x' });
    await browser().settle();
    server.handle(server.open[0]);
    server.isManual = false;
    if (cause === 'a crash') {
      tab.crash();
      tab = await browser().open({}, plain);
    } else server.lose(server.open[0]);
    await browser().wait(120_000);

    expect(server.writes).toHaveLength(1);
    expect(tab.outbox.failed()).toMatchObject([{ reason: 'unknown', body: { title: 'x' } }]);
  });
});

describe('a failed write', () => {
  it('stays with its body and reason across a reload, and so do those that built on it', async () => {
    const tab = await loaded();
    const { server } = tab;
    const refusal = failure(422, { error: { title: 'Too short' } });
    server.refuse = () => refusal;
    const { id } = tab.store.add({ title: 'x' });
    tab.store.update({ id, state: 'closed' });
    await browser().settle();
    expect(tab.outbox.failed()[0].error).toBe(refusal);
    tab.crash();
    server.refuse = undefined;

    const { store, outbox } = await browser().open();
    await browser().wait(120_000);
    expect(store.count()).toBe(2);
    expect(outbox.failed()).toMatchObject([
      {
        command: 'add',
        id,
        body: { title: 'x' },
        reason: 'refused',
        error: { status: 422, error: { title: 'Too short' } },
      },
      { command: 'update', id, body: { state: 'closed' }, reason: 'dropped' },
    ]);

    outbox.failed().forEach(outbox.retry);
    await browser().settle();
    expect(server.rows()[2]).toMatchObject({ title: 'x', state: 'closed' });
    expect([store.entities(), outbox.failed()]).toEqual([server.rows(), []]);
  });

  it('takes its error with it at a discard', async () => {
    const { store, outbox, server } = await loaded();
    server.refuse = () => failure(422);
    store.update({ id: 1, title: 'x' });
    await browser().settle();
    expect(store.errorFor(1)).toMatchObject({ status: 422 });
    outbox.discard(outbox.failed()[0]);
    expect([store.errorFor(1), store.currentError()]).toEqual([null, null]);
  });

  it('is made again once, though two tabs retry it together, and goes from both at a discard', async () => {
    const { store, outbox, server } = await loaded();
    const other = await browser().open();
    server.refuse = () => failure(422);
    store.add({ title: 'x' });
    store.add({ title: 'y' });
    await browser().settle();
    server.refuse = undefined;

    const [first, second] = other.outbox.failed();
    other.outbox.retry(first);
    outbox.retry(outbox.failed()[0]);
    other.outbox.discard(second);
    await browser().settle();

    expect(server.applied.map(({ body }) => body)).toEqual([{ title: 'x' }]);
    expect([outbox.failed(), other.outbox.failed()]).toEqual([[], []]);
  });

  it('keeps a conflict across a reload, and a retry overrides only the fields that clashed', async () => {
    const tab = await loaded(versioned);
    const { server } = tab;
    server.checksVersions = true;
    browser().disconnect();
    tab.store.update({ id: 1, title: 'mine', state: 'open' });
    await browser().settle();
    tab.crash();
    server.seed([{ id: 1, title: 'theirs', state: 'closed', version: 2 }]);
    await browser().reconnect();
    (await browser().open(versioned)).crash();

    const { store, outbox } = await browser().open(versioned);
    const [{ reason, error }] = outbox.failed();
    expect([reason, store.entities()[0].title]).toEqual(['conflict', 'theirs']);
    expect(error).toBeInstanceOf(EntityConflictError);
    expect(error).toMatchObject({
      base: { title: 'a' },
      mine: { title: 'mine' },
      theirs: { title: 'theirs' },
      fields: ['title'],
    });

    outbox.retry(outbox.failed()[0]);
    await browser().settle();
    expect(server.rows()[0]).toEqual({ id: 1, title: 'mine', state: 'closed', version: 3 });
  });
});

describe('a conflict', () => {
  /** The user writes offline, and reads the other's change before that write goes out. */
  async function clash(write, theirs = { title: 'theirs' }) {
    const tab = await loaded(versioned);
    const { server } = tab;
    server.checksVersions = true;
    browser().navigator.onLine = false;
    write(tab.store);
    server.seed([{ ...rows[0], ...theirs, version: 2 }]);
    tab.store.load();
    await browser().settle();
    tab.crash();
    await browser().reconnect();
    return Object.assign(await browser().open(versioned), { server });
  }
  const edit = { id: 1, title: 'mine', state: 'closed' };

  it.each([
    ['update', 'retry', { title: 'mine', state: 'closed' }],
    ['update', 'keepTheirs', { title: 'theirs', state: 'closed' }],
    ['update', 'discard', { title: 'theirs', state: 'open' }],
    ['upsert', 'retry', { title: 'mine', state: 'closed' }],
    ['upsert', 'keepTheirs', { title: 'theirs', state: 'closed' }],
    ['delete', 'retry', { id: 2 }],
    ['delete', 'keepTheirs', { title: 'theirs', state: 'open' }],
  ])('of an %s is settled by %s', async (command, choice, first) => {
    const { store, outbox, server } = await clash((issues) => issues[command](edit));
    expect(outbox.failed()).toMatchObject([{ reason: 'conflict', error: { fields: ['title'] } }]);
    expect([server.applied, store.entities()]).toEqual([[], server.rows()]);

    outbox[choice](outbox.failed()[0]);
    await browser().settle();

    expect(server.rows()[0]).toMatchObject(first);
    expect([outbox.failed(), store.entities()]).toEqual([[], server.rows()]);
  });

  it('sends nothing for keepTheirs if all its changes clashed', async () => {
    const { outbox, server } = await clash((issues) =>
      issues.update({ ...rows[0], title: 'mine', version: 1 }),
    );
    outbox.keepTheirs(outbox.failed()[0]);
    await browser().settle();

    expect([outbox.failed(), server.writes]).toEqual([[], []]);
    expect(() => outbox.keepTheirs({ key: 'k', reason: 'refused' })).toThrow(/takes a conflict/);
  });

  it("does not arise for an upsert over other fields, which keeps the other's change", async () => {
    const { outbox, server } = await clash((issues) =>
      issues.upsert({ ...rows[0], state: 'closed' }),
    );
    expect(outbox.failed()).toEqual([]);
    expect(server.rows()[0]).toMatchObject({ title: 'theirs', state: 'closed' });
  });

  it("does not arise for a delete behind the user's own update, after a reload", async () => {
    const tab = await loaded(versioned);
    const { server } = tab;
    server.checksVersions = true;
    server.refuse = ({ method }) => method === 'delete' && failure(503);
    tab.store.update({ id: 1, title: 'x' });
    tab.store.delete(1);
    await browser().settle();
    tab.crash();
    server.refuse = undefined;

    const { outbox } = await browser().open(versioned);

    expect([outbox.failed(), server.rows().length]).toEqual([[], 1]);
  });
});

describe('with versions', () => {
  it.each([false, true])(
    "fits a stored update to another's change of other fields, under a new key (read first: %s)",
    async (isReadFirst) => {
      const tab = await loaded(versioned);
      const { server } = tab;
      server.checksVersions = true;
      browser().disconnect();
      tab.store.update({ id: 1, title: 'mine' });
      await browser().settle();
      server.seed([{ id: 1, title: 'a', state: 'closed', version: 2 }]);
      if (isReadFirst) tab.store.setOneInCache(server.rows()[0]);
      await browser().settle();
      tab.crash();
      await browser().reconnect();

      await browser().open(versioned);

      expect(server.rows()[0]).toEqual({ id: 1, title: 'mine', state: 'closed', version: 3 });
      expect(server.writes.map(({ key }) => key.at(-2))).toEqual(['1', '1', '2']);
    },
  );

  it("does not take its own earlier write for someone else's after a reload", async () => {
    const tab = await loaded(versioned);
    const { server } = tab;
    server.checksVersions = true;
    server.refuse = ({ body }) => body?.state && failure(503);
    tab.store.update({ id: 1, title: 'x' });
    tab.store.update({ id: 1, state: 'closed' });
    tab.store.update({ id: 1, title: 'y' });
    await browser().settle();
    tab.crash();
    server.refuse = undefined;

    const { outbox } = await browser().open(versioned);

    expect([outbox.failed(), server.rows()[0]]).toEqual([
      [],
      { id: 1, title: 'y', state: 'closed', version: 4 },
    ]);
  });
});

describe('a transaction', () => {
  const storedTitles = async () =>
    (await browser().stored())['writes']
      .sort((a, b) => a.order - b.order)
      .map(({ body }) => body.title);

  it('is stored once it commits, ahead of the later writes of its rows', async () => {
    const { store } = await loaded();
    browser().disconnect();
    const held = transaction(() => store.update({ id: 1, title: 'held' }), { hold: true });
    const undone = transaction(() => store.update({ id: 2, title: 'undone' }), { hold: true });
    store.update({ id: 1, title: 'later' });
    store.update({ id: 2, title: 'other' });
    await browser().settle();
    expect(await storedTitles()).toEqual([]);

    held.commit();
    await browser().settle();
    undone.rollback();
    await browser().settle();

    expect(await storedTitles()).toEqual(['held', 'later', 'other']);
  });

  it.each([
    ['commit', 'before', ['refused', 'dropped']],
    ['commit', 'after', ['refused', 'dropped']],
    ['rollback', 'before', ['refused']],
    ['rollback', 'after', ['refused']],
  ])(
    'at a %s, of a write made %s the refusal of its add, leaves %j in `failed`',
    async (end, when, reasons) => {
      const tab = await loaded();
      tab.server.refuse = () => failure(422);
      const { id } = tab.store.add({ title: 'x' });
      if (when === 'after') await browser().settle();
      const held = transaction(() => tab.store.update({ id, title: 'y' }), { hold: true });
      await browser().settle();

      held[end]();
      await browser().settle();
      tab.crash();

      const { outbox } = await browser().open();
      expect(outbox.failed().map(({ reason }) => reason)).toEqual(reasons);
    },
  );

  it('with `send` is never stored: it fails as it does online, or shows in the other tabs', async () => {
    const { store, outbox } = await loaded();
    const other = await browser().open();
    const write = () => store.update({ id: 1, title: 'x' });
    const failing = transaction(write, { send: () => Promise.reject(failure(503)) });
    await browser().settle();
    expect([failing.status(), store.entities()[0].title, outbox.failed()]).toEqual([
      'failed',
      'a',
      [],
    ]);

    let answer;
    transaction(write, { send: () => new Promise((resolve) => (answer = resolve)) });
    await browser().settle();
    expect(await storedTitles()).toEqual([]);
    answer();
    await browser().settle();
    expect(other.store.entities()[0].title).toBe('x');
  });
});

describe('bad input', () => {
  it.each([
    [undefined, /`name` must be a text/],
    [{ name: '' }, /`name` must be a text/],
    [{ name: 'a', user: 'ann' }, /`user` must be a function, but is ann/],
    [{ name: 'a', version: 1.5 }, /`version` must be a whole number/],
    [{ name: 'a', migrate: {} }, /`migrate` must be a function/],
    [{ name: 'a', isCredential: ['key'] }, /`isCredential` must be a function/],
    [{ name: 'a', idempotent: 'yes' }, /`idempotent` must be a boolean/],
  ])('offlineStorage(%j) throws', (options, message) => {
    expect(() => offlineStorage(options)).toThrow(message);
  });

  it('names the mend for a collection without storage, and for what is no failed write', async () => {
    const create = (config) =>
      TestBed.runInInjectionContext(() => createEntityService({ source: {}, ...config }));
    expect(() => create({ offline: { name: 'a' } })).toThrow(
      /must be the result of offlineStorage/,
    );
    expect(() => outbox(create({}))).toThrow(/Give it `offline: offlineStorage/);
    expect(() => outbox({})).toThrow(/outbox: not a collection/);
    const tab = await browser().open();
    expect(() => tab.outbox.discard('key')).toThrow(/one of the writes in failed/);
    expect(() => tab.outbox.retry(new Event('click'))).toThrow(/one of the writes in failed/);
  });
});

it('takes a flat store and a named member', async () => {
  const config = (name) => ({ source: {}, offline: offlineStorage({ name }) });
  const Store = signalStore(
    { providedIn: 'root' },
    withEntityService(config('a')),
    withEntityService('books', config('b')),
  );
  const store = TestBed.inject(Store);
  const outboxes = [outbox(store), outbox(store.books)];
  expect(outboxes.map(({ restored }) => restored())).toEqual([false, false]);
  await browser().settle();
  expect(outboxes.map(({ restored }) => restored())).toEqual([true, true]);
  TestBed.resetTestingModule();
});
