import { transaction } from 'ngrx-signal-service/entities';
import { useBrowser } from './spec-support/browser';
import { failure } from './spec-support/server';

const browser = useBrowser();
const versioned = { version: (row) => row.version };

async function loaded(config = {}) {
  const tab = await browser().load([{ id: 1, a: 0, b: 0 }], { ...versioned, ...config });
  tab.server.checksVersions = tab.server.isManual = true;
  return tab;
}

/** Saves the write whose turn it is, or refuses it. */
async function end(status?: number) {
  const { server } = browser();
  await browser().settle();
  server.refuse = status ? () => failure(status) : undefined;
  server.answer(server.open[0]);
  server.refuse = undefined;
  await browser().settle();
}

async function reload(config = {}, storage = {}) {
  await browser().settle();
  for (const tab of browser().tabs) tab.crash();
  browser().server.open.length = 0;
  return browser().open({ ...versioned, ...config }, storage);
}

async function comeToRest() {
  browser().server.isManual = false;
  await browser().wait();
}

const reasons = ({ outbox }) => outbox.failed().map(({ reason }) => reason);

describe("a user's saved write is no one else's change", () => {
  it.each([
    ['update', 3],
    ['update', 12],
    ['upsert', 3],
    ['upsert', 12],
  ])('to the last %s of %i, with reloads and refusals between them', async (command, count) => {
    let tab = await loaded();
    for (let a = 1; a <= count; a++) tab.store[command]({ id: 1, a, b: 0 });

    await end();
    for (let at = 2; at < count; at++) {
      tab = await reload();
      await end(at === 5 ? undefined : 422);
    }
    await comeToRest();

    expect(browser().server.rows()).toMatchObject([{ a: count }]);
    expect(reasons(tab)).not.toContain('conflict');
  });

  it('behind a write that only repeats it', async () => {
    const { store, server } = await loaded({ optimistic: false });
    for (const changes of [{ a: 1 }, { a: 1, b: 1 }, { a: 2 }]) store.update({ id: 1, ...changes });

    await end();
    const tab = await reload();
    await comeToRest();

    expect([server.rows(), reasons(tab)]).toMatchObject([[{ a: 2, b: 1 }], []]);
  });

  it('when the writes beside it are canceled', async () => {
    const { store, server } = await loaded();
    const canceled = new AbortController();
    for (const a of [1, 2, 3, 4]) store.update({ id: 1, a }, a % 2 ? {} : canceled);
    await end();
    canceled.abort();
    browser().disconnect();

    const tab = await reload();
    await browser().reconnect();
    await comeToRest();

    expect([server.rows(), reasons(tab)]).toMatchObject([[{ a: 3 }], []]);
  });

  it('when a store that has ended saved it, and the next store made the others', async () => {
    const first = await loaded();
    first.store.update({ id: 1, a: 1 });
    await browser().settle();
    first.injector.destroy();
    const { store } = first.collection('issues', versioned);
    await browser().settle();
    for (const a of [2, 3]) store.update({ id: 1, a });

    await end();
    const tab = await reload();
    await end(422);
    await comeToRest();

    expect([first.server.rows(), reasons(tab)]).toMatchObject([[{ a: 3 }], ['refused']]);
  });

  it('to the write of a tab that crashes before it hears of it', async () => {
    const config = { optimistic: false };
    const [first, second] = [await loaded(), await browser().open({ ...versioned, ...config })];
    const { server } = first;
    first.store.update({ id: 1, a: 1 }, config);
    await browser().settle();
    browser().onStored = (_, { body }) => body?.a === 2 && !second.hasCrashed && second.crash();

    second.store.update({ id: 1, a: 2 });
    await new Promise(setImmediate);
    server.answer(server.open[0]);
    await comeToRest();

    expect([server.rows(), reasons(first)]).toMatchObject([[{ a: 2 }], []]);
  });

  it('to a delete that was made on a summary', async () => {
    const config = { summaries: true };
    const { store, server } = await loaded(config);
    server.seed([{ id: 1, a: 0, b: 0, detail: 'unread' }]);
    store.update({ id: 1, a: 1 });
    store.update({ id: 1, b: 1 });
    store.delete(1);

    await end();
    const tab = await reload(config);
    await comeToRest();

    expect([server.rows(), reasons(tab)]).toEqual([[], []]);
  });

  it('to a write that is dropped behind it, and retried', async () => {
    const tab = await loaded();
    const { server } = tab;
    const config = { ...versioned, references: { parentId: () => issues.store } };
    const issues = tab.collection('others', config);
    server.seed([{ id: 1, a: 0 }], 'others');
    issues.store.load();
    await end();
    issues.store.update({ id: 1, a: 1 });
    await browser().settle();
    issues.store.update({ id: 1, a: 2, parentId: issues.store.add({ a: 0 }).id });
    await end();
    await end(422);
    expect(reasons(issues)).toEqual(['refused', 'dropped']);

    for (const write of issues.outbox.failed()) issues.outbox.retry(write);
    await comeToRest();

    expect([server.rows('others')[0], reasons(issues)]).toMatchObject([{ a: 2 }, []]);
  });

  it.each([
    ['update', { id: 1, a: 1, b: 0, c: 1 }, [{ a: 2, b: 2, c: 1 }]],
    ['upsert', { id: 1, a: 1, b: 0, c: 1 }, [{ a: 2, b: 2, c: 1 }]],
    ['delete', 1, []],
  ])('to a failed %s that is retried after it', async (command, argument, rows) => {
    const { store, server } = await loaded();
    store[command](argument);
    await end(422);
    for (const a of [1, 2]) {
      store.update({ id: 1, a, b: 2 });
      await end();
    }
    const tab = await reload();
    // The edits are later than the delete, so it asks once.
    if (command === 'delete') {
      tab.outbox.retry(tab.outbox.failed()[0]);
      await comeToRest();
      expect([server.rows(), reasons(tab)]).toMatchObject([[{ a: 2, b: 2 }], ['conflict']]);
    }

    tab.outbox.retry(tab.outbox.failed()[0]);
    await comeToRest();

    expect([server.rows(), reasons(tab)]).toMatchObject([rows, []]);
  });

  it.each([false, true])('behind the old reply to a retry (reload: %s)', async (reloads) => {
    let tab = await loaded();
    const { server } = browser();
    tab.store.update({ id: 1, a: 1 });
    await browser().settle();
    server.handle(server.open[0]);
    server.lose(server.open[0]);
    await browser().wait();
    server.end(server.open[0], { error: failure(403) });
    await end();
    tab.store.update({ id: 1, a: 2 });
    await end();

    tab.outbox.retry(tab.outbox.failed()[0]);
    await browser().settle();
    for (const changes of [{ b: 1 }, { a: 3 }, { a: 4 }]) tab.store.update({ id: 1, ...changes });
    await end();
    if (reloads) tab = await reload();
    await comeToRest();

    expect([server.rows(), reasons(tab)]).toMatchObject([[{ a: 4, b: 1 }], []]);
    expect(server.applied).toHaveLength(5);
  });

  it('to a conflict that is retried after it', async () => {
    const tab = await loaded();
    tab.server.seed([{ id: 1, a: 9, b: 0, version: 2 }]);
    for (const a of [1, 2]) {
      tab.store.update({ id: 1, a, ...(a === 1 && { b: 1 }) });
      await comeToRest();
    }

    tab.outbox.retry(tab.outbox.failed()[0]);
    await comeToRest();

    expect([tab.server.rows(), reasons(tab)]).toMatchObject([[{ a: 2, b: 1 }], []]);
  });
});

it.each([
  ['update', { id: 1, a: 3 }],
  ['delete', 1],
])(
  "still finds someone else's change between a saved write and a later %s",
  async (command, given) => {
    const { store, server } = await loaded();
    store.update({ id: 1, a: 1 });
    store.update({ id: 1, b: 1 });
    store[command](given);
    await end();
    server.seed([{ id: 1, a: 9, b: 0, version: 3 }]);

    const tab = await reload();
    await comeToRest();

    expect([server.rows(), reasons(tab)]).toMatchObject([[{ a: 9, b: 1 }], ['conflict']]);
  },
);

it.each(['update', 'upsert'])(
  "keeps someone else's change that a waiting form hides from the next %s",
  async (command) => {
    const { store, server, outbox } = await loaded();
    store.update({ ...store.entities()[0], b: 1 });
    await browser().settle();
    server.seed([{ id: 1, a: 9, b: 0, version: 2 }]);
    store.load();
    await browser().settle();
    server.answer(server.open[1]);
    await browser().settle();

    store[command]({ ...store.entities()[0], b: 2 });
    await comeToRest();

    expect([server.rows(), outbox.failed()]).toMatchObject([[{ a: 9, b: 2 }], []]);
  },
);

it('finds no conflict in a refused edit that a retried upsert has taken on', async () => {
  const { store, server, outbox } = await loaded();
  store.upsert({ id: 1, a: 1, b: 0 });
  await end(422);
  store.update({ id: 1, b: 1 });
  await browser().settle();
  server.seed([{ id: 1, a: 0, b: 0, version: 2 }]);
  outbox.retry(outbox.failed()[0]);
  await browser().settle();
  store.update({ id: 1, b: 2 });
  await end(422);
  await comeToRest();

  expect([server.rows(), reasons({ outbox })]).toMatchObject([[{ a: 1, b: 2 }], ['refused']]);
});

it('finds no conflict in a discarded edit that a retried upsert has taken on', async () => {
  const { store, server, outbox } = await loaded();
  store.upsert({ id: 1, a: 1, b: 0 });
  await end(422);
  store.update({ id: 1, b: 1 });
  store.update({ id: 1, c: 1 });
  await browser().settle();
  outbox.retry(outbox.failed()[0]);
  await end(422);
  outbox.discard(outbox.failed()[0]);
  const tab = await reload();
  tab.store.update({ id: 1, b: 2 });
  await browser().settle();
  server.seed([{ id: 1, a: 0, b: 0, version: 2 }]);
  await end();
  await end();
  await end();
  await end(422);
  await comeToRest();

  expect([server.rows(), reasons(tab)]).toMatchObject([[{ b: 2, c: 1 }], ['refused']]);
});

it('knows a saved field again that `migrate` has renamed', async () => {
  const { store, server } = await loaded();
  for (const changes of [{ a: 1 }, { b: 1 }, { a: 2 }, { a: 3 }])
    store.update({ id: 1, ...changes });
  await end();
  server.seed([{ id: 1, c: 1, b: 0, version: 2 }]);
  server.refuse = ({ body }) => body?.c === 2 && failure(422);
  const migrate = ({ a, ...rest }) => (a === undefined ? rest : { ...rest, c: a });

  const tab = await reload({}, { version: 2, migrate });
  await comeToRest();

  expect([server.rows(), reasons(tab)]).toMatchObject([[{ b: 1, c: 3 }], ['refused']]);
});

it('stores a bounded number of records for each saved write of a long queue', async () => {
  const { store, server } = await loaded();
  for (let a = 1; a <= 50; a++) store.update({ id: 1, a });
  await browser().settle();
  let stored = 0;
  browser().onStored = (name) => name === 'writes' && stored++;

  await comeToRest();

  expect(server.rows()).toMatchObject([{ a: 50 }]);
  expect(stored).toBeLessThan(50 * 4);
});

describe.each(['update', 'upsert'])('a whole form by %s that is made again', (command) => {
  async function withEditAhead(why: string, config = {}) {
    const tab = await loaded(config);
    if (why === 'conflict') tab.server.seed([{ id: 1, a: 9, b: 0, version: 2 }]);
    else tab.server.refuse = () => failure(422);
    tab.server.isManual = false;
    tab.store[command]({ ...tab.store.entities()[0], a: 1 });
    await browser().settle();
    Object.assign(tab.server, { isManual: true, refuse: undefined });
    tab.store.update({ id: 1, b: 5 });
    await browser().settle();
    tab.outbox.retry(tab.outbox.failed()[0]);
    await browser().settle();
    return tab;
  }

  it.each(['conflict', 'refused'])('keeps an edit that waits, after it was %s', async (why) => {
    const { store, server } = await withEditAhead(why);
    expect(store.entities()).toMatchObject([{ a: 1, b: 5 }]);

    await comeToRest();

    expect(server.rows()).toMatchObject([{ a: 1, b: 5 }]);
  });

  it('keeps one that does not show, over a reload', async () => {
    await withEditAhead('refused', { optimistic: false });
    const tab = await reload();
    await comeToRest();

    expect([browser().server.rows(), reasons(tab)]).toMatchObject([[{ a: 1, b: 5 }], []]);
  });

  it('does not bring back one that is refused', async () => {
    const { server } = await withEditAhead('conflict');
    await end(422);
    await comeToRest();

    expect(server.rows()).toMatchObject([{ a: 1, b: 0 }]);
  });
});

describe('keepTheirs saves the other change of', () => {
  async function keepTheirs({ outbox, server }) {
    server.seed([{ id: 1, a: 9, b: 0, version: 2 }]);
    await comeToRest();
    for (const write of outbox.failed()) outbox.keepTheirs(write);
    await comeToRest();
    return server.applied.map(({ body }) => body.b);
  }

  it.each(['update', 'upsert'])('an %s that sets a field back', async (command) => {
    const tab = await loaded();
    tab.store[command]({ id: 1, a: 1, b: 1 });
    tab.store[command]({ id: 1, a: 2, b: 0 });

    expect(await keepTheirs(tab)).toEqual([1, 0]);
  });

  it('an upsert that removes a field', async () => {
    const tab = await loaded();
    tab.store.upsert({ id: 1, a: 1 });

    expect(await keepTheirs(tab)).toEqual([undefined]);
  });
});

describe.each(['update', 'upsert'])('a settled conflict of an %s', (command) => {
  it.each([
    ['retry', 'saved', 1],
    ['retry', 'waiting', 1],
    ['keepTheirs', 'saved', 9],
    ['keepTheirs', 'waiting', 9],
  ])('by %s leaves a later edit that is %s', async (settle, state, a) => {
    const { store, server } = await loaded();
    server.seed([{ id: 1, a: 9, b: 0, version: 2 }]);
    store[command]({ id: 1, a: 1, b: 1 });
    await comeToRest();
    server.isManual = state === 'waiting';
    store.update({ id: 1, b: 2 });
    const { outbox } = await reload({}, { idempotent: true });

    outbox[settle](outbox.failed()[0]);
    await browser().settle();
    while (server.open.length) await end();
    await comeToRest();

    expect([server.rows(), outbox.failed()]).toMatchObject([[{ a, b: 2 }], []]);
  });

  async function withConflict() {
    const tab = await loaded();
    tab.server.seed([{ id: 1, a: 9, b: 0, version: 2 }]);
    tab.store[command]({ id: 1, a: 1, b: 1 });
    await comeToRest();
    tab.server.isManual = true;
    return tab;
  }

  it.each(['saved', 'waiting'])(
    'leaves a later edit that is %s, and repeats one that was refused',
    async (state) => {
      const { store, outbox, server } = await withConflict();
      store.update({ id: 1, b: 2 });
      store.update({ id: 1, b: 2, c: 1 });
      await end(422);
      if (state === 'saved') await end();

      outbox.retry(outbox.failed()[0]);
      await comeToRest();

      expect(server.rows()).toMatchObject([{ a: 1, b: 2 }]);
    },
  );

  it.each(['older first', 'newer first'])(
    'counts what a form repeats as old as the edit that it stems from: %s',
    async (way) => {
      const { store, outbox, server } = await withConflict();
      const editAsStranger = (fields) => {
        const [row] = server.rows();
        server.seed([{ ...row, ...fields, version: row.version + 1 }]);
      };
      editAsStranger({ c: 9 });
      store.update({ id: 1, b: 2, c: 2 });
      await comeToRest();
      // The retry shows its `b` again, which the form then repeats.
      server.isManual = true;
      outbox.retry(outbox.failed()[0]);
      await browser().settle();
      store.update({ ...store.entities()[0], a: 3 });
      editAsStranger({ a: 8 });
      await comeToRest();

      while (outbox.failed().length) {
        outbox.retry(outbox.failed().at(way === 'older first' ? 0 : -1));
        await comeToRest();
      }

      expect(server.rows()).toMatchObject([{ b: 2 }]);
    },
  );

  it('saves its change though a waiting form repeats that, and is refused', async () => {
    const { store, outbox, server } = await loaded();
    server.seed([{ id: 1, a: 9, b: 0, version: 2 }]);
    store[command]({ id: 1, a: 1, b: 1 });
    store.update({ id: 1, b: 1, c: 1 });
    while (!outbox.failed().length) await end();

    outbox.keepTheirs(outbox.failed()[0]);
    await browser().settle();
    server.refuse = ({ body }) => body?.c && failure(422);
    await comeToRest();

    expect(server.rows()).toMatchObject([{ a: 9, b: 1 }]);
  });

  it('leaves a later edit whose transaction is being sent', async () => {
    const { store, outbox, server } = await withConflict();
    let save!: () => void;
    const send = () => new Promise((resolve) => (save = () => resolve(server.rows())));
    transaction(() => store.update({ id: 1, b: 2 }), { send });
    await browser().settle();

    outbox.retry(outbox.failed()[0]);
    await browser().settle();
    server.seed([{ id: 1, a: 9, b: 2, version: 3 }]);
    save();
    await comeToRest();

    expect([server.rows(), outbox.failed()]).toMatchObject([[{ a: 1, b: 2 }], []]);
  });

  it.each(['saved', 'waiting'])('by keepTheirs leaves a later delete that is %s', async (state) => {
    const { store, outbox, server } = await withConflict();
    store.delete(1);
    await (state === 'saved' ? end() : browser().settle());

    outbox.keepTheirs(outbox.failed()[0]);
    await comeToRest();

    expect([server.writes.at(-1)?.method, outbox.failed()]).toEqual(['delete', []]);
  });
});

it('keeps failed writes in the order they were made, when a retry fails again', async () => {
  const { store, outbox } = await loaded();
  for (const a of [1, 2]) {
    store.update({ id: 1, a });
    await end(403);
  }
  outbox.retry(outbox.failed()[0]);
  await end(403);

  for (const one of [outbox, (await reload()).outbox])
    expect(one.failed().map(({ body }) => body.a)).toEqual([1, 2]);
});

it('leaves a change that another tab had saved just before, and has set back since', async () => {
  const first = await loaded();
  const { store, outbox } = await browser().open(versioned);
  first.store.update({ id: 1, a: 1 });
  store.update({ id: 1, a: 1 });
  await end();
  await end(403);
  first.store.update({ id: 1, a: 0 });
  await comeToRest();

  outbox.retry(outbox.failed()[0]);
  await comeToRest();

  expect([first.server.rows(), outbox.failed()]).toMatchObject([[{ a: 0 }], []]);
});

it("knows the row of another tab's add that was saved just as a write's tab closed", async () => {
  const first = await loaded();
  const second = await browser().open(versioned);
  const { id } = first.store.add({ a: 0 });
  await browser().settle();
  const post = vi.spyOn(BroadcastChannel.prototype, 'postMessage').mockReturnValue();
  await end();
  post.mockRestore();
  first.server.seed([{ id: 101, a: 0, b: 'theirs', version: 2 }]);
  second.store.update({ id, c: 1 });
  second.store.delete(id);
  second.close();
  await comeToRest();

  expect(first.outbox.failed()).toMatchObject([{ command: 'delete', error: { fields: ['b'] } }]);
});
