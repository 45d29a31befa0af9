import { useBrowser } from './spec-support/browser';
import { failingIn, retryingIn } from './spec-support/retries';
import { failure } from './spec-support/server';

const browser = useBrowser();
const retryIn = retryingIn(browser);
const keys = () => new Set(browser().server.writes.map(({ key }) => key)).size;

describe.each([
  ['upsert', 'without versions', {}],
  ['upsert', 'with versions that the server does not check', { version: (row) => row.version }],
  ['update', 'without versions', {}],
  ['update', 'with versions that the server does not check', { version: (row) => row.version }],
])('the retry of a whole form by %s, %s,', (command, _, config) => {
  /** A tab whose form has changed `a`, and was refused. Before that, a call may have been cut off. */
  async function withFailedForm(firstCall: string, storage = {}) {
    const { server } = browser();
    const tab = await browser().load([{ id: 1, a: 0, b: 0 }], config, storage);
    server.isManual = true;
    tab.store[command]({ ...tab.store.entities()[0], a: 1 });
    await browser().settle();
    if (firstCall === 'applied') server.handle(server.open[0]);
    if (firstCall !== 'refused') server.lose(server.open[0]);
    await browser().wait();
    server.end(server.open[0], { error: failure(403) });
    server.isManual = false;
    await browser().settle();
    return tab;
  }

  describe.each(['lost', 'applied', 'refused'])('whose first call was %s,', (firstCall) => {
    it.each(['its tab', 'another tab', 'a new page'])(
      'keeps a later edit, in %s',
      async (where) => {
        const first = await withFailedForm(firstCall);
        const other = await browser().open(config);
        first.store.update({ id: 1, b: 1 });
        await browser().settle();
        if (where === 'a new page') for (const tab of [first, other]) tab.crash();
        const tab =
          { 'its tab': first, 'another tab': other }[where] ?? (await browser().open(config));

        expect(await retryIn(tab)).toMatchObject([{ a: 1, b: 1 }]);
      },
    );

    if (firstCall !== 'refused')
      it('keeps a later edit of all its fields', async () => {
        const tab = await withFailedForm(firstCall);
        tab.store.update({ id: 1, a: 2, b: 2 });
        await browser().settle();
        const before = tab.server.rows();

        expect(await retryIn(tab)).toEqual(before);
      });

    it('keeps a later edit that still waits', async () => {
      const tab = await withFailedForm(firstCall);
      browser().disconnect();
      tab.store.update({ id: 1, b: 1 });
      await browser().settle();

      await retryIn(tab);
      await browser().reconnect();

      expect(tab.server.rows()).toEqual([{ id: 1, a: 1, b: 1, version: 3 }]);
    });

    it('keeps a later edit without `idempotent`', async () => {
      const tab = await withFailedForm(firstCall, { idempotent: false });
      tab.store.update({ id: 1, b: 1 });
      await browser().settle();

      expect(await retryIn(tab)).toMatchObject([{ a: 1, b: 1 }]);
    });
  });

  it.each(['lost', 'applied'])(
    'keeps its key on a row that no one else changed (%s)',
    async (call) => {
      (await withFailedForm(call)).crash();

      const rows = await retryIn(await browser().open(config));

      expect([rows, keys()]).toEqual([[{ id: 1, a: 1, b: 0, version: 2 }], 1]);
    },
  );

  it('is not applied again over a later edit of its own field', async () => {
    const tab = await withFailedForm('applied');
    tab.store.update({ id: 1, a: 2 });
    await browser().settle();

    expect(await retryIn(tab)).toEqual([{ id: 1, a: 2, b: 0, version: 3 }]);
  });

  it('keeps its change of a field that `migrate` has renamed', async () => {
    const first = await withFailedForm('lost');
    first.store.update({ id: 1, b: 1 });
    await browser().settle();
    first.crash();
    first.server.seed([{ id: 1, c: 0, b: 1, version: 2 }]);
    const migrate = ({ a, ...rest }) => (a === undefined ? rest : { ...rest, c: a });

    const rows = await retryIn(await browser().open(config, { version: 2, migrate }));

    expect(rows).toMatchObject([{ c: 1, b: 1 }]);
  });

  if (command === 'upsert')
    it("keeps someone else's edit that the restored row lacks", async () => {
      (await withFailedForm('lost')).close();
      browser().server.seed([{ id: 1, a: 0, b: 9, version: 2 }]);

      expect(await retryIn(await browser().open(config))).toMatchObject([{ a: 1, b: 9 }]);
    });
});

it.each(['update', 'upsert'])(
  "a form by %s keeps a stranger's edit that a doubtful write before it only repeated",
  async (command) => {
    const { server } = browser();
    const { store } = await browser().load([{ id: 1, a: 0, b: 0, c: 0 }], {
      version: (row) => row.version,
    });
    server.seed([{ id: 1, a: 9, b: 0, c: 0, version: 2 }]);
    server.isManual = server.checksVersions = true;
    for (const changes of [{ b: 1 }, { c: 2 }])
      store[command]({ ...store.entities()[0], ...changes });
    // The first meets a 412, reads the row and takes on their value.
    for (let calls = 0; calls < 2; calls++) {
      await browser().settle();
      server.answer(server.open[0]);
    }
    await browser().settle();
    server.lose(server.open[0]);
    await browser().wait();
    server.end(server.open[0], { error: failure(403) });
    server.isManual = false;
    await browser().wait();

    expect(server.rows()).toMatchObject([{ a: 9, c: 2 }]);
  },
);

describe('a failed edit gives way to no form that leaves its field as it is:', () => {
  const [first, second] = ['2026-01-01T00:00:00.000Z', '2026-02-02T00:00:00.000Z'];

  it.each([
    ['one that repeats its text as a date', new Date(first)],
    ['one that has it as undefined', undefined],
  ])('%s', async (_, repeated) => {
    const { server } = browser();
    const tab = await browser().load([{ id: 1, a: first, b: 0 }]);
    const handle = server.handle.bind(server);
    server.handle = (call) =>
      handle(Object.assign(call, call.body && { body: JSON.parse(JSON.stringify(call.body)) }));
    await failingIn(browser)(() => tab.store.update({ id: 1, a: new Date(second) }));
    tab.store.update({ id: 1, a: repeated, b: 1 });
    await browser().settle();
    expect(await retryIn(tab)).toMatchObject([{ a: second, b: 1 }]);
  });
});
