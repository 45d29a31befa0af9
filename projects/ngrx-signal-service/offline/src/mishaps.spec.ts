import { forceCloseDatabase } from 'fake-indexeddb';
import { openDB } from 'idb';
import { transaction } from 'ngrx-signal-service/entities';
import { useBrowser } from './spec-support/browser';
import { failure } from './spec-support/server';

const browser = useBrowser();
const versioned = { version: (row) => row.version };
const plain = { idempotent: false };

const loaded = (config = {}, storage = {}) =>
  browser().load([{ id: 1, title: 'a' }], config, storage);

async function turnPage(type: 'pagehide' | 'pageshow') {
  window.dispatchEvent(new PageTransitionEvent(type, { persisted: true }));
  await browser().settle();
}

describe('no write is applied twice', () => {
  it('when its page closes during the read of a list that is to bring its id', async () => {
    const tab = await loaded();
    const { server } = tab;
    server.isManual = true;
    tab.store.update({ id: tab.store.add({ title: 'x' }).id, title: 'y' });
    await browser().settle();
    tab.injector.destroy();
    server.handle(server.open[0]);
    server.end(server.open[0], { value: null });
    await browser().settle();
    expect(server.open).toMatchObject([{ method: 'getAll' }]);
    tab.crash();
    server.isManual = false;

    await browser().open();

    expect(server.rows()).toMatchObject([{ title: 'a' }, { title: 'y' }]);
  });

  it.each([
    ['was applied', true, []],
    ['never arrived', false, [{ reason: 'conflict', error: { fields: ['title'] } }]],
  ])('as a conflict, before a repeat has told that it %s', async (_, hasArrived, failed) => {
    const [first, second] = [await loaded(versioned), await loaded(versioned)];
    const { server } = first;
    server.checksVersions = server.isManual = true;
    first.store.update({ id: 1, title: 'mine' });
    await browser().settle();
    if (hasArrived) server.handle(server.open[0]);
    server.lose(server.open[0]);
    server.isManual = false;
    server.seed([{ id: 1, title: 'theirs', version: 3 }]);
    second.store.load();
    await browser().settle();

    first.crash();
    await browser().settle();

    expect(second.outbox.failed()).toMatchObject(failed);
    expect([...server.rows(), ...second.store.entities()]).toEqual(
      Array(2).fill({ id: 1, title: 'theirs', version: 3 }),
    );
  });

  it.each([
    [400, 'in its page'],
    [403, 'after a reload'],
    [422, 'after a reload'],
  ])('by a retry, after a gateway has answered its repeat with %i %s', async (status, where) => {
    let tab = await loaded();
    const { server } = tab;
    server.isManual = true;
    tab.store.add({ title: 'x' });
    await browser().settle();
    server.handle(server.open[0]);
    server.lose(server.open[0]);
    if (where === 'after a reload') {
      tab.crash();
      tab = await browser().open();
    }
    await browser().wait();

    for (let round = 0; round < 2; round++) {
      server.end(server.writes.at(-1), { error: failure(status) });
      await browser().settle();
      expect(tab.outbox.failed()).toMatchObject([{ reason: 'refused', error: { status } }]);
      tab.outbox.retry(tab.outbox.failed()[0]);
      await browser().settle();
    }
    server.isManual = false;
    await browser().settle();

    expect([server.applied.length, tab.outbox.failed()]).toEqual([1, []]);
    expect(tab.store.entities()).toEqual(server.rows());
  });

  it('on a newer row, by a server that checks If-Match ahead of the key', async () => {
    const { store, outbox, server } = await loaded(versioned);
    server.checksVersions = server.isManual = true;
    server.honoursKeys = false;
    const outcome = store.update({ id: 1, title: 'x' });
    await browser().settle();
    server.handle(server.open[0]);
    server.lose(server.open[0]);
    server.isManual = false;
    await browser().wait();

    expect([server.applied.length, outbox.failed()]).toEqual([1, []]);
    expect(await outcome).toMatchObject({ value: { title: 'x', version: 2 } });
  });

  it('after a change of user, by a keyless update whose reply had just come', async () => {
    const tab = await browser().load([{ id: 1 }, { id: 2 }], {}, plain);
    const { server } = tab;
    server.isManual = true;
    for (const id of [1, 2]) tab.store.update({ id, title: 'x' });
    await browser().settle();
    server.isManual = false;
    server.answerAll();
    await new Promise(setImmediate);

    for (const user of ['bob', 'ann']) {
      tab.signIn(user);
      await browser().settle();
    }

    expect([server.applied.length, tab.store.entities()]).toEqual([2, server.rows()]);
  });

  it('by a release that turns `idempotent` on', async () => {
    const tab = await loaded({}, plain);
    const { server } = tab;
    server.isManual = true;
    tab.store.add({ title: 'x' });
    await browser().settle();
    server.handle(server.open[0]);
    tab.crash();
    server.isManual = false;

    const { outbox } = await browser().open();
    expect(server.applied).toHaveLength(1);
    expect(outbox.failed()).toMatchObject([{ reason: 'unknown' }]);

    outbox.retry(outbox.failed()[0]);
    await browser().settle();
    expect([server.applied.length, outbox.failed()]).toEqual([2, []]);
  });

  it.each(['stays', 'crashes in the call'])(
    'by a tab whose takeover did not fit on the disk, if the next one %s',
    async (how) => {
      const first = await loaded({}, plain);
      const { server } = first;
      await browser().open({}, plain);
      browser().navigator.onLine = false;
      first.store.add({ title: 'x' });
      await browser().settle();
      browser().isTooLarge = () => true;
      first.crash();
      await browser().settle();
      browser().isTooLarge = undefined;
      if (how !== 'stays') browser().navigator.onLine = server.isManual = true;
      const next = await browser().open({}, plain);
      if (how !== 'stays') {
        server.handle(server.open[0]);
        next.crash();
        server.isManual = false;
        await browser().settle();
      }

      await browser().reconnect();
      await browser().wait();

      expect(server.applied).toHaveLength(1);
    },
  );
});

describe('no write is lost', () => {
  it('that is made as the page enters the back-forward cache', async () => {
    const tab = await loaded();
    browser().disconnect();
    await turnPage('pagehide');
    tab.store.add({ title: 'autosaved' });
    await browser().settle();
    await turnPage('pageshow');
    expect([tab.store.count(), tab.outbox.waiting()]).toEqual([2, 1]);
    tab.crash();
    await browser().reconnect();

    await browser().open();

    expect(tab.server.applied).toHaveLength(1);
  });

  it('that is in memory alone while the page is in the back-forward cache', async () => {
    const { store, server, outbox } = await loaded();
    browser().isTooLarge = () => true;
    browser().disconnect();
    store.update({ id: store.add({ title: 'x' }).id, title: 'y' });
    await browser().settle();
    store.update({ id: 1, title: 'autosaved' });
    await turnPage('pagehide');
    await turnPage('pageshow');
    expect([store.count(), outbox.waiting()]).toEqual([2, 3]);

    await browser().reconnect();

    expect(server.rows()).toMatchObject([{ title: 'autosaved' }, { title: 'y' }]);
    expect(server.applied).toHaveLength(3);
  });

  it('when its store has ended and none is made again', async () => {
    const tab = await loaded();
    browser().disconnect();
    tab.store.update({ id: 1, title: 'x' });
    tab.injector.destroy();
    await browser().settle();
    await browser().reconnect();

    expect([tab.server.applied.length, (await browser().stored())['writes']]).toEqual([1, []]);
  });

  it('under an older one, when its store ends before that is restored', async () => {
    const first = await loaded();
    browser().navigator.onLine = false;
    first.store.update({ id: 1, title: 'older' });
    await browser().settle();
    first.crash();
    await browser().reconnect();

    const { store, injector } = (await browser().start()).collection('issues');
    store.update({ id: 1, title: 'newer' });
    injector.destroy();
    await browser().settle();
    await browser().open();

    expect(first.server.applied.map(({ body }) => body.title)).toEqual(['older', 'newer']);
  });

  it('of a timed hold whose store ends offline', async () => {
    const tab = await loaded();
    browser().disconnect();
    transaction(() => tab.store.delete(1), { hold: 5000 });
    tab.injector.destroy();
    await browser().settle();
    tab.crash();
    await browser().reconnect();

    await browser().open();

    expect([tab.server.applied.length, tab.server.rows()]).toEqual([1, []]);
  });

  it('when a tab with a newer `version` ends its pause', async () => {
    const old = await loaded();
    old.server.refuse = () => failure(401);
    old.store.update({ id: 1, title: 'x' });
    await browser().settle();
    old.server.refuse = undefined;
    const { outbox } = await browser().open({}, { version: 2 });

    outbox.retry();
    await browser().wait();

    expect([old.server.applied.length, outbox.waiting()]).toEqual([1, 0]);
  });

  it.each([
    { order: 'first' },
    { failure: { reason: 'conflict', theirs: {}, fields: 7 } },
    { preview: 7 },
    { id: null },
    { sent: { input: [] }, headers: 7, params: 7, address: 7, base: 7 },
  ])('beside one that is damaged by %j', async (damage) => {
    const first = await loaded();
    browser().disconnect();
    first.store.add({ title: 'damaged' });
    await browser().settle();
    first.crash();
    const database = await openDB('ngrx-signal-service:["issues","ann"]');
    const damaged = { ...(await database.getAll('writes'))[0], ...damage };
    await database.put('writes', damaged);
    database.close();

    const second = await browser().open();
    second.store.update({ id: 1, title: 'x' });
    await browser().settle();
    second.crash();
    await browser().reconnect();
    const { outbox } = await browser().open();

    expect(first.server.rows()).toMatchObject([{ title: 'x' }]);
    expect(outbox.storageError().message).toMatch(/it is damaged/);
    expect((await browser().stored())['writes']).toEqual([damaged]);
  });
});

describe('nothing on the server is overwritten in silence', () => {
  it('by a stored upsert of a summary', async () => {
    const { server } = browser();
    server.seed([{ id: 1, title: 'a', text: 'long' }]);
    const sent = [];
    const open = async () => {
      const tab = await browser().start();
      const source = {
        ...server.sourceFor('issues', tab),
        getAll: async () => [{ id: 1, title: 'a' }],
        upsert: async (row) => (sent.push(row), row),
      };
      const { store } = tab.collection('issues', { source, summaries: true });
      await browser().settle();
      return { tab, store };
    };
    const { tab, store } = await open();
    await store.load();
    browser().disconnect();
    store.update({ id: 1, title: 'x' });
    store.upsert({ id: 1, title: 'y' });
    await browser().settle();
    tab.crash();
    await browser().reconnect();

    await open();

    expect(sent).toMatchObject([{ title: 'y', text: 'long' }]);
  });

  it.each(['waits', 'has failed'])(
    'by an update that %s while its row leaves the cache',
    async (how) => {
      const tab = await loaded(versioned);
      const { server } = tab;
      // With no If-Match, a server takes the write.
      server.refuse = ({ method, context }) =>
        method === 'update' && context.confirmed?.version === 1 && failure(412);
      const check = server.refuse;
      if (how === 'waits') browser().navigator.onLine = false;
      else server.refuse = () => failure(422);
      tab.store.update({ id: 1, title: 'mine' });
      await browser().settle();
      tab.store.clearCache();
      await browser().settle();
      tab.crash();
      server.seed([{ id: 1, title: 'theirs', version: 2 }]);
      server.refuse = check;
      await browser().reconnect();

      const { outbox } = await browser().open(versioned);
      if (how === 'has failed') outbox.retry(outbox.failed()[0]);
      await browser().settle();

      expect(server.rows()).toMatchObject([{ title: 'theirs' }]);
      expect(outbox.failed()).toMatchObject([{ reason: 'conflict' }]);
    },
  );
});

describe('a change of user', () => {
  it.each(['load', 'getAll', 'getByKey'])(
    "keeps out the former one's reply to %s that comes ahead of any effect",
    async (read) => {
      const tab = await loaded();
      tab.server.isManual = true;
      tab.store[read](read === 'getByKey' ? 1 : undefined);
      await browser().settle();

      tab.user.set('bob');
      tab.server.answer(tab.server.open[0]);
      await browser().settle();
      tab.signIn('bob');
      await browser().settle();

      expect([tab.store.entities(), tab.store.loaded()]).toEqual([[], false]);
      expect((await browser().stored('issues', 'bob'))['rows']).toEqual([]);
    },
  );

  it('stops the writes of a store that has ended, and keeps them', async () => {
    const tab = await loaded();
    browser().disconnect();
    tab.store.update({ id: 1, title: 'x' });
    tab.injector.destroy();
    await browser().settle();
    tab.signIn('bob');
    await browser().reconnect();
    expect(tab.server.writes.filter(({ user }) => user === 'bob')).toEqual([]);

    await browser().open();
    expect(tab.server.applied).toMatchObject([{ user: 'ann' }]);
  });
});

describe('when the browser closes the database', () => {
  async function withWaitingWrite() {
    const open = vi.spyOn(indexedDB, 'open');
    const tab = await loaded({}, plain);
    browser().disconnect();
    tab.store.update({ id: 1, title: 'older' });
    await browser().settle();
    return { tab, connection: open.mock.results[0].value.result };
  }

  it('a write that ends afterwards is not made again by the next page', async () => {
    const { tab, connection } = await withWaitingWrite();
    forceCloseDatabase(connection);
    await browser().reconnect();
    tab.store.update({ id: 1, title: 'newer' });
    await browser().settle();
    expect(tab.outbox.storageError()).toBeNull();
    tab.crash();

    await browser().open({}, plain);

    expect(tab.server.applied.map(({ body }) => body.title)).toEqual(['older', 'newer']);
  });

  it('and erases it, the waiting writes are sent from memory', async () => {
    const { tab, connection } = await withWaitingWrite();
    indexedDB.deleteDatabase(connection.name);
    forceCloseDatabase(connection);
    await browser().settle();
    await browser().reconnect();

    expect(tab.server.rows()).toMatchObject([{ title: 'older' }]);
    expect(tab.outbox.storageError().message).toMatch(/the browser has closed it/);
  });
});

it('sends a delete that waits behind an applied add whose repeat a gateway refuses', async () => {
  const { server } = browser();
  const { store } = await browser().load([{ id: 1, a: 0 }]);
  server.isManual = true;
  store.delete(1);
  store.add({ id: 1, a: 2 });
  store.delete(1);
  await browser().settle();
  server.answer(server.open[0]);
  await browser().settle();
  server.seed([{ id: 1, a: 2 }]);
  server.lose(server.open[0]);
  await browser().wait();

  server.isManual = false;
  server.end(server.open[0], { error: failure(403) });
  await browser().wait();

  expect([server.rows(), store.entities()]).toEqual([[], []]);
});
