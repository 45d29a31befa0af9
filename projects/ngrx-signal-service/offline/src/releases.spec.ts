import { transaction } from 'ngrx-signal-service/entities';
import { useBrowser } from './spec-support/browser';
import { failure } from './spec-support/server';

const browser = useBrowser();
const rows = [
  { id: 1, a: 0, b: 0 },
  { id: 2, a: 0, b: 0 },
];
const next = { version: 2 };

async function twoTabs() {
  browser().server.sends = 'row';
  return [await browser().load(rows), await browser().load(rows, {}, next)];
}

/** The newer tab has a write that waits for its repeat, and the older one a later write to its row. */
async function withWriteBehind() {
  const [old, fresh] = await twoTabs();
  browser().disconnect();
  fresh.store.update({ id: 1, a: 1, b: 1 });
  await browser().settle();
  old.server.isReachable = true;
  old.store.update({ id: 1, a: 2 });
  await browser().settle();
  return [old, fresh];
}

describe('beside a tab with a newer `version`, an older one', () => {
  it('reads a row again that the newer one has saved', async () => {
    const [old, fresh] = await twoTabs();
    fresh.store.update({ id: 1, a: 1 });
    await browser().settle();

    expect(old.store.entities()).toEqual(old.server.rows());
  });

  it('holds a write behind its earlier one, and no other row', async () => {
    const [old] = await withWriteBehind();
    old.store.update({ id: 2, a: 2 });
    await browser().settle();
    expect(old.server.rows()).toMatchObject([{ a: 0 }, { a: 2 }]);

    await browser().wait();

    expect(old.server.rows()[0]).toMatchObject({ a: 2, b: 1 });
  });

  it('goes on when that earlier write is refused', async () => {
    const [old] = await withWriteBehind();
    old.server.refuse = ({ body }) => body?.a === 1 && failure(422);
    await browser().wait();

    expect(old.server.rows()[0]).toMatchObject({ a: 2, b: 0 });
  });

  it('goes ahead when the newer one has closed, whose write then stands as failed', async () => {
    const [old, fresh] = await withWriteBehind();
    fresh.crash();
    await browser().settle();
    const { outbox } = await browser().open({}, next);
    await browser().wait();

    expect(old.server.rows()[0]).toMatchObject({ a: 2, b: 0 });
    expect(outbox.failed()).toMatchObject([{ reason: 'unknown', body: { a: 1, b: 1 } }]);
  });
});

it('a write that fails `migrate` does not undo a later one once it can be read', async () => {
  const first = await browser().load(rows);
  browser().navigator.onLine = false;
  first.store.update({ id: 1, a: 1, b: null });
  await browser().settle();
  first.crash();
  await browser().reconnect();
  const migrate = (fields) => (fields.b === null ? undefined : fields);
  const second = await browser().open({}, { ...next, migrate });
  second.store.update({ id: 1, a: 2 });
  await browser().settle();
  second.crash();

  const { outbox } = await browser().open({}, next);

  expect(first.server.rows()[0]).toMatchObject({ a: 2 });
  expect(outbox.failed()).toMatchObject([{ reason: 'refused', body: { a: 1, b: null } }]);
});

describe('`migrate`', () => {
  it.each([
    ['adds no default to an update', { a: 1 }, { b: 1 }, { b: 1 }],
    ['keeps a change to the value of a default', { a: 1 }, { a: 0 }, { state: 'open' }],
    ['keeps it if the row lacked the field', {}, { a: 0 }, { state: 'open' }],
    ['keeps it if the row had that value', { a: 0 }, { a: 0 }, { state: 'open' }],
  ])('%s', async (_, row, changes, sent) => {
    const first = await browser().load([{ id: 1, b: 0, ...row }]);
    browser().navigator.onLine = false;
    first.store.update({ id: 1, ...changes });
    await browser().settle();
    first.crash();
    await browser().reconnect();
    const migrate = ({ a, ...rest }) => ({ rank: 'low', state: a ? 'closed' : 'open', ...rest });

    await browser().open({}, { ...next, migrate });

    expect(first.server.applied.map(({ body }) => body)).toEqual([{ id: 1, ...sent }]);
  });

  it.each([
    ['retry', 1],
    ['keepTheirs', undefined],
  ])('renames a field that clashes since they removed it, for %s', async (settle, z) => {
    const versioned = { version: (row) => row.version };
    const first = await browser().load(rows, versioned);
    first.server.checksVersions = true;
    first.server.seed([{ id: 1, b: 0, version: 2 }]);
    first.store.update({ id: 1, a: 1, b: 1 });
    await browser().settle();
    first.crash();
    const migrate = ({ a, ...rest }) => ({
      rank: 'low',
      ...rest,
      ...(a !== undefined && { z: a }),
    });
    const { outbox } = await browser().open(versioned, { ...next, migrate });
    expect(outbox.failed()[0].error.fields).toEqual(['z']);

    outbox[settle](outbox.failed()[0]);
    await browser().settle();

    expect([first.server.rows()[0], outbox.failed()]).toEqual([{ id: 1, b: 1, z, version: 3 }, []]);
  });
});

it('a write that could not be read for a while is sent once', async () => {
  const plain = { idempotent: false };
  const first = await browser().load(rows, {}, plain);
  const second = await browser().open({}, plain);
  first.server.refuse = () => failure(401);
  first.store.add({ a: 1 });
  await browser().settle();
  const fresh = await browser().open({}, { ...plain, ...next });
  fresh.outbox.retry();
  await browser().settle();
  first.server.refuse = undefined;
  for (const tab of [fresh, first, second]) {
    tab.close();
    await browser().wait();
  }

  await browser().open({}, { ...plain, ...next });

  expect(first.server.applied).toHaveLength(1);
});

describe("a transaction with `send`, behind a newer release's write,", () => {
  async function withTransactionBehind() {
    const [old, fresh] = await twoTabs();
    browser().disconnect();
    fresh.store.update({ id: 1, a: 1 });
    await browser().settle();
    old.server.isReachable = true;
    const found: unknown[] = [];
    const send = async () => (found.push(old.server.rows()[0].a), null);
    const made = transaction(() => old.store.update({ id: 1, a: 2 }), { send });
    await browser().settle();
    expect(found).toEqual([]);
    return { old, fresh, made, found };
  }

  it('waits for it', async () => {
    const { made, found } = await withTransactionBehind();
    await browser().wait();

    expect([made.status(), found]).toEqual(['saved', [1]]);
  });

  it('goes ahead when its tab has closed, and has it stand as failed', async () => {
    const { fresh, made, found } = await withTransactionBehind();
    fresh.crash();
    await browser().settle();
    const { outbox } = await browser().open({}, next);

    expect([made.status(), found, outbox.failed().length]).toEqual(['saved', [0], 1]);
  });

  it('is taken back when its page leaves for the back-forward cache', async () => {
    const { old, made, found } = await withTransactionBehind();
    window.dispatchEvent(new PageTransitionEvent('pagehide', { persisted: true }));
    await browser().settle();

    expect([made.status(), found, old.store.entities()[0].a]).toEqual(['failed', [], 0]);
  });
});

describe("an older tab's write, behind an add that a newer tab takes over,", () => {
  async function withTakenAdd(write) {
    const first = await browser().load([]);
    const fresh = await browser().open({}, next);
    const old = await browser().open();
    browser().disconnect();
    const { id } = first.store.add({ a: 1 });
    await browser().settle();
    write(old.store, id);
    await browser().settle();
    first.close();
    await browser().settle();
    return { old, fresh, server: first.server };
  }
  const edit = (store, id) => store.update({ id, a: 2 });

  it.each([
    ['an update', edit, [{ id: 101, a: 2, version: 2 }]],
    ['a delete', (store, id) => store.delete(id), []],
  ])('follows it as %s', async (_, write, saved) => {
    const { old, server } = await withTakenAdd(write);
    await browser().reconnect();

    expect([server.rows(), old.store.entities(), old.outbox.failed()]).toEqual([saved, saved, []]);
  });

  it.each([
    ['the add is refused', ({ server }) => (server.refuse = () => failure(422))],
    ['that tab closes', ({ fresh }) => fresh.crash()],
  ])('is dropped if %s', async (_, end) => {
    const tabs = await withTakenAdd(edit);
    end(tabs);
    await browser().reconnect();

    expect(tabs.old.store.entities()).toEqual([]);
    expect(tabs.old.outbox.failed()).toMatchObject([{ reason: 'dropped', body: { a: 2 } }]);
  });
});
