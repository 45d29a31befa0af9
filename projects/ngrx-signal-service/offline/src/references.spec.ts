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
