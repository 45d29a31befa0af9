import { transaction } from 'ngrx-signal-service/entities';
import { useBrowser } from './spec-support/browser';
import { failure } from './spec-support/server';

const browser = useBrowser();
const unstored = { offline: undefined };

beforeEach(() => browser().server.seed([{ id: 1, title: 'a', folderId: null }]));

async function openPage(folderConfig = {}) {
  const tab = await browser().start();
  const folders = tab.collection('folders', folderConfig).store;
  const { store, outbox } = tab.collection('issues', { references: { folderId: () => folders } });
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
