import { useBrowser } from './spec-support/browser';

const browser = useBrowser();

const turnPage = (type: 'pagehide' | 'pageshow') =>
  window.dispatchEvent(new PageTransitionEvent(type, { persisted: true }));

/** Gives a page that is just back, with no connection, from another page that has done `act`. */
async function backFrom(act, config = {}) {
  browser().server.sends = 'row';
  const tab = await browser().load([{ id: 1, a: 0, b: 0 }, { id: 2 }], config);
  turnPage('pagehide');
  await browser().settle();
  const next = await browser().open(config);
  act(next.store);
  await browser().settle();
  next.close();
  await browser().settle();
  browser().disconnect();
  tab.run(() => turnPage('pageshow'));
  return tab;
}

describe('a page that is back from the back-forward cache', () => {
  describe.each([
    ['without versions', {}],
    ['with versions', { version: (row) => row.version }],
  ])('%s', (_, config) => {
    it.each([
      ['update', { id: 1, a: 1 }],
      ['delete', 1],
      ['add', { a: 1 }],
    ])("shows another page's %s with no connection", async (command, argument) => {
      const { store, server } = await backFrom((other) => other[command](argument), config);
      await browser().settle();

      expect(store.entities()).toEqual(server.rows());
    });
  });

  it('reads a row ahead of a PUT, also one that is made at once', async () => {
    const { store, server } = await backFrom((other) => other.update({ id: 1, a: 1 }));
    server.seed([{ ...server.rows()[0], c: 1 }]);
    store.update({ id: 1, b: 1 });
    await browser().settle();
    await browser().reconnect();

    expect(server.rows()[0]).toMatchObject({ a: 1, b: 1, c: 1 });
  });

  it('reads its list again, since the other page may have stored another', async () => {
    const { store, server } = await backFrom((other) => other.loadWithQuery({ id: 2 }));
    await browser().reconnect();

    expect(store.entities()).toEqual(expect.arrayContaining(server.rows()));
  });

  it('keeps the rows that did not fit on the disk, and reads one ahead of a PUT', async () => {
    browser().isTooLarge = ({ row }) => row;
    const { store, server } = await backFrom((other) => other.upsert({ id: 1, a: 1 }));
    store.update({ id: 1, b: 1 });
    await browser().settle();
    expect(store.count()).toBe(2);
    await browser().reconnect();

    expect(server.rows()[0]).toMatchObject({ a: 1, b: 1 });
  });
});
