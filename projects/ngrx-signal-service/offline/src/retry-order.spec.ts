import { useBrowser } from './spec-support/browser';
import { failingIn } from './spec-support/retries';
import { failure } from './spec-support/server';

const browser = useBrowser();
const fail = failingIn(browser);
const isWrite = ({ method }) => !method.startsWith('get');

async function retry({ outbox }, writes = outbox.failed()) {
  for (const write of writes) outbox.retry(write);
  await browser().wait();
  return [browser().server.rows()[0], outbox.failed().map(({ reason }) => reason)];
}

const MIXES = ['patch', 'form', 'put', 'upsert'].flatMap((kind) =>
  ['plain', 'versions', 'if-match'].map((mode) => [kind, mode]),
);

describe.each(MIXES)('a retried %s (%s)', (kind, mode) => {
  const command = kind === 'upsert' ? 'upsert' : 'update';
  const config = mode === 'plain' ? {} : { version: (one) => one.version };

  async function begin(row: object = { id: 1, a: 0, b: 0 }) {
    const { server } = browser();
    server.sends = kind === 'put' ? 'row' : 'changes';
    server.checksVersions = mode === 'if-match';
    const tab = await browser().load([row], config);
    const isWhole = kind === 'form' || kind === 'upsert';
    const edit = (changes) =>
      tab.store[command]({ id: 1, ...(isWhole && tab.store.entities()[0]), ...changes });
    return Object.assign(tab, { edit });
  }

  describe.each(['refused', 'lost', 'applied'])('whose first call was %s', (firstCall) => {
    it.each(['oldest', 'newest'])('ends with the latest edit, %s first', async (way) => {
      const tab = await begin();
      await fail(() => tab.edit({ a: 1 }), firstCall);
      await fail(() => tab.edit({ a: 2 }), 'lost');
      const writes = tab.outbox.failed();

      const end = await retry(tab, way === 'oldest' ? writes : writes.toReversed());

      expect(end).toMatchObject([{ a: 2 }, []]);
    });

    it('keeps a later edit of a row that has left the cache', async () => {
      const tab = await begin();
      await fail(() => tab.edit({ a: 1 }), firstCall);
      tab.edit({ b: 1 });
      await browser().settle();
      tab.store.loadWithQuery({ b: 0 });
      await browser().settle();

      expect(await retry(tab)).toMatchObject([{ a: 1, b: 1 }, []]);
      expect(tab.server.applied).toHaveLength(2);
    });
  });

  it('gives way to a later edit that sets the value which showed', async () => {
    const tab = await begin();
    await fail(() => tab.edit({ a: 1 }));
    tab.edit({ a: 0 });
    await browser().settle();

    expect(await retry(tab)).toMatchObject([{ a: 0 }, []]);
  });

  it('saves a field that a later upsert left out and the server kept', async () => {
    const tab = await begin();
    await fail(() => tab.edit({ a: 1 }));
    tab.store.upsert({ id: 1, b: 1 });
    await browser().settle();

    expect(await retry(tab)).toMatchObject([{ a: 1, b: 1 }, []]);
  });

  it.each<[string, unknown]>([
    ['a date', new Date(5)],
    ['nested dates and gaps', { at: [new Date(5), undefined, NaN], note: undefined }],
  ])('is applied once with %s, which the server gives back as JSON', async (_, due) => {
    const { server } = browser();
    server.tidy = (row) => JSON.parse(JSON.stringify(row));
    const tab = await begin({ id: 1, due: null });
    await fail(() => tab.edit({ due }), 'applied');

    expect(await retry(tab)).toMatchObject([{ due: server.tidy(due) }, []]);
    expect(server.applied).toHaveLength(1);
  });

  it("fails as a conflict over someone else's date", async () => {
    const tab = await begin({ id: 1, due: null });
    await fail(() => tab.edit({ due: new Date(5) }), 'lost');
    const due = new Date(6).toJSON();
    browser().server.seed([{ id: 1, due, version: 2 }]);

    expect(await retry(tab)).toMatchObject([{ due }, ['conflict']]);
  });

  it.each(['is saved', 'waits'])('brings back no row whose later delete %s', async (way) => {
    const tab = await begin();
    tab.server.upsertsCreate = true;
    await fail(() => tab.edit({ a: 1 }), 'lost');
    tab.store.delete(1);
    if (way === 'is saved') await browser().settle();

    await retry(tab);

    expect([tab.server.rows(), tab.store.entities()]).toEqual([[], []]);
    expect(await retry(tab)).toEqual([undefined, []]);
  });

  it.each(['is saved', 'waits'])('delete fails once if a later edit %s', async (way) => {
    const tab = await begin();
    await fail(() => tab.store.delete(1), 'lost');
    tab.edit({ a: 2 });
    if (way === 'is saved') await browser().settle();

    expect(await retry(tab)).toMatchObject([{ a: 2 }, ['conflict']]);
    expect(tab.outbox.failed()[0].error).toMatchObject({ fields: ['a'], theirs: { a: 2 } });
    expect(await retry(tab)).toEqual([undefined, []]);
  });

  it.each([
    [101, 2],
    [1, 1],
  ])('under a temporary id, after an edit of row %i, leaves its row at %i', async (edited, a) => {
    const { store, server, ...tab } = await begin();
    await fail(() => {
      const { id } = store.add({ a: 0, b: 0 });
      store[command]({ id, a: 1, b: 1 });
    }, 'applied');
    store.load();
    await browser().settle();
    store.update({ id: edited, a: 2 });
    await browser().settle();

    // Its `base` is the add's row, so a version tells of a change that it has not seen.
    if (edited === 101 && mode !== 'plain') expect((await retry(tab))[1]).toEqual(['conflict']);
    expect((await retry(tab))[1]).toEqual([]);
    expect(server.rows()[1]).toMatchObject({ id: 101, a, b: 1 });
  });

  it.each([{ note: 'hi' }, { a: 'x ' }])('is applied once if no row shows %o', async (changes) => {
    const tab = await begin({ id: 1, a: 'x', updated: 0 });
    const { server } = tab;
    server.tidy = ({ id, a, version }) => ({ id, a: a.trim(), version, updated: version });
    await fail(() => tab.edit(changes), 'applied');

    const [, reasons] = await retry(tab);

    expect(server.applied).toHaveLength(1);
    // Only a whole row would undo the change, if that were someone else's.
    expect(reasons).toEqual(kind === 'patch' ? [] : ['unknown']);
    expect((await retry(tab))[1]).toEqual([]);
  });

  it('shows a later edit that waits, and saves its own if that is refused', async () => {
    const tab = await begin();
    await fail(() => tab.edit({ a: 1 }));
    tab.server.isManual = true;
    tab.edit({ a: 2 });
    await browser().settle();
    await retry(tab);
    expect(tab.store.entities()).toMatchObject([{ a: 2 }]);

    tab.server.end(tab.server.open[0], { error: failure(422) });
    tab.server.isManual = false;

    expect(await retry(tab, [])).toMatchObject([{ a: 1 }, ['refused']]);
  });

  it('is applied once if it leaves out fields that the server keeps', async () => {
    const tab = await begin({ id: 1, a: 0, created: 5, updated: 5 });
    await fail(() => tab.store[command]({ id: 1, a: 1 }), 'applied');
    tab.server.seed([{ ...tab.server.rows()[0], updated: 6 }]);
    tab.store.load();
    await browser().settle();

    expect(await retry(tab)).toMatchObject([{ a: 1 }, []]);
    expect(tab.server.applied).toHaveLength(1);
  });

  it('delete fails once if a later add has taken its id', async () => {
    const tab = await begin();
    tab.server.tidy = (row) => ({ ...row, id: 1, version: 5 });
    await fail(() => tab.store.delete(1));
    tab.store.delete(1);
    await browser().wait();
    tab.store.add({ id: 1, a: 7, b: 7 });
    await browser().wait();

    expect(await retry(tab)).toMatchObject([{ a: 7 }, ['conflict']]);
    expect(await retry(tab)).toEqual([undefined, []]);
  });

  it('delete fails once over a later edit that only seemed to fail', async () => {
    const tab = await begin();
    tab.server.upsertsCreate = true;
    await fail(() => tab.store.delete(1));
    await fail(() => tab.edit({ a: 2 }), 'applied');
    const deletes = () => tab.outbox.failed().filter((write) => write.command === 'delete');

    expect((await retry(tab, deletes()))[0]).toMatchObject({ a: 2 });
    expect(deletes()).toMatchObject([{ reason: 'conflict', error: { fields: ['a'] } }]);
    expect(await retry(tab, deletes())).toEqual([undefined, ['refused']]);

    // The edit's former key would bring a reply from before the delete.
    const [row, reasons] = await retry(tab);
    if (kind === 'upsert') expect([row, reasons]).toMatchObject([{ a: 2 }, []]);
    else expect([row, reasons.length]).toEqual([undefined, 1]);
  });

  it('fails once as unknown if a later edit has passed all that a row shows of it', async () => {
    const tab = await begin();
    const { server } = tab;
    server.tidy = ({ id, a, b, version }) => ({ id, a, b, ...(mode !== 'plain' && { version }) });
    await fail(() => tab.edit({ a: 1, note: 'hi' }), 'applied');
    tab.edit({ a: 2 });
    await browser().wait();

    expect(await retry(tab)).toMatchObject([{ a: 2 }, ['unknown']]);
    expect(server.applied).toHaveLength(2);
    expect(await retry(tab)).toMatchObject([{ a: 2 }, []]);
  });

  it.each(['refused', 'lost'])('that was %s keeps an applied, discarded edit', async (first) => {
    const tab = await begin();
    await fail(() => tab.edit({ a: 1, b: 1 }), first);
    await fail(() => tab.edit({ a: 2 }), 'applied');
    tab.outbox.discard(tab.outbox.failed()[1]);
    await browser().settle();

    expect(await retry(tab)).toMatchObject([{ a: 2, b: 1 }, []]);
  });

  it('saves its edit after a later one that never arrived was discarded', async () => {
    const tab = await begin();
    await fail(() => tab.edit({ a: 1 }));
    await fail(() => tab.edit({ a: 2 }), 'lost');
    tab.outbox.discard(tab.outbox.failed()[1]);
    await browser().settle();

    expect(await retry(tab)).toMatchObject([{ a: 1 }, []]);
  });

  it("fails once over an edit that an older release's tab has saved", async () => {
    const old = await begin();
    const next = await browser().open(config, { version: 2 });
    await fail(() => next.store[command]({ id: 1, a: 1, b: 0 }));
    old.edit({ a: 2 });
    await browser().wait();

    expect(await retry(next)).toMatchObject([{ a: 2 }, ['conflict']]);
    expect(await retry(next)).toMatchObject([{ a: 1 }, []]);
  });

  describe.each(['refused', 'lost'])('that was %s, on a row that is cached as it was,', (first) => {
    it('fails once over an edit that was saved on a full disk before a reload', async () => {
      const tab = await begin();
      await fail(() => tab.edit({ a: 1 }), first);
      browser().isTooLarge = () => true;
      tab.edit({ a: 2 });
      await browser().wait();
      tab.crash();
      browser().isTooLarge = undefined;
      const next = await browser().open(config);

      expect(await retry(next)).toMatchObject([{ a: 2 }, ['conflict']]);
      expect(await retry(next)).toMatchObject([{ a: 1 }, []]);
    });

    it.each(['edit', 'delete'])("%s fails once over someone else's value", async (what) => {
      const tab = await begin();
      await fail(() => (what === 'edit' ? tab.edit({ a: 1 }) : tab.store.delete(1)), first);
      tab.server.seed([{ id: 1, a: 9, b: 9, version: 2 }]);

      expect(await retry(tab)).toMatchObject([{ a: 9, b: 9 }, ['conflict']]);
      expect(tab.store.entities()).toMatchObject([{ a: 9, b: 9 }]);
      expect(await retry(tab)).toMatchObject([what === 'edit' ? { a: 1, b: 9 } : undefined, []]);
    });

    it("keeps someone else's change of another field", async () => {
      const tab = await begin();
      await fail(() => tab.edit({ a: 1 }), first);
      tab.server.seed([{ id: 1, a: 0, b: 9, version: 2 }]);

      expect(await retry(tab)).toMatchObject([{ a: 1, b: 9 }, []]);
    });
  });

  it('fails once over any value if it was made on no row', async () => {
    const tab = await begin();
    tab.store.clearCache();
    await fail(() => tab.edit({ a: 1, b: 1 }));
    tab.server.seed([{ id: 1, a: 9, b: 9, version: 2 }]);

    expect(await retry(tab)).toMatchObject([{ a: 9 }, ['conflict']]);
    expect(await retry(tab)).toMatchObject([{ a: 1, b: 1 }, []]);
  });

  it("behind a later edit that meets a conflict does not replace someone else's value", async () => {
    const tab = await begin();
    await fail(() => tab.edit({ a: 1 }));
    await fail(() => tab.edit({ a: 2 }));
    tab.server.seed([{ id: 1, a: 9, b: 0, version: 2 }]);

    const end = await retry(tab, tab.outbox.failed().toReversed());

    expect(end).toMatchObject([{ a: 9 }, ['conflict', 'conflict']]);
  });

  it('under a temporary id gives way in a field that it repeats from an older edit', async () => {
    const tab = await begin();
    const { store, server } = tab;
    await fail(() => store.add({ a: 0, b: 0 }), 'applied');
    store.load();
    await browser().settle();
    server.isManual = true;
    tab.outbox.retry(tab.outbox.failed()[0]);
    await browser().settle();
    const shown = () => store.entities().find(({ id }) => typeof id === 'string');
    store.update({ id: shown().id, a: 1 });
    store.update({ id: 101, a: 2 });
    store[command]({ ...shown(), b: 3 });
    await browser().settle();
    server.end(server.open[0], { error: failure(403) });
    server.isManual = false;
    await browser().wait();
    const [add, , form] = tab.outbox.failed();

    await retry(tab, [add]);

    expect((await retry(tab, [form]))[1]).toEqual(['dropped']);
    expect(server.rows()[1]).toMatchObject({ a: 2, b: 3 });
  });

  it("with no `getByKey` keeps a later edit that the add's repeated reply lacks", async () => {
    browser().server.readsRows = false;
    const tab = await begin();
    await fail(() => {
      tab.store.add({ a: 0, b: 0 });
      tab.store[command]({ ...tab.store.entities()[1], a: 1 });
    }, 'applied');
    tab.store.load();
    await browser().settle();
    tab.store.update({ id: 101, b: 2 });
    await browser().wait();
    tab.crash();
    const next = await browser().open(config);
    next.store.clearCache();
    await retry(next, next.outbox.failed().slice(0, 1));

    expect((await retry(next))[1]).toEqual([]);
    expect(tab.server.rows()[1]).toMatchObject({ a: 1, b: 2 });
  });

  it("with no `getByKey` fails only once over someone else's value after a reload", async () => {
    browser().server.readsRows = false;
    const tab = await begin();
    await fail(() => tab.edit({ a: 1 }));
    tab.crash();
    tab.server.seed([{ id: 1, a: 9, b: 9, version: 2 }]);
    const next = await browser().open(config);

    expect(await retry(next)).toMatchObject([{ a: 9 }, ['conflict']]);
    expect(await retry(next)).toMatchObject([{ a: 1, b: 9 }, []]);
  });

  it('goes by the cached row if the server reads no single ones', async () => {
    const tab = await begin();
    await fail(() => tab.edit({ a: 1 }));
    tab.server.refuse = ({ method }) => method === 'getByKey' && failure(405);

    expect(await retry(tab)).toMatchObject([{ a: 1 }, []]);
  });

  it('delete meets no conflict with an edit that was saved ahead of it', async () => {
    const tab = await begin();
    tab.server.refuse = ({ method }) => method === 'delete' && failure(403);
    tab.edit({ a: 1 });
    tab.store.delete(1);
    await browser().wait();
    tab.server.refuse = undefined;

    expect(await retry(tab)).toEqual([undefined, []]);
  });

  it("under a temporary id does not take the add's values for its own edits", async () => {
    const tab = await begin();
    const { store, server } = tab;
    await fail(() => {
      store.add({ a: 0, b: 0 });
      store[command]({ ...store.entities()[1], a: 2 });
    }, 'applied');
    store.load();
    await browser().settle();
    await fail(() => store[command]({ ...store.entities()[1], b: 3 }), 'applied');
    const [add, early] = tab.outbox.failed();
    tab.outbox.discard(tab.outbox.failed()[2]);

    await retry(tab, [add]);

    expect((await retry(tab, [early]))[1]).toEqual([]);
    expect(server.rows()[1]).toMatchObject({ a: 2, b: 3 });
  });

  it("that was refused fails once over someone else's value", async () => {
    const tab = await begin();
    await fail(() => tab.edit({ a: 1 }));
    tab.server.seed([{ id: 1, a: 9, b: 9, version: 2 }]);
    tab.store.load();
    await browser().settle();

    expect(await retry(tab)).toMatchObject([{ a: 9, b: 9 }, ['conflict']]);
    expect(await retry(tab)).toMatchObject([{ a: 1, b: 9 }, []]);
  });

  it("fails as a conflict over someone else's value, which a retry then replaces", async () => {
    const tab = await begin();
    await fail(() => tab.edit({ a: 1 }), 'lost');
    tab.server.seed([{ id: 1, a: 9, b: 9, version: 2 }]);
    tab.store.load();
    await browser().settle();

    expect(await retry(tab)).toMatchObject([{ a: 9, b: 9 }, ['conflict']]);
    expect(await retry(tab)).toMatchObject([{ a: 1, b: 9 }, []]);
  });
});

describe.each(['its page', 'a new page'])('behind an add whose reply was lost, on %s,', (where) => {
  it("an edit waits under the row's real id, and not under an older row's", async () => {
    const first = await browser().load([{ id: 1, a: 0 }]);
    const { server } = first;
    server.isManual = true;
    const { id } = first.store.add({ title: 'x ', a: 0 });
    await browser().settle();
    server.handle(server.open[0]);
    server.seed([{ id: 101, title: 'x', a: 0 }]);
    server.lose(server.open[0]);
    server.isManual = false;
    first.store.update({ id, a: 1 });
    first.store.load();
    await browser().settle();
    server.isManual = true;
    if (where === 'a new page') first.crash();
    const { store } = where === 'a new page' ? await browser().open() : first;

    for (const one of [101, 1]) store.update({ id: one, a: 2 });
    await browser().settle();

    expect(server.open.flatMap((call) => call.id ?? [])).toEqual([1]);
    server.isManual = false;
    await browser().wait();
    expect(server.rows()).toMatchObject([{ a: 2 }, { a: 2 }]);
  });
});

it.each(['update', 'upsert'])(
  'a form by %s that sets a field back outlasts the retry, also behind one that may be applied',
  async (command) => {
    const { server } = browser();
    const tab = await browser().load([{ id: 1, a: 0, b: 0 }], { version: (row) => row.version });
    server.isManual = true;
    for (const changes of [{ a: 1 }, { b: 1 }, { b: 0 }])
      tab.store[command]({ ...tab.store.entities()[0], ...changes });
    for (const fates = ['applied', 'refused', 'refused', 'saved']; fates.length;) {
      await browser().wait();
      const [call] = server.open;
      const fate = isWrite(call) ? fates.shift() : 'saved';
      if (fate === 'applied') server.handle(call);
      if (fate === 'applied') server.lose(call);
      else if (fate === 'refused') server.end(call, { error: failure(403) });
      else server.answer(call);
    }
    server.isManual = false;
    await browser().wait();
    expect(await retry(tab)).toMatchObject([{ a: 1, b: 0 }, []]);
  },
);
