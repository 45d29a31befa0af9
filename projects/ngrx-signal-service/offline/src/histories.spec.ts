import { useBrowser } from './spec-support/browser';
import { failure } from './spec-support/server';

const browser = useBrowser();
const rows = [{ id: 1, title: 'a' }];
const versioned = { version: (row) => row.version };
const fill = () => (browser().isTooLarge = () => true);
const makeRoom = () => (browser().isTooLarge = undefined);
const titles = () => browser().server.applied.map(({ body }) => body.title);

describe("on a full disk, a row's writes keep their order", () => {
  it('when the refusal of the first does not fit', async () => {
    const tab = await browser().load(rows);
    const { server, store } = tab;
    server.isManual = true;
    store.update({ id: 1, title: 'first' });
    store.update({ id: 1, title: 'second' });
    await browser().settle();
    fill();
    server.end(server.open[0], { error: failure(403) });
    server.isManual = false;
    await browser().settle();
    tab.crash();
    makeRoom();

    await browser().open();

    expect(titles()).toEqual(['first', 'second']);
  });

  it('when the first is in the memory of a store that has ended', async () => {
    const tab = await browser().load(rows);
    fill();
    browser().disconnect();
    tab.store.update({ id: 1, title: 'first' });
    await browser().wait();
    tab.injector.destroy();
    tab.server.isReachable = true;
    tab.collection('issues').store.update({ id: 1, title: 'second' });
    await browser().settle();
    await browser().reconnect();

    expect(titles()).toEqual(['first', 'second']);
  });

  it('when two tabs took its add over, and the one that lost it gets the id', async () => {
    const first = await browser().load([]);
    const { server } = first;
    const others = [await browser().open(), await browser().open()];
    server.isManual = true;
    const { id } = first.store.add({ title: 'first' });
    await browser().settle();
    fill();
    first.crash();
    await browser().settle();
    makeRoom();
    others[1].store.update({ id, title: 'second' });
    await browser().settle();
    // The order in which the tabs took over is that of their calls.
    server.answer(server.open[1]);
    await browser().settle();

    const { ids, writes } = await browser().stored();
    expect(ids).toMatchObject([{ key: id, row: { id: 101 } }]);
    expect(writes).toMatchObject([{ id: 101, body: { title: 'second' } }]);
  });
});

it('ends a pause that had no room on the disk by a retry() in another tab', async () => {
  const { server, store } = await browser().load(rows);
  const other = await browser().open();
  server.isManual = true;
  store.update({ id: 1, title: 'mine' });
  await browser().settle();
  fill();
  server.end(server.open[0], { error: failure(401) });
  server.isManual = false;
  await browser().settle();
  makeRoom();

  other.outbox.retry();
  await browser().settle();

  expect(titles()).toEqual(['mine']);
});

describe('a repeat', () => {
  it('goes out with no read before it, whose refusal would hide how it ended', async () => {
    const tab = await browser().load(rows, versioned);
    const { server, store } = tab;
    server.isManual = true;
    store.update({ id: 1, title: 'mine' });
    await browser().settle();
    server.handle(server.open.pop());
    store.clearCache();
    await browser().settle();
    tab.crash();
    server.isManual = false;
    server.refuse = ({ method }) => method === 'getByKey' && failure(422);

    const { outbox } = await browser().open(versioned);

    expect([titles(), outbox.waiting(), outbox.failed()]).toEqual([['mine'], 0, []]);
  });

  // The tab gets the same replies in both, so to send it again would apply the first one twice.
  it.each([
    ['its first call', ['same']],
    ['someone else', []],
  ])('that gets 412 is saved if the row holds its values, set by %s', async (by, applied) => {
    const { server, store, outbox } = await browser().load(rows, versioned);
    server.checksVersions = true;
    server.honoursKeys = false;
    server.isManual = true;
    const outcome = store.update({ id: 1, title: 'same' });
    await browser().settle();
    if (by === 'its first call') server.handle(server.open[0]);
    else server.seed([{ id: 1, title: 'same', version: 2 }]);
    server.lose(server.open[0]);
    server.isManual = false;
    await browser().wait();

    expect(server.calls.slice(2, 4).map(({ reply }) => reply)).toMatchObject([
      { error: { status: 412 } },
      { value: { title: 'same', version: 2 } },
    ]);
    expect([titles(), outbox.failed()]).toEqual([applied, []]);
    expect(await outcome).toMatchObject({ value: { title: 'same' } });
  });
});

describe("a delete clashes with another user's change", () => {
  const theirs = { id: 1, title: 'a', note: 'theirs', version: 2 };
  const clash = [{ command: 'delete', error: { fields: ['note'] } }];

  it.each([false, true])('to a field that no list had (own edit before: %s)', async (edits) => {
    const { server, store, outbox } = await browser().load(rows, versioned);
    server.checksVersions = true;
    server.seed([theirs]);
    if (edits) store.update({ id: 1, title: 'mine' });
    store.delete(1);
    await browser().settle();

    expect([server.rows(), outbox.failed()]).toMatchObject([[{ note: 'theirs' }], clash]);
  });

  it('that a waiting upsert kept off the screen', async () => {
    const { server, store, outbox } = await browser().load([{ ...rows[0], note: '' }], versioned);
    server.checksVersions = true;
    browser().disconnect();
    store.upsert({ ...store.entities()[0], title: 'mine' });
    await browser().settle();
    server.seed([theirs]);
    store.upsertOneInCache(theirs);
    expect(store.entities()).toMatchObject([{ note: '' }]);
    store.delete(1);
    await browser().reconnect();

    expect([server.rows(), outbox.failed()]).toMatchObject([[{ note: 'theirs' }], clash]);
  });

  it('to a row that had its temporary id at the delete', async () => {
    const { server, store, outbox } = await browser().load([], versioned);
    server.checksVersions = server.isManual = true;
    const { id } = store.add({ title: 'a' });
    store.update({ id, title: 'b' });
    store.delete(id);
    await browser().settle();
    server.answer(server.open[0]);
    server.seed([{ ...theirs, id: 101 }]);
    server.isManual = false;
    await browser().settle();

    expect([server.rows(), outbox.failed()]).toMatchObject([[{ note: 'theirs' }], clash]);
  });

  it("to a row whose id came together with another tab's edit", async () => {
    const first = await browser().load([], versioned);
    const { server } = first;
    const { store, outbox } = await browser().open(versioned);
    server.checksVersions = server.isManual = true;
    const { id } = first.store.add({ title: 'a' });
    await browser().settle();
    const ping = vi.spyOn(BroadcastChannel.prototype, 'postMessage').mockReturnValue();
    server.answer(server.open[0]);
    await browser().settle();
    first.store.update({ id: 101, title: 'b' });
    await browser().settle();
    ping.mockRestore();
    store.delete(id);
    server.seed([{ ...theirs, id: 101 }]);
    server.isManual = false;
    await browser().settle();

    expect([server.rows(), outbox.failed()]).toMatchObject([[{ note: 'theirs' }], clash]);
  });

  it('to a row that was added before a reload, with edits between', async () => {
    const tab = await browser().load([], versioned);
    const { server, store } = tab;
    server.checksVersions = true;
    server.refuse = ({ method }) => method === 'update' && failure(503);
    const { id } = store.add({ title: 'a' });
    store.update({ id, title: 'b' });
    store.update({ id, rank: 1 });
    store.delete(id);
    await browser().settle();
    tab.crash();
    server.refuse = ({ body }) => body?.title && failure(422);
    server.seed([{ ...theirs, id: 101 }]);

    const { outbox } = await browser().open(versioned);

    expect(server.rows()).toMatchObject([{ note: 'theirs' }]);
    expect(outbox.failed()).toMatchObject([{ reason: 'refused' }, ...clash]);
  });

  it("but not with the details that were read for its author's own writes", async () => {
    const config = { ...versioned, summaries: true };
    const { server, store, outbox } = await browser().load(rows, config);
    server.checksVersions = true;
    server.seed([{ ...rows[0], note: 'unread' }]);
    store.upsert({ ...store.entities()[0], title: 'b' });
    store.update({ id: 1, title: 'c' });
    store.delete(1);
    await browser().settle();

    expect([server.applied.length, server.rows(), outbox.failed()]).toEqual([3, [], []]);
  });
});
