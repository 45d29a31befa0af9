import { PLATFORM_ID, runInInjectionContext } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { openDB } from 'idb';
import { createEntityService, entityResource, queryResource } from 'ngrx-signal-service/entities';
import { offlineStorage, outbox } from 'ngrx-signal-service/offline';
import { memorySource } from 'ngrx-signal-service/testing';
import { readFileSync } from 'node:fs';
import { of } from 'rxjs';
import { useBrowser } from './spec-support/browser';
import { failure } from './spec-support/server';

const browser = useBrowser();
const ANNS = 'ngrx-signal-service:["issues","ann"]';
const titles = ({ store }) => store.entities().map(({ title }) => title);

async function loaded(
  rows = [
    { id: 1, title: 'a' },
    { id: 2, title: 'b' },
  ],
  storage = {},
) {
  browser().server.seed(rows);
  const tab = await browser().open({}, storage);
  tab.store.load();
  await browser().settle();
  return tab;
}

/** A tab that has crashed offline, with two rows and one waiting write. */
async function leftOffline(storage = {}) {
  const tab = await loaded(undefined, storage);
  browser().disconnect();
  tab.store.update({ id: 1, title: 'x' });
  await browser().settle();
  tab.crash();
}

async function resource(tab, create) {
  const made = runInInjectionContext(tab.injector, () => create(tab.store));
  for (let round = 0; round < 2; round++) {
    tab.application.tick();
    await browser().settle();
  }
  return made;
}
const closed = (store) => queryResource(store, () => ({ state: 'closed' }));

describe('stored rows', () => {
  it("come back in the server's order, without the network", async () => {
    const tab = await loaded([10, 9, 2].map((id) => ({ id })));
    browser().server.table().clear();
    browser().server.seed([5, 2, 10, 9].map((id) => ({ id })));
    tab.store.load();
    await browser().settle();
    tab.crash();
    browser().disconnect();

    expect((await browser().open()).store.ids()).toEqual([5, 2, 10, 9]);
  });

  it('are written only where a change touched them', async () => {
    const tab = await loaded(Array.from({ length: 50 }, (_, at) => ({ id: at + 1, title: 'a' })));
    const written = new Set();
    browser().isTooLarge = ({ row }) => void (row && written.add(row.id));

    tab.store.update({ id: 7, title: 'x' });
    tab.store.load();
    await browser().settle();

    expect([...written]).toEqual([7]);
  });

  it.each([
    ['load', 'before'],
    ['load', 'after'],
    ['getAll', 'before'],
    ['getAll', 'after'],
  ])('give way to a %s that is answered %s they are restored', async (read, when) => {
    const { server } = browser();
    (await loaded()).crash();
    server.table().delete(2);
    server.seed([{ id: 1, title: 'newer' }]);
    server.isManual = true;
    const tab = await browser().start();
    const issues = tab.collection('issues');
    issues.store[read]();
    if (when === 'after') await browser().settle();
    server.answer(server.open[0]);
    await browser().settle();

    expect(titles(issues)).toEqual(['newer']);
    expect((await browser().stored())['rows']).toMatchObject([{ row: { title: 'newer' } }]);
  });

  it('are stored again by the first list after clear()', async () => {
    const tab = await loaded();
    await tab.outbox.clear();
    expect((await browser().stored())['rows']).toEqual([]);

    tab.store.load();
    await browser().settle();
    tab.crash();

    expect(titles(await browser().open())).toEqual(['a', 'b']);
  });

  it.each([
    ['a list', (store) => store.getAll()],
    ['a read by id', (store) => store.getByKey(1)],
    ['a reply', (store) => store.update({ id: 1, state: 'closed' })],
    ['a push', (store, entity) => store.connect(of({ type: 'upsert', entity }))],
  ])('give way to %s, though the server has gone back to a lower version', async (_, hear) => {
    const { server } = browser();
    (await loaded([{ id: 1, title: 'lost', version: 9 }])).crash();
    server.seed([{ id: 1, title: 'from the backup' }]);
    const tab = await browser().open({ version: (row) => row.version });
    expect(titles(tab)).toEqual(['lost']);

    hear(tab.store, server.rows()[0]);
    await browser().settle();
    expect(titles(tab)).toEqual(['from the backup']);

    tab.store.connect(of({ type: 'upsert', entity: { id: 1, title: 'older', version: 0 } }));
    await browser().settle();
    expect(titles(tab)).toEqual(['from the backup']);
  });

  it.each(['before the reload', 'before the restore', 'after it'])(
    'show an add of lost reply once, though a list brought its row %s',
    async (when) => {
      const { server } = browser();
      const first = await loaded([{ id: 1, title: 'x' }]);
      server.isManual = true;
      first.store.add({ title: 'x' });
      await browser().settle();
      server.handle(server.open[0]);
      const list = async ({ store }) => {
        store.load();
        server.answer(server.open.at(-1));
        await browser().settle();
      };
      if (when === 'before the reload') await list(first);
      first.crash();

      const second = (await browser().start()).collection('issues');
      if (when !== 'before the restore') await browser().settle();
      if (when !== 'before the reload') await list(second);
      expect(second.store.ids()).toEqual([1, expect.stringMatching(/^tmp:/)]);

      server.isManual = false;
      await browser().settle();
      expect(second.store.ids()).toEqual([1, 101]);
      expect((await browser().stored())['rows']).toHaveLength(2);
    },
  );

  it('never answer a read, whatever the ttl', async () => {
    (await loaded()).crash();
    browser().server.seed([{ id: 1, title: 'newer' }]);
    const tab = await browser().open({ ttl: Infinity });
    tab.store.getByKey(1);
    await browser().settle();
    expect(titles(tab)).toEqual(['newer', 'b']);
  });

  it('show only at the address that they were read from, where their writes go too', async () => {
    const at = async (address) => {
      const tab = await browser().start();
      const source = { ...browser().server.sourceFor('issues', tab), address: () => address };
      const issues = tab.collection('issues', { source });
      await browser().settle();
      return { tab, ...issues };
    };
    browser().server.seed([{ id: 1, title: 'a' }]);
    const north = await at('north');
    north.store.load();
    await browser().settle();
    browser().disconnect();
    north.store.update({ id: 1, title: 'x' });
    await browser().settle();
    north.tab.crash();

    expect(titles(await at('south'))).toEqual([]);
    await browser().reconnect();
    expect(browser().server.applied[0].context.address).toBe('north');
  });

  it('put a write that is made before they are restored behind the stored ones', async () => {
    await leftOffline();
    await browser().reconnect();
    (await browser().start()).collection('issues').store.update({ id: 1, title: 'y' });
    await browser().settle();

    expect(browser().server.applied.map(({ body }) => body.title)).toEqual(['x', 'y']);
  });
});

describe("resources' results", () => {
  const rows = [
    { id: 1, title: 'a', state: 'open' },
    { id: 2, title: 'b', state: 'closed' },
  ];

  it('show after a reload without the network, under the waiting writes', async () => {
    browser().server.seed(rows);
    const first = await browser().open();
    await resource(first, closed);
    await resource(first, (store) => entityResource(store, () => 1));
    browser().disconnect();
    first.store.update({ id: 2, title: 'x' });
    await browser().settle();
    first.close();

    const tab = await browser().start();
    const second = Object.assign(tab, tab.collection('issues'));
    const list = await resource(second, closed);
    const row = await resource(second, (store) => entityResource(store, () => 1));

    expect([list.value(), list.total(), row.value()]).toMatchObject([
      [{ title: 'x' }],
      1,
      { title: 'a' },
    ]);
  });

  it('come back after the cache has let them go', async () => {
    browser().server.seed(rows);
    const tab = await browser().open();
    (await resource(tab, closed)).destroy();
    await browser().wait(360_000);
    expect(titles(tab)).toEqual([]);
    browser().disconnect();

    expect((await resource(tab, closed)).value()).toMatchObject([{ title: 'b' }]);
  });

  it('are kept for the last 100, with their rows', async () => {
    browser().server.seed(Array.from({ length: 130 }, (_, id) => ({ id })));
    const tab = await browser().open();
    for (let id = 0; id < 130; id++)
      (await resource(tab, (store) => queryResource(store, () => ({ id })))).destroy();

    const { results, rows } = await browser().stored();
    expect([results.length, rows.length]).toEqual([100, 100]);
  });
});

describe('a body', () => {
  it('comes back with its dates, and with the JSON of a class that has toJSON', async () => {
    class Money {
      #cents = 250;
      toJSON = () => `${this.#cents} ct`;
    }
    const tab = await loaded();
    browser().navigator.onLine = false;
    tab.store.add({ due: new Date(86_400_000), parts: [{ price: new Money() }] });
    await browser().settle();
    tab.crash();
    await browser().reconnect();
    await browser().open();

    const [{ body }] = browser().server.applied;
    expect([body.due.getTime(), body.parts]).toEqual([86_400_000, [{ price: '250 ct' }]]);
  });

  it('that cannot be stored is sent from memory and reported, and others are stored still', async () => {
    const tab = await loaded();
    browser().disconnect();
    tab.store.update({ id: 1, title: 'x', render: () => 1 });
    tab.store.update({ id: 2, title: 'y' });
    await browser().settle();

    expect(tab.outbox.storageError().message).toMatch(/holds a value that cannot be stored/);
    expect((await browser().stored())['writes']).toMatchObject([{ id: 2 }]);
    expect(browser().server.writes).toHaveLength(2);
  });
});

describe('users', () => {
  it("neither shows nor sends a former user's data, and both when they return", async () => {
    const { server } = browser();
    server.seed([{ id: 1, title: "bob's" }], 'issues', 'bob');
    const bobs = await browser().open({}, {}, 'bob');
    bobs.store.load();
    await browser().settle();
    bobs.crash();
    const tab = await loaded();
    browser().disconnect();
    tab.store.update({ id: 1, title: 'x' });
    await browser().settle();
    tab.store.add({ title: 'just made' });

    tab.signIn('bob');
    expect([titles(tab), tab.outbox.waiting(), tab.outbox.restored()]).toEqual([[], 0, false]);
    await browser().reconnect();
    await browser().wait();
    expect([titles(tab), server.applied]).toEqual([["bob's"], []]);
    expect((await browser().stored('issues', 'bob'))['rows']).toHaveLength(1);

    tab.signIn('ann');
    await browser().settle();
    expect(titles(tab)).toEqual(['x', 'b', 'just made']);
    expect(server.applied.map(({ user }) => user)).toEqual(['ann', 'ann']);
  });

  it('gives a write on the statement after a sign-in to the new user', async () => {
    const tab = await loaded();
    browser().disconnect();
    tab.user.set('bob');
    tab.store.add({ title: 'x' });
    await browser().settle();

    expect(titles(tab)).toEqual(['x']);
    expect((await browser().stored('issues', 'bob'))['writes']).toHaveLength(1);
    expect((await browser().stored())['writes']).toEqual([]);
  });

  it("erases only the present user's at reset(), and stores nothing for nobody", async () => {
    await leftOffline();
    const tab = await browser().open();
    tab.user.set(null);
    tab.store.reset();
    tab.store.add({ title: 'y' });
    await browser().settle();

    expect((await indexedDB.databases()).map(({ name }) => name)).toEqual([ANNS]);
    expect((await browser().stored())['writes']).toHaveLength(1);
    expect(tab.outbox.waiting()).toBe(1);
    expect(tab.outbox.storageError().message).toMatch(/no one is signed in/);
  });

  it('reports that no one is signed in from the first write until the sign-in', async () => {
    const tab = await browser().open({}, {}, null);
    expect(tab.outbox.storageError()).toBe(null);

    browser().disconnect();
    tab.store.add({ title: 'y' });
    await browser().settle();
    expect(tab.outbox.storageError()?.message).toMatch(/in memory alone/);

    tab.signIn('ann');
    await browser().settle();
    expect(tab.outbox.storageError()).toBe(null);
  });

  it('stores nothing for a user that is no id', async () => {
    const { outbox } = await browser().open({}, { user: () => ({ id: 1 }) });
    expect(outbox.storageError().message).toMatch(
      /`user` failed: it must give a string, a number or null/,
    );
    expect(await indexedDB.databases()).toEqual([]);
  });

  it('stores no credential, from a header, a context or an error', async () => {
    const { server } = browser();
    const tab = await loaded();
    await browser().open();
    const headers = { Authorization: 'SECRET', 'X-Api-Key': 'SECRET', Prefer: 'return=minimal' };
    await resource(tab, (store) => queryResource(store, () => ({ id: 1 }), { headers }));
    server.refuse = ({ id }) => failure(id === 1 ? 503 : 422, { config: { headers } });
    for (const id of [1, 2]) tab.store.update({ id, title: 'x' }, { headers, context: 'SECRET' });
    await browser().settle();

    const stored = await browser().stored();
    expect(server.writes[0].context.headers).toMatchObject(headers);
    expect([stored['writes'].length, stored['results'].length]).toEqual([2, 1]);
    expect(JSON.stringify(stored)).toContain('return=minimal');
    expect(JSON.stringify(stored)).not.toContain('SECRET');
  });
});

describe('the stored format', () => {
  // The fixture stands for users' disks. It is never edited; a new format gets one beside it.
  it('opens version 1', async () => {
    const { server } = browser();
    const fixture = JSON.parse(
      readFileSync(`${import.meta.dirname}/format-1.fixture.json`, 'utf8'),
    );
    const database = await openDB(ANNS, 1, {
      upgrade: (made) => {
        for (const [name, records] of Object.entries(fixture)) {
          const store = made.createObjectStore(
            name,
            name === 'news' ? { keyPath: 'at', autoIncrement: true } : { keyPath: 'key' },
          );
          for (const record of records) store.put(record);
        }
      },
    });
    database.close();
    server.seed(fixture.rows.map(({ row }) => row));
    browser().disconnect();

    const tab = await browser().open();
    expect(titles(tab)).toEqual(['renamed', 'theirs', 'edited']);
    expect((await resource(tab, closed)).value()).toMatchObject([{ title: 'c' }]);
    expect([tab.outbox.waiting(), tab.outbox.storageError()]).toEqual([4, null]);
    expect(tab.outbox.failed()).toMatchObject([
      {
        key: 'k3',
        reason: 'conflict',
        error: { mine: { title: 'mine' }, theirs: { title: 'theirs' } },
      },
      {
        key: 'k4',
        command: 'delete',
        reason: 'refused',
        error: { status: 403, error: { why: 'locked' } },
      },
      { key: 'k5', reason: 'unknown' },
      { key: 'k6', reason: 'dropped' },
    ]);

    await browser().reconnect();
    expect(server.applied.map(({ key, id, body }) => [key, id, body.title]).sort()).toEqual([
      ['"k0-1"', 101, 'edited'],
      ['"k1-1"', undefined, 'sent'],
      ['"k2-1"', 2, 'renamed'],
      ['"k7-1"', 1, 'whole'],
    ]);
    // The field that its author had not seen is kept.
    expect(server.applied.find(({ method }) => method === 'upsert').body.version).toBe(2);
    expect(server.applied.find(({ method }) => method === 'add').context).toMatchObject({
      params: { notify: true },
      headers: { Prefer: 'return=representation' },
    });
  });

  it('migrates rows and bodies, but not a payload that was sent', async () => {
    const tab = await loaded();
    browser().disconnect();
    tab.store.update({ id: 1, title: 'sent' });
    tab.store.update({ id: 1, title: 'unsent' });
    await browser().settle();
    tab.crash();
    const migrate = ({ title, ...rest }, from) => ({ ...rest, name: `${title} from ${from}` });

    (await browser().open({}, { version: 2, migrate })).crash();
    const { store } = await browser().open({}, { version: 2, migrate });
    expect(store.entities().map(({ name }) => name)).toEqual(['unsent from 1', 'b from 1']);
    await browser().reconnect();

    expect(browser().server.applied.map(({ body }) => body)).toEqual([
      { id: 1, title: 'sent' },
      { id: 1, name: 'unsent from 1' },
    ]);
  });

  const fail = () => {
    throw new Error('no such field');
  };
  const damage = async () => {
    const database = await openDB(ANNS);
    for (const store of ['rows', 'writes'])
      for (const record of await database.getAll(store))
        await database.put(store, { ...record, row: 7, body: null });
    database.close();
  };

  it.each([
    ['is newer', { version: 0 }, /it has version 1, and this code has 0/],
    ['fails migrate', { version: 2, migrate: fail }, /no such field/],
    ['gets nothing from migrate', { version: 2, migrate: () => undefined }, /migrate must return/],
    ['is damaged', {}, /it is damaged/, damage],
  ])(
    'leaves data untouched that %s, and reports it',
    async (_, storage, message, spoil = undefined) => {
      await leftOffline();
      await spoil?.();
      const { rows, writes } = await browser().stored();
      await browser().reconnect();

      const tab = await browser().open({}, storage);
      expect([titles(tab), tab.outbox.restored(), browser().server.applied]).toEqual([
        [],
        true,
        [],
      ]);
      expect(tab.outbox.storageError().message).toMatch(message);
      tab.store.load();
      await browser().settle();

      expect(titles(tab)).toEqual(['a', 'b']);
      expect(await browser().stored()).toMatchObject({ rows, writes });
    },
  );

  it('makes way for a newer format, and leaves that untouched', async () => {
    await leftOffline();
    const open = await browser().open();
    (await openDB(ANNS, 2)).close();
    expect(open.outbox.storageError().message).toMatch(/another page is upgrading/);
    const before = await browser().stored();

    const tab = await browser().open();
    await tab.outbox.clear();

    expect(tab.outbox.storageError().cause.name).toBe('VersionError');
    expect(await browser().stored()).toEqual(before);
  });
});

describe('without storage', () => {
  it.each([
    ['IndexedDB', () => vi.stubGlobal('indexedDB', undefined), /there is no IndexedDB/],
    ['Web Locks', () => (browser().navigator.locks = undefined), /need HTTPS or localhost/],
    ['room on the disk', () => (browser().isTooLarge = () => true), /The disk is full/],
  ])('works in memory with no %s', async (_, takeAway, message) => {
    takeAway();
    const tab = await loaded();
    browser().disconnect();
    tab.store.update({ id: tab.store.add({ title: 'x' }).id, title: 'y' });
    await browser().wait();
    expect([titles(tab), tab.outbox.waiting()]).toEqual([['a', 'b', 'y'], 2]);
    expect(tab.outbox.storageError().message).toMatch(message);

    await browser().reconnect();
    expect([tab.store.entities(), tab.outbox.waiting()]).toEqual([browser().server.rows(), 0]);
    expect(browser().server.applied).toHaveLength(2);
  });

  it('touches no storage on a server', async () => {
    TestBed.configureTestingModule({ providers: [{ provide: PLATFORM_ID, useValue: 'server' }] });
    const store = TestBed.runInInjectionContext(() =>
      createEntityService({ source: memorySource([]), offline: offlineStorage({ name: 'a' }) }),
    );

    expect((await store.add({ title: 'x' })).status).toBe('complete');
    expect(outbox(store).storageError().message).toMatch(/there is no IndexedDB/);
    expect(await indexedDB.databases()).toEqual([]);
    TestBed.resetTestingModule();
  });

  it('does not take over a write that ended while a full disk kept its news away', async () => {
    const sender = await loaded(undefined, { idempotent: false });
    browser().navigator.onLine = false;
    sender.store.add({ title: 'x' });
    await browser().settle();
    browser().isTooLarge = () => true;
    const late = await browser().open({}, { idempotent: false });
    browser().isTooLarge = undefined;
    await browser().reconnect();
    sender.crash();
    await browser().wait();

    expect([browser().server.applied.length, late.outbox.waiting()]).toEqual([1, 0]);
  });

  it('still removes a write that has ended when its row does not fit', async () => {
    await leftOffline();
    await browser().open();
    browser().isTooLarge = ({ row }) => !!row;
    await browser().reconnect();

    expect((await browser().stored())['writes']).toEqual([]);
  });

  it('does not send a stored add that a later page would send again', async () => {
    const tab = await loaded(undefined, { idempotent: false });
    browser().navigator.onLine = false;
    tab.store.add({ title: 'x' });
    await browser().settle();
    browser().isTooLarge = () => true;
    await browser().reconnect();
    await browser().wait();
    expect(browser().server.writes).toEqual([]);

    browser().isTooLarge = undefined;
    await browser().wait();
    expect(browser().server.applied).toHaveLength(1);
  });
});
