import { transaction } from 'ngrx-signal-service/entities';
import { useBrowser } from './spec-support/browser';
import { failure } from './spec-support/server';

const browser = useBrowser();
const plain = { idempotent: false };

/** Has each open of IndexedDB fail, until the spy is restored. */
const breakOpen = () =>
  vi.spyOn(indexedDB, 'open').mockImplementation(() => {
    throw new DOMException('The connection was lost.', 'UnknownError');
  });

const applied = () => browser().server.applied.map(({ body }) => body.a);

async function withWaitingWrite() {
  const tab = await browser().load([{ id: 1, a: 0 }], {}, plain);
  browser().disconnect();
  tab.store.update({ id: 1, a: 1 });
  await browser().settle();
  return tab;
}

describe('when a closed database cannot be opened again at once', () => {
  it.each([
    ['after a back-off', () => browser().wait()],
    ['at the next job', ({ outbox }) => outbox.retry()],
  ])('a write that was saved meanwhile leaves the disk %s', async (_, goOn) => {
    const tab = await withWaitingWrite();
    const open = breakOpen();
    await browser().closeDatabases(tab);
    await browser().reconnect();
    tab.store.update({ id: 1, a: 2 });
    await browser().wait(120_000);
    expect(tab.outbox.storageError().message).toMatch(/The connection was lost/);
    open.mockRestore();

    await goOn(tab);
    await browser().settle();

    expect(await browser().stored()).toMatchObject({ writes: [], rows: [{ row: { a: 2 } }] });
    expect(applied()).toEqual([1, 2]);
  });
});

describe('a page that could not open the database at first', () => {
  async function openBlind() {
    (await withWaitingWrite()).crash();
    await browser().reconnect();
    const open = breakOpen();
    const tab = await browser().open({}, plain);
    expect([tab.outbox.restored(), tab.outbox.waiting()]).toEqual([true, 0]);
    const mend = () => (open.mockRestore(), browser().wait());
    return { tab, mend };
  }

  it('sends the stored writes once it can, and stores its own from then on', async () => {
    const { tab, mend } = await openBlind();
    await mend();
    expect(applied()).toEqual([1]);

    browser().disconnect();
    tab.store.update({ id: 1, a: 2 });
    await browser().settle();

    expect((await browser().stored())['writes']).toMatchObject([{ body: { a: 2 } }]);
  });

  it('fails a stored write that one of its own has passed', async () => {
    const { tab, mend } = await openBlind();
    tab.store.update({ id: 1, a: 2 });
    await browser().settle();

    await mend();

    expect(applied()).toEqual([2]);
    expect(tab.outbox.failed()).toMatchObject([{ reason: 'unknown', body: { a: 1 } }]);
  });

  it('has another tab fail a write that it has passed, and send its retry', async () => {
    const { tab } = await openBlind();
    tab.store.update({ id: 1, a: 2 });
    await browser().settle();
    vi.mocked(indexedDB.open).mockRestore();

    const { outbox } = await browser().open({}, plain);
    expect([applied(), outbox.failed()]).toMatchObject([[2], [{ body: { a: 1 } }]]);

    // It may have been applied, and the disk has no word of whose the newer value is.
    outbox.retry(outbox.failed()[0]);
    await browser().wait();
    expect([applied(), outbox.failed()]).toMatchObject([[2], [{ reason: 'conflict' }]]);

    outbox.retry(outbox.failed()[0]);
    await browser().wait();
    expect(applied()).toEqual([2, 1]);
  });

  it('fails one that a transaction with `send` has passed', async () => {
    const { tab, mend } = await openBlind();
    const made = transaction(() => tab.store.update({ id: 1, a: 2 }), { send: async () => null });
    await browser().settle();

    await mend();

    expect([made.status(), applied()]).toEqual(['saved', []]);
    expect(tab.outbox.failed()).toMatchObject([{ body: { a: 1 } }]);
  });

  it('fails one that it has passed, and that is stored under a temporary id', async () => {
    const first = await browser().load([], {}, plain);
    first.server.refuse = ({ method }) => method === 'update' && failure(503);
    const { id } = first.store.add({ a: 0 });
    for (const a of [1, 2]) first.store.update({ id, a });
    await browser().settle();
    first.crash();
    first.server.refuse = undefined;
    const open = breakOpen();
    const { store } = await browser().load([], {}, plain);
    store.update({ id: 101, a: 3 });
    await browser().settle();

    open.mockRestore();
    await browser().wait();

    expect(applied()).toEqual([0, 3]);
  });

  it('makes up for a `clear()`', async () => {
    const { tab, mend } = await openBlind();
    await tab.outbox.clear();

    await mend();

    expect([applied(), (await browser().stored())['writes']]).toEqual([[], []]);
  });

  it('spares what another tab has written since its `clear()`', async () => {
    const other = await withWaitingWrite();
    const open = breakOpen();
    const tab = await browser().open({}, plain);
    await tab.outbox.clear();
    await browser().wait();
    browser().navigator.onLine = false;
    other.store.add({ a: 2 });
    await browser().settle();

    open.mockRestore();
    await browser().wait();
    expect(await browser().stored()).toMatchObject({ writes: [{ body: { a: 2 } }], rows: [] });
    expect([tab.outbox.waiting(), other.outbox.waiting()]).toEqual([1, 1]);

    await browser().reconnect();
    expect(applied()).toEqual([2]);
  });

  it('stops trying when it ends', async () => {
    const { tab } = await openBlind();
    tab.close();
    await browser().settle();
    const tries = vi.mocked(indexedDB.open).mock.calls.length;

    await browser().wait(120_000);

    expect(indexedDB.open).toHaveBeenCalledTimes(tries);
  });
});

it('restores all, and reports nothing, if only the first try to open fails', async () => {
  (await withWaitingWrite()).crash();
  const open = vi.spyOn(indexedDB, 'open').mockImplementationOnce(() => {
    throw new DOMException('The connection was lost.', 'UnknownError');
  });

  const { store, outbox } = await browser().open({}, plain);

  expect(open).toHaveBeenCalledTimes(2);
  expect([store.entities(), outbox.storageError()]).toMatchObject([[{ a: 1 }], null]);
});
