import { transaction } from 'ngrx-signal-service/entities';
import { useBrowser } from './spec-support/browser';
import { failure } from './spec-support/server';

const browser = useBrowser();
const unstored = { offline: undefined };

beforeEach(() => browser().server.seed([{ id: 1, title: 'a', folderId: null }]));

async function openPage(folderConfig = {}, config = {}) {
  const tab = await browser().start();
  const folders = tab.collection('folders', folderConfig).store;
  const { store, outbox } = tab.collection('issues', {
    ...config,
    references: { folderId: () => folders },
  });
  store.load();
  await browser().settle();
  return { tab, folders, store, outbox };
}

describe('a delete', () => {
  const refuseAdds = () =>
    (browser().server.refuse = ({ method }) => method === 'add' && failure(422));

  it('goes out though its row refers to an add that is refused', async () => {
    const { folders, store } = await openPage();
    refuseAdds();
    store.update({ id: 1, folderId: folders.add({ name: 'f' }).id });
    store.delete(store.entities()[0]);
    await browser().settle();

    expect(browser().server.rows()).toEqual([]);
  });

  it('goes out though its row refers to an add that a reload has lost', async () => {
    const { server } = browser();
    const { tab, folders, store } = await openPage(unstored);
    server.isManual = true;
    store.update({ id: 1, folderId: folders.add({ name: 'f' }).id });
    store.delete(store.entities()[0]);
    await browser().settle();
    tab.crash();
    server.isManual = false;

    await openPage(unstored);

    expect(server.rows()).toEqual([]);
  });

  it('fails, with its transaction, if its `params` refer to an add that is refused', async () => {
    const { folders, store, outbox } = await openPage();
    refuseAdds();
    const params = { folderId: folders.add({ name: 'f' }).id };
    const { status } = transaction(() => store.delete(1, { params }));
    await browser().settle();

    expect(outbox.failed()).toMatchObject([{ command: 'delete', reason: 'dropped' }]);
    expect([status(), store.count()]).toEqual(['failed', 1]);
  });
});

describe.each(['has no `offline`', 'is in a transaction with `send`'])(
  "another tab's write that refers to an add which %s",
  (how) => {
    /** The second tab writes to the row while the first one's write waits for its folder. */
    async function inTwoTabs() {
      const { server } = browser();
      const config = how.includes('send') ? {} : unstored;
      const [first, second] = [await openPage(config), await openPage(config)];
      server.isManual = true;
      let saveFolder = () => server.answer(server.open[0]);
      const add = () => first.folders.add({ name: 'f' });
      const send = () => new Promise((resolve) => (saveFolder = () => resolve([{ id: 101 }])));
      if (config === unstored) add();
      else transaction(add, { send });
      first.store.update({ id: 1, title: 'first', folderId: first.folders.ids()[0] });
      await browser().settle();
      second.store.update({ id: 1, title: 'second' });
      await browser().settle();
      return { server, first, second, saveFolder };
    }

    it('keeps its place, and shows no id that this tab does not know', async () => {
      const { server, second, saveFolder } = await inTwoTabs();
      expect(server.writes.filter(({ table }) => table === 'issues')).toEqual([]);
      expect(second.store.entities()).toMatchObject([{ title: 'second', folderId: null }]);
      saveFolder();
      server.isManual = false;
      await browser().settle();

      expect(server.rows()).toMatchObject([{ title: 'second', folderId: 101 }]);
      expect(second.store.entities()).toEqual(server.rows());
    });

    it('is dropped at a takeover ahead of the reply', async () => {
      const { server, first, second } = await inTwoTabs();
      const folderId = first.folders.ids()[0];
      first.tab.crash();
      server.isManual = false;
      await browser().settle();

      expect(server.rows()).toMatchObject([{ title: 'second', folderId: null }]);
      expect(second.outbox.failed()).toMatchObject([{ reason: 'dropped', body: { folderId } }]);
    });

    it('has the real id at a takeover after the reply', async () => {
      const { server, first, second, saveFolder } = await inTwoTabs();
      browser().navigator.onLine = false;
      saveFolder();
      await browser().settle();
      first.tab.crash();
      server.isManual = false;
      await browser().reconnect();

      expect(server.rows()).toMatchObject([{ title: 'second', folderId: 101 }]);
      expect(second.outbox.failed()).toEqual([]);
    });
  },
);

it("knows a change for someone else's that another tab's write with a hidden reference took on", async () => {
  const { server } = browser();
  const config = { version: (row) => row.version };
  const [first, second] = [await openPage(unstored, config), await openPage(unstored, config)];
  server.checksVersions = server.isManual = true;
  first.store.upsert({ ...first.store.entities()[0], folderId: first.folders.add({}).id });
  await browser().settle();
  second.store.update({ ...second.store.entities()[0], done: true });
  server.seed([{ id: 1, title: 'theirs', folderId: null, version: 2 }]);
  first.store.load();
  await browser().settle();
  server.answer(server.open.at(-1));
  await browser().settle();
  server.isManual = false;
  await browser().wait();

  expect(server.rows()).toMatchObject([{ title: 'theirs', folderId: 101, done: true }]);
});

describe.each([false, true])('a write behind a hidden reference, versioned: %s', (isVersioned) => {
  const config = isVersioned ? { version: (row: { version?: number }) => row.version } : {};
  const open = () => openPage(unstored, config);

  /** The first tab moves the issue into a folder whose add the second cannot see. */
  async function move(before?: (second: Awaited<ReturnType<typeof open>>) => Promise<void>) {
    const { server } = browser();
    server.checksVersions = isVersioned;
    const [first, second] = [await open(), await open()];
    await before?.(second);
    server.isManual = true;
    first.store.update({ id: 1, folderId: first.folders.add({ name: 'f' }).id });
    await browser().settle();
    return { server, first, second, form: { ...second.store.entities()[0], title: 'b' } };
  }

  async function answerAll() {
    const { server } = browser();
    await browser().settle();
    server.isManual = false;
    for (const call of [...server.open]) server.answer(call);
    await browser().reconnect();
  }

  /** Makes an upsert in a transaction whose `send` saves it. */
  const upsertBySend = ({ store }, form) =>
    transaction(() => store.upsert(form), {
      send: ([{ value }]) => (browser().server.seed([{ ...value, version: 3 }]), undefined),
    });

  it.each([
    ['with `send`', upsertBySend],
    ['without `send`', ({ store }, form) => transaction(() => store.upsert(form))],
  ])('takes on the saved value as an upsert of a transaction %s', async (_, upsert) => {
    const { server, second, form } = await move();
    const { status } = upsert(second, form);
    await answerAll();

    expect([status(), server.rows()]).toMatchObject(['saved', [{ title: 'b', folderId: 101 }]]);
  });

  describe('whose tab does not hear of the save', () => {
    /** The first tab saves the move on a full disk, and the second learns only that it has ended. */
    async function missSave({ server, second }: Awaited<ReturnType<typeof move>>) {
      await browser().settle();
      server.answer(server.open[0]);
      await browser().settle();
      const post = vi.spyOn(BroadcastChannel.prototype, 'postMessage').mockReturnValue();
      browser().isTooLarge = () => true;
      server.answer(server.open[0]);
      await browser().settle();
      post.mockRestore();
      browser().isTooLarge = undefined;
      second.outbox.retry();
      await answerAll();
    }

    it('reads the row first', async () => {
      const tabs = await move();
      tabs.second.store.upsert(tabs.form);
      await missSave(tabs);

      expect(tabs.server.rows()).toMatchObject([{ title: 'b', folderId: 101 }]);
    });

    it('fails unsent in a transaction with `send`', async () => {
      const tabs = await move();
      const { status } = upsertBySend(tabs.second, tabs.form);
      await missSave(tabs);

      expect([status(), tabs.server.rows()]).toMatchObject(['failed', [{ folderId: 101 }]]);
    });
  });

  describe.each(['upsert', 'update'] as const)('%s', (command) => {
    it('takes on the saved value of the field that it repeats', async () => {
      const { server, first, second, form } = await move();
      second.store[command](form);
      await answerAll();

      expect(server.rows()).toMatchObject([{ title: 'b', folderId: 101 }]);
      for (const { store } of [first, second]) expect(store.entities()).toEqual(server.rows());
    });

    it('keeps a value of its own, also for a write that repeats that', async () => {
      const { server, second, form } = await move();
      second.store[command]({ ...form, folderId: 7 });
      second.store[command]({ ...form, folderId: 7, title: 'c' });
      await answerAll();

      expect(server.rows()).toMatchObject([{ title: 'c', folderId: 7 }]);
    });

    it('does not undo it by repeating an upsert that lacks it', async () => {
      const { server, first, second, form } = await move();
      second.store.upsert(form);
      await browser().settle();
      first.store[command]({ ...first.store.entities()[0], title: 'c' });
      await answerAll();

      expect(server.rows()).toMatchObject([{ title: 'c', folderId: 101 }]);
    });

    it('takes it on after its tab has closed', async () => {
      const { server, second, form } = await move();
      second.store[command](form);
      await browser().settle();
      second.tab.crash();
      await answerAll();

      expect(server.rows()).toMatchObject([{ title: 'b', folderId: 101 }]);
    });

    it('keeps the old value if the add is refused', async () => {
      const { server, second, form } = await move();
      server.refuse = ({ method }) => method === 'add' && failure(422);
      second.store[command](form);
      await answerAll();

      expect(server.rows()).toMatchObject([{ title: 'b', folderId: null }]);
    });

    if (isVersioned)
      it('gives way to it when a conflict is settled', async () => {
        const { server, second } = await move(async ({ store }) => {
          browser().server.seed([{ id: 1, title: 'theirs', folderId: null, version: 2 }]);
          store[command]({ ...store.entities()[0], title: 'b', folderId: 7 });
          await browser().settle();
        });
        second.outbox.retry(second.outbox.failed()[0]);
        await answerAll();

        expect(server.rows()).toMatchObject([{ title: 'b', folderId: 101 }]);
        expect(second.outbox.failed()).toEqual([]);
      });

    if (isVersioned)
      it('does not undo it at a retry', async () => {
        const { server, second } = await move(async ({ store }) => {
          browser().server.refuse = () => failure(422);
          store[command]({ ...store.entities()[0], title: 'b' });
          await browser().settle();
          browser().server.refuse = undefined;
        });
        second.outbox.retry(second.outbox.failed()[0]);
        await answerAll();

        expect(server.rows()).toMatchObject([{ title: 'b', folderId: 101 }]);
      });
  });
});

it('has an upsert take on a hidden reference that `migrate` has renamed', async () => {
  const { server } = browser();
  const [first, second] = [await openPage(unstored), await openPage(unstored)];
  server.isManual = true;
  first.store.update({ id: 1, folderId: first.folders.add({ name: 'f' }).id });
  await browser().settle();
  second.store.upsert({ ...second.store.entities()[0], title: 'b' });
  await browser().settle();
  browser().navigator.onLine = false;
  server.answer(server.open[0]);
  await browser().settle();
  for (const { tab } of [first, second]) tab.crash();
  server.isManual = false;
  server.seed([{ id: 1, title: 'a', dirId: null }]);

  const migrate = ({ folderId, ...row }: Record<string, unknown>) =>
    folderId === undefined ? row : { ...row, dirId: folderId };
  await browser().open({}, { version: 2, migrate });
  await browser().reconnect();

  expect(server.rows()).toMatchObject([{ title: 'b', dirId: 101 }]);
});
