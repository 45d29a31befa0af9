import { transaction } from 'ngrx-signal-service/entities';
import { useBrowser } from './spec-support/browser';
import { retryingIn } from './spec-support/retries';
import { failure } from './spec-support/server';

const browser = useBrowser();
const retryIn = retryingIn(browser);

/** A tab whose update of `a` has lost its reply, and whose repeat a gateway has refused. */
async function withFailedUpdate(config, wasApplied = false) {
  const { server } = browser();
  server.sends = 'row';
  const tab = await browser().load([{ id: 1, a: 0, b: 0 }], config);
  server.isManual = true;
  tab.store.update({ id: 1, a: 1 });
  await browser().settle();
  if (wasApplied) server.handle(server.open[0]);
  server.lose(server.open[0]);
  await browser().wait();
  server.end(server.open[0], { error: failure(403) });
  server.isManual = false;
  await browser().settle();
  return tab;
}

describe.each([
  ['without versions', {}],
  ['with versions that the server does not check', { version: (row) => row.version }],
])('the retry of an update that sent the whole row, %s,', (_, config) => {
  it.each(['its tab', 'another tab', 'a new page'])('keeps a later edit, in %s', async (where) => {
    const first = await withFailedUpdate(config);
    const other = await browser().open(config);
    first.store.update({ id: 1, b: 1 });
    await browser().settle();
    if (where === 'a new page') for (const tab of [first, other]) tab.crash();
    const tab = { 'its tab': first, 'another tab': other }[where] ?? (await browser().open(config));

    expect(await retryIn(tab)).toMatchObject([{ a: 1, b: 1 }]);
    expect(new Set(first.server.writes.map(({ key }) => key)).size).toBe(3);
  });

  it('keeps a later edit that still waits', async () => {
    const tab = await withFailedUpdate(config);
    browser().disconnect();
    tab.store.update({ id: 1, b: 1 });
    await browser().settle();

    await retryIn(tab);
    await browser().reconnect();

    expect(tab.server.rows()).toMatchObject([{ a: 1, b: 1 }]);
  });

  it("keeps someone else's edit that has been read", async () => {
    const tab = await withFailedUpdate(config);
    tab.server.seed([{ id: 1, a: 0, b: 9, version: 2 }]);
    tab.store.load();
    await browser().settle();

    expect(await retryIn(tab)).toMatchObject([{ a: 1, b: 9 }]);
  });

  it("keeps someone else's edit that the restored row lacks", async () => {
    (await withFailedUpdate(config)).close();
    browser().server.seed([{ id: 1, a: 0, b: 9, version: 2 }]);

    expect(await retryIn(await browser().open(config))).toMatchObject([{ a: 1, b: 9 }]);
  });

  it.each([false, true])(
    'counts as saved if a changed row has its values (after a reload: %s)',
    async (reloads) => {
      const first = await withFailedUpdate(config, true);
      first.store.update({ id: 1, b: 1 });
      await browser().settle();
      if (reloads) first.crash();
      const tab = reloads ? await browser().open(config) : first;

      expect(await retryIn(tab)).toEqual([{ id: 1, a: 1, b: 1, version: 3 }]);
      expect(tab.outbox.waiting()).toBe(0);
    },
  );

  it('is not applied again over a later edit of its own field', async () => {
    const tab = await withFailedUpdate(config, true);
    tab.store.update({ id: 1, a: 2 });
    await browser().settle();

    expect(await retryIn(tab)).toEqual([{ id: 1, a: 2, b: 0, version: 3 }]);
  });

  it('keeps its key on an unchanged row', async () => {
    const tab = await withFailedUpdate(config);

    expect(await retryIn(tab)).toEqual([{ id: 1, a: 1, b: 0, version: 2 }]);
    expect(new Set(tab.server.writes.map(({ key }) => key)).size).toBe(1);
  });
});

it('does not apply an update twice whose first call alone has changed the row', async () => {
  const tab = await withFailedUpdate({ version: (row) => row.version }, true);

  expect(await retryIn(tab)).toEqual([{ id: 1, a: 1, b: 0, version: 2 }]);
});

describe.each(['add', 'update'])('after the old reply to a repeated %s', (command) => {
  it.each(['its tab', 'another tab', 'a new page'])(
    'a PUT keeps an edit that was made since the first call, in %s',
    async (where) => {
      const { server } = browser();
      server.sends = 'row';
      const first = await browser().load(command === 'add' ? [] : [{ id: 101, a: 0, b: 0 }]);
      const other = await browser().open();
      server.isManual = true;
      first.store[command]({ ...(command === 'update' && { id: 101 }), a: 1, b: 0 });
      await browser().settle();
      server.handle(server.open[0]);
      server.lose(server.open[0]);
      server.seed([{ id: 101, a: 1, b: 9, version: 3 }]);
      await browser().wait();
      server.answer(server.open[0]);
      await browser().settle();
      if (where === 'a new page') for (const tab of [first, other]) tab.crash();
      const tab = { 'its tab': first, 'another tab': other }[where] ?? (await browser().open());

      tab.store.update({ id: 101, c: 1 });
      await browser().settle();
      server.isManual = false;
      await browser().settle();

      expect(server.rows()).toMatchObject([{ a: 1, b: 9, c: 1 }]);
    },
  );
});

it.each([false, true])(
  'reads the row for a retried PUT that was made on a temporary one (after a reload: %s)',
  async (reloads) => {
    const { server } = browser();
    Object.assign(server, { sends: 'row', honoursKeys: false, refuse: () => failure(422) });
    let tab = await browser().open();
    tab.store.update({ id: tab.store.add({ a: 0, b: 0 }).id, a: 1 });
    await browser().settle();
    server.refuse = undefined;
    tab.outbox.retry(tab.outbox.failed()[0]);
    await browser().settle();
    tab.store.loadWithQuery({ b: 9 });
    await browser().settle();
    if (reloads) {
      tab.crash();
      tab = await browser().open();
    }

    await retryIn(tab);

    expect(server.writes.at(-1).body).toMatchObject({ id: 101, a: 1, b: 0 });
  },
);

describe('a PUT whose row changes while it waits', () => {
  /** Has an update of row 1 wait, and a list bring `theirs` meanwhile. */
  async function waitFor(cause: string, theirs, config = {}) {
    const { server, navigator } = browser();
    server.sends = 'row';
    const tab = await browser().load([{ id: 1, a: 0, b: 0 }, { id: 2 }], config);
    const status = Number(/\d+/.exec(cause));
    navigator.onLine = cause !== 'the connection';
    server.isManual = true;
    for (const id of cause.includes('another') ? [2, 1] : [1]) {
      tab.store.update({ id, a: 1 });
      await browser().settle();
      for (const call of [...server.open]) server.end(call, { error: failure(status) });
      await browser().settle();
    }
    server.isManual = false;
    server.seed([{ id: 1, a: 0, version: 2, ...theirs }]);
    tab.store.load();
    await browser().settle();
    tab.outbox.retry();
    await browser().settle();
    return { ...tab, calls: server.writes.filter(({ id }) => id === 1) };
  }

  describe.each([
    ['the connection', ['1"']],
    ["the pause after another write's 401", ['1"']],
    ['the pause after its own 401', ['1"', '2"']],
    ['the back-off after a 503', ['1"', '2"']],
  ])('for %s', (cause, keys) => {
    it('goes out on the present row, under a key that no other payload had', async () => {
      const { server, calls } = await waitFor(cause, { b: 9 });

      expect(server.rows()[0]).toMatchObject({ a: 1, b: 9 });
      expect(calls.map(({ key }) => key.slice(-2))).toEqual(keys);
    });

    it('meets the conflict, also where the server checks no version', async () => {
      const { server, outbox } = await waitFor(cause, { a: 5 }, { version: (row) => row.version });

      expect(server.rows()[0]).toMatchObject({ a: 5 });
      expect(outbox.failed()).toMatchObject([{ reason: 'conflict' }]);
    });
  });

  it('keeps its key and payload if its first call may have been applied', async () => {
    const { calls } = await waitFor('the back-off after a 504', { b: 9 });

    expect([calls[1].key, calls[1].body]).toEqual([calls[0].key, calls[0].body]);
  });
});

it('goes by the read ahead of a PUT, not by a list that came while that read waited', async () => {
  const { server, navigator } = browser();
  server.sends = 'row';
  const first = await browser().load([{ id: 1, a: 0, b: 0 }]);
  navigator.onLine = false;
  first.store.update({ id: 1, a: 1 });
  await browser().settle();
  first.crash();
  const { store } = await browser().open();
  store.load();
  server.seed([{ id: 1, a: 0, b: 8 }]);
  await browser().settle();
  server.seed([{ id: 1, a: 0, b: 9 }]);

  await browser().reconnect();

  expect(server.rows()).toMatchObject([{ a: 1, b: 9 }]);
});

describe('after a transaction with `send` that was applied', () => {
  async function sendInOneOfTwo(reply: () => Promise<unknown>) {
    const { server } = browser();
    server.sends = 'row';
    const first = await browser().load([{ id: 1, a: 0, b: 0 }]);
    const other = await browser().load([{ id: 1, a: 0, b: 0 }]);
    const send = () => (server.seed([{ id: 1, a: 1, b: 0, version: 2 }]), reply());
    transaction(() => first.store.update({ id: 1, a: 1 }), { send });
    await browser().settle();
    return { server, first, other };
  }

  it('another tab reads the row again if the reply is lost', async () => {
    const { other } = await sendInOneOfTwo(() => Promise.reject(failure(0)));

    expect(other.store.entities()).toMatchObject([{ a: 1 }]);
  });

  it('a PUT that waited behind it reads its row when it is taken over', async () => {
    const { server, first } = await sendInOneOfTwo(() => new Promise(() => undefined));
    first.store.update({ id: 1, b: 1 });
    await browser().settle();

    first.crash();
    await browser().settle();

    expect(server.rows()).toMatchObject([{ a: 1, b: 1 }]);
  });
});
