import { useBrowser } from './spec-support/browser';
import { failure } from './spec-support/server';

const browser = useBrowser();
const plain = { idempotent: false };
const rows = [
  { id: 1, title: 'a' },
  { id: 2, title: 'b' },
];
const fill = () => (browser().isTooLarge = () => true);

/** A tab with one stored write that has not been tried. */
async function waiting(write, storage = {}) {
  const tab = await browser().load(rows, {}, storage);
  browser().navigator.onLine = false;
  write(tab.store);
  await browser().settle();
  return tab;
}
const edit = (store) => store.update({ id: 1, title: 'x' });

afterEach(() => vi.restoreAllMocks());

describe('on a full disk, a new write', () => {
  it('waits for the return of its user, and is sent once', async () => {
    const tab = await browser().load(rows);
    browser().disconnect();
    fill();
    tab.store.add({ title: 'x' });
    await browser().settle();
    tab.signIn('bob');
    await browser().reconnect();
    expect([tab.store.entities(), tab.server.applied]).toEqual([[], []]);

    for (const user of ['ann', null, 'ann']) {
      tab.signIn(user);
      await browser().wait();
    }

    expect(tab.server.applied).toMatchObject([{ user: 'ann', body: { title: 'x' } }]);
    expect(tab.outbox.waiting()).toBe(0);
  });

  it('is stored in place of the rows that came with it', async () => {
    const { store } = await browser().load(rows);
    browser().disconnect();
    browser().isTooLarge = ({ row }) => !!row;
    store.addOneToCache({ id: 3 });
    edit(store);
    await browser().settle();

    expect((await browser().stored())['writes']).toMatchObject([{ body: { title: 'x' } }]);
  });

  it('takes the room of the stored rows that no write is to', async () => {
    const tab = await browser().load(rows);
    browser().disconnect();
    fill();
    const erase = IDBObjectStore.prototype.delete;
    vi.spyOn(IDBObjectStore.prototype, 'delete').mockImplementation(function (key) {
      if (this.name === 'rows') browser().isTooLarge = undefined;
      return erase.call(this, key);
    });
    edit(tab.store);
    await browser().settle();
    tab.crash();

    const { store, outbox } = await browser().open();
    expect([store.entities(), outbox.waiting()]).toMatchObject([[{ title: 'x' }], 1]);
  });
});

describe('a write that is in memory alone', () => {
  const titles = () => browser().server.applied.map(({ body }) => body.title);

  it.each([
    ['with it', undefined, ['x', 'y']],
    ['without it if it is too large', ({ body }) => body?.title === 'x', ['y']],
  ])('has the next one to its row stored %s', async (_, isTooLarge, saved) => {
    const tab = await browser().load(rows);
    browser().disconnect();
    fill();
    edit(tab.store);
    await browser().settle();
    browser().isTooLarge = isTooLarge;
    tab.store.update({ id: 1, title: 'y' });
    await browser().settle();
    tab.crash();
    await browser().reconnect();
    await browser().open();

    expect(titles()).toEqual(saved);
  });

  it('takes its place in the other tabs once it is stored', async () => {
    const tab = await waiting((store) => store.update({ id: 1, title: 'w' }));
    const other = await browser().open();
    fill();
    edit(tab.store);
    tab.store.update({ id: 1, title: 'y' });
    await browser().settle();
    browser().isTooLarge = undefined;
    tab.store.update({ id: 2, title: 'c' });
    await browser().settle();
    other.store.update({ id: 1, title: 'z' });
    await browser().settle();
    tab.store.update({ id: 1, done: true });
    await browser().settle();

    for (const { store } of [tab, other]) expect(store.entities()[0].title).toBe('z');
    await browser().reconnect();
    expect(titles().filter((title) => title !== 'c')).toEqual(['w', 'x', 'y', 'z', undefined]);
  });

  describe('and paused when its store ends', () => {
    async function writeInNextStore(isSignedIn: boolean) {
      const tab = await browser().load(rows);
      tab.server.refuse = ({ body }) => body?.title === 'x' && failure(401);
      fill();
      edit(tab.store);
      await browser().settle();
      tab.injector.destroy();
      if (isSignedIn) tab.server.refuse = undefined;
      const { store, outbox } = tab.collection('issues');
      store.update({ id: 1, title: 'y' });
      await browser().wait(90_000);
      return { server: tab.server, outbox };
    }

    it("goes ahead of the next store's write to its row", async () => {
      await writeInNextStore(true);

      expect(titles()).toEqual(['x', 'y']);
    });

    it('pauses the next store at another 401, until retry()', async () => {
      const { server, outbox } = await writeInNextStore(false);
      expect([outbox.paused(), server.writes.length]).toEqual([true, 2]);

      server.refuse = undefined;
      outbox.retry();
      await browser().settle();

      expect([titles(), outbox.paused()]).toEqual([['x', 'y'], false]);
    });
  });
});

describe('on a full disk, a stored write', () => {
  it('that refers to an add in memory is not saved and then `dropped`', async () => {
    const { server } = browser();
    async function open() {
      const tab = await browser().start();
      const folders = tab.collection('folders').store;
      const references = { folderId: () => folders };
      const { store, outbox } = tab.collection('issues', { references });
      await browser().settle();
      return { tab, folders, store, outbox };
    }
    const { tab, folders, store } = await open();
    server.isManual = true;
    browser().isTooLarge = ({ body }) => !!body?.name;
    store.add({ folderId: folders.add({ name: 'f' }).id });
    await browser().settle();
    fill();
    server.answer(server.open[0]);
    await browser().settle();
    for (const call of server.open.splice(0)) server.handle(call);
    tab.crash();
    browser().isTooLarge = undefined;

    const { outbox } = await open();

    expect([server.rows(), outbox.failed()]).toMatchObject([[], [{ reason: 'dropped' }]]);
  });

  it('to a new row waits for room without `idempotent`, since no repeat brings back the id', async () => {
    const write = (store) => store.update({ id: store.add({}).id, title: 'x' });
    const { server } = await waiting(write, plain);
    server.isManual = true;
    await browser().reconnect();
    fill();
    server.isManual = false;
    await browser().wait();
    expect(server.writes).toHaveLength(1);

    browser().isTooLarge = undefined;
    await browser().wait();

    expect(server.rows()[2]).toMatchObject({ title: 'x' });
  });

  it.each(['the next page', 'another tab'])(
    'that has ended is not made again by %s',
    async (by) => {
      const tab = await waiting(edit, plain);
      let other = by === 'another tab' && (await browser().open({}, plain));
      fill();
      await browser().reconnect();
      tab.crash();
      other ||= await browser().open({}, plain);
      await browser().wait();

      expect([tab.server.applied.length, other.outbox.waiting()]).toEqual([1, 0]);
      if (by === 'another tab') expect(other.store.entities()).toEqual(tab.server.rows());
    },
  );

  it('keeps its key for a retry, since its first call may have left no mark', async () => {
    const tab = await waiting((store) => store.add({ title: 'x' }));
    const { server } = tab;
    fill();
    server.isManual = true;
    await browser().reconnect();
    server.handle(server.open[0]);
    tab.crash();
    browser().isTooLarge = undefined;
    const { outbox } = await browser().open();
    server.end(server.writes.at(-1), { error: failure(403) });
    server.isManual = false;
    await browser().settle();

    outbox.retry(outbox.failed()[0]);
    await browser().settle();

    expect([server.applied.length, outbox.failed()]).toEqual([1, []]);
  });

  it('still finds the row of an add whose id did not fit', async () => {
    const tab = await waiting((store) => store.update({ id: store.add({}).id, title: 'x' }));
    const { server } = tab;
    server.refuse = ({ method }) => method === 'update' && failure(503);
    fill();
    await browser().reconnect();
    tab.crash();
    server.refuse = browser().isTooLarge = undefined;

    await browser().open();

    expect(server.rows().slice(2)).toMatchObject([{ title: 'x' }]);
  });

  it('follows an add of which its tab has missed the news, but finds the id', async () => {
    const first = await browser().load(rows);
    const { server } = first;
    const { store, outbox } = await browser().open();
    server.isManual = true;
    const { id } = first.store.add({ title: 'new' });
    await browser().settle();
    store.update({ id, title: 'x' });
    first.store.update({ id: 1, title: 'y' });
    await browser().settle();
    const [add, update] = server.open;
    // To erase an ended write on a full disk also erases the list of tabs.
    fill();
    server.answer(update);
    await browser().settle();
    browser().isTooLarge = undefined;

    server.answer(add);
    server.isManual = false;
    await browser().settle();

    expect([server.rows()[2], outbox.failed()]).toMatchObject([{ title: 'x' }, []]);
    expect(store.entities()).toEqual(server.rows());
  });

  it('is erased by clear(), which then leaves later writes alone', async () => {
    const { outbox, store } = await waiting(edit);
    fill();
    await outbox.clear();
    expect(await browser().stored()).toMatchObject({ writes: [], rows: [] });

    browser().isTooLarge = undefined;
    edit((await browser().open()).store);
    await browser().settle();
    edit(store);
    await browser().settle();
    expect((await browser().stored())['writes']).toHaveLength(2);
  });
});

describe('on a full disk, another tab', () => {
  it.each([true, false])(
    'follows an add that it has built on (idempotent: %s)',
    async (idempotent) => {
      const first = await waiting((store) => store.update({ id: store.add({}).id, a: 1 }), {
        idempotent,
      });
      const { store, outbox } = await browser().open({}, { idempotent });
      store.update({ id: store.ids()[2], a: 2 });
      first.server.isManual = true;
      await browser().reconnect();
      fill();
      first.server.isManual = false;
      await browser().settle();
      store.load();
      await browser().settle();

      expect(store.entities().slice(2)).toMatchObject([{ id: 101, a: 2 }]);
      browser().isTooLarge = undefined;
      await browser().wait();

      expect(first.server.rows().slice(2)).toMatchObject([{ a: 2 }]);
      for (const one of [store, first.store]) expect(one.entities()).toEqual(first.server.rows());
      expect([outbox.waiting(), outbox.failed()]).toEqual([0, []]);
    },
  );

  it('that opens later shows a saved add once', async () => {
    const { server } = await waiting((store) => store.update({ id: store.add({}).id, a: 1 }));
    fill();
    await browser().reconnect();
    const { store } = await browser().open();
    store.load();
    await browser().wait();

    expect(store.entities()).toEqual(server.rows());
  });

  it('does not undo a save by a PUT', async () => {
    browser().server.sends = 'row';
    const [first, other] = [await browser().load(rows), await browser().load(rows)];
    fill();
    edit(first.store);
    await browser().settle();
    other.store.update({ id: 1, done: true });
    await browser().settle();

    expect(first.server.rows()[0]).toMatchObject({ title: 'x', done: true });
  });

  it('that opens later does not undo a save by a PUT on the row that was stored before', async () => {
    browser().server.sends = 'row';
    const first = await browser().load(rows);
    browser().isTooLarge = ({ row }) => !!row;
    edit(first.store);
    await browser().settle();
    (await browser().open()).store.update({ id: 1, done: true });
    await browser().settle();

    expect(first.server.rows()[0]).toMatchObject({ title: 'x', done: true });
  });

  it('hears an ending once, though it is told until there is room', async () => {
    const { server } = await waiting((store) => store.update({ id: store.add({}).id, a: 1 }));
    const { store } = await browser().open();
    fill();
    await browser().reconnect();
    const calls = server.calls.length;
    await browser().wait(90_000);
    browser().isTooLarge = undefined;
    await browser().wait();

    expect([server.calls.length, store.entities()]).toEqual([calls, server.rows()]);
    expect(await browser().stored()).toMatchObject({ writes: [], ids: [{ row: { id: 101 } }] });
  });

  it('learns of a failure once there is room, with no further change', async () => {
    const { server } = await waiting(edit);
    const { store, outbox } = await browser().open();
    server.refuse = () => failure(422);
    fill();
    await browser().reconnect();
    browser().isTooLarge = undefined;
    await browser().wait();

    expect([store.entities(), outbox.failed()]).toMatchObject([rows, [{ reason: 'refused' }]]);
  });
});

describe('on a full disk, a conflict', () => {
  const versioned = { version: (row) => row.version };

  async function retryInNewPage(tab) {
    const { server } = browser();
    tab.crash();
    server.open.length = 0;
    server.isManual = false;
    browser().isTooLarge = undefined;
    const { store, outbox } = (await browser().start()).collection('issues', versioned);
    store.load();
    server.answerAll();
    await browser().wait();
    expect(outbox.failed()).toMatchObject([{ reason: 'conflict' }]);
    outbox.retry(outbox.failed()[0]);
    await browser().wait();
    return server.rows()[0];
  }

  it('is not retried under the key of a call that left no mark', async () => {
    const tab = await browser().load(rows, versioned);
    const { server } = tab;
    browser().navigator.onLine = false;
    edit(tab.store);
    await browser().settle();
    fill();
    server.checksVersions = server.isManual = true;
    await browser().reconnect();
    server.handle(server.open[0]);
    server.seed([{ id: 1, title: 'theirs', version: 3 }]);

    expect(await retryInNewPage(tab)).toMatchObject({ title: 'x' });
  });

  it('that is settled waits for room', async () => {
    const tab = await browser().load(rows, versioned);
    const { server } = tab;
    server.checksVersions = true;
    server.seed([{ id: 1, title: 'theirs', version: 2 }]);
    tab.store.update({ id: 1, size: 1 });
    tab.store.update({ id: 1, title: 'x', done: true });
    await browser().settle();
    fill();
    tab.outbox.keepTheirs(tab.outbox.failed()[0]);
    await browser().settle();

    expect(server.applied).toHaveLength(1);
    expect(await retryInNewPage(tab)).toMatchObject({ title: 'x', done: true });
  });
});

it("checks a delete for conflicts after takeovers, though its add's reply did not fit", async () => {
  const versioned = { version: (row) => row.version };
  const first = await browser().load([], versioned);
  const { server } = first;
  server.checksVersions = server.isManual = true;
  first.store.delete(first.store.add({ title: 'x' }).id);
  const second = await browser().open(versioned);
  fill();
  server.answer(server.open[0]);
  await browser().settle();
  first.crash();
  await browser().settle();
  server.seed([{ id: 101, title: 'theirs', version: 2 }]);

  // The third tab finds room first, and stores the delete as the disk had it.
  browser().isTooLarge = undefined;
  const third = await browser().open(versioned);
  second.crash();
  third.crash();
  server.open.length = 0;
  server.isManual = false;
  const { outbox } = await browser().open(versioned);
  await browser().wait();

  expect(server.rows()).toMatchObject([{ title: 'theirs' }]);
  expect(outbox.failed()).toMatchObject([{ command: 'delete', error: { fields: ['title'] } }]);
});

describe('a row whose newer state does not fit', () => {
  async function savedOnFullDisk() {
    const tab = await browser().load(rows);
    tab.server.isManual = true;
    edit(tab.store);
    await browser().settle();
    fill();
    tab.server.isManual = false;
    await browser().settle();
    return tab;
  }
  const titlesAfter = async (tab) => {
    tab.crash();
    return (await browser().open()).store.entities().map(({ title }) => title);
  };

  it('does not show in its former state after a reload, unlike one that was only read again', async () => {
    const tab = await savedOnFullDisk();
    tab.store.load();
    await browser().settle();

    expect(await titlesAfter(tab)).toEqual(['b']);
  });

  it('is stored once there is room', async () => {
    const tab = await savedOnFullDisk();
    await browser().wait();
    browser().isTooLarge = undefined;
    await browser().wait();

    expect(await titlesAfter(tab)).toEqual(['x', 'b']);
  });
});

it('erases the former state of a row that IndexedDB can no longer hold', async () => {
  const { store } = await browser().load(rows);
  store.updateOneInCache({ id: 1, title: () => 'x' });
  await browser().settle();

  expect((await browser().stored())['rows']).toMatchObject([{ key: '2' }]);
});
