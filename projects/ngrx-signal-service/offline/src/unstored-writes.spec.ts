import { useBrowser } from './spec-support/browser';

const browser = useBrowser();
const applied = () => browser().server.applied.map(({ body }) => body.a);

/** A tab with two writes to row 1 in memory alone. The call of the first is on its slow way. */
async function withUnstored() {
  const { server } = browser();
  const first = await browser().load([{ id: 1 }, { id: 2 }]);
  const other = await browser().open();
  browser().isTooLarge = ({ body }) => body?.a < 3;
  server.isManual = true;
  first.store.update({ id: 1, a: 1 });
  first.store.update({ id: 1, a: 2 });
  await browser().settle();
  const slow = server.open.splice(0);
  server.isManual = false;
  const arrive = () => (server.open.push(...slow), browser().wait());
  return { first, other, arrive };
}

describe('the writes that a tab has in memory alone', () => {
  it.each(['an open tab', 'a new tab', 'a tab with no room'])(
    'go ahead of a later one from %s',
    async (where) => {
      const { other, arrive } = await withUnstored();
      const tab = where === 'a new tab' ? await browser().open() : other;
      if (where === 'a tab with no room') browser().isTooLarge = () => true;

      tab.store.update({ id: 1, a: 3 });
      await browser().wait();
      await arrive();

      expect(applied()).toEqual([1, 2, 3]);
    },
  );

  it.each([false, true])('are not undone by a later PUT (taken over: %s)', async (isTakenOver) => {
    browser().server.sends = 'row';
    const { other, arrive } = await withUnstored();
    other.store.update({ id: 1, b: 1 });
    await browser().settle();
    if (isTakenOver) {
      await browser().open();
      other.crash();
    }

    await arrive();

    expect(browser().server.rows()[0]).toMatchObject({ a: 2, b: 1 });
  });

  it('hold up no other row', async () => {
    (await withUnstored()).other.store.update({ id: 2, a: 3 });
    await browser().settle();

    expect(applied()).toEqual([3]);
  });

  it('hold up nothing once that tab has closed', async () => {
    const { first, other } = await withUnstored();
    other.store.update({ id: 1, a: 3 });
    await browser().settle();

    first.crash();
    await browser().settle();

    expect(applied()).toEqual([3]);
  });
});
