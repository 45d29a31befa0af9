import { useBrowser } from './spec-support/browser';
import { failure } from './spec-support/server';

const browser = useBrowser();
const versioned = { version: (row) => row.version };
const rows = [{ id: 1, a: 0, b: 0 }];

async function loaded() {
  const tab = await browser().load(rows, versioned);
  tab.server.checksVersions = tab.server.isManual = true;
  return tab;
}

async function comeToRest() {
  browser().server.isManual = false;
  await browser().wait();
}

/** The open call is applied, its reply is lost, and a gateway refuses the repeat. */
async function gateRepeat() {
  const { server } = browser();
  await browser().settle();
  server.handle(server.open[0]);
  server.lose(server.open[0]);
  await browser().wait();
  server.end(server.open[0], { error: failure(403) });
  await comeToRest();
}

describe('a write that sets back what a pending one has changed', () => {
  it.each(['update', 'upsert'])(
    'is saved as an %s, though that one failed and was applied',
    async (command) => {
      const { store, server } = await loaded();
      store.update({ id: 1, a: 1 });
      store[command]({ ...store.entities()[0], a: 0 });

      await gateRepeat();

      expect(server.rows()).toMatchObject([{ a: 0 }]);
    },
  );

  it('is saved when both were refused, and are retried one by one', async () => {
    const { store, outbox, server } = await loaded();
    server.refuse = () => failure(403);
    for (const a of [1, 0]) store.update({ id: 1, a });
    await comeToRest();
    server.refuse = undefined;

    for (const write of outbox.failed()) {
      outbox.retry(write);
      await browser().settle();
    }

    expect(server.applied.map(({ body }) => body.a)).toEqual([1, 0]);
  });

  it('is saved after a reload, though a full disk has missed that the first one was', async () => {
    const tab = await loaded();
    const { server } = tab;
    for (const a of [1, 0]) tab.store.update({ id: 1, a });
    await browser().settle();
    browser().isTooLarge = () => true;
    server.answer(server.open[0]);
    await browser().settle();
    tab.crash();
    server.lose(server.open[0]);
    browser().isTooLarge = undefined;

    await browser().open(versioned);
    await comeToRest();

    expect(server.applied.map(({ body }) => body.a)).toEqual([1, 0]);
  });

  it("is saved when its tab crashes before it hears of the other tab's reply", async () => {
    const [first, second] = [await loaded(), await browser().open(versioned)];
    const { server } = first;
    first.store.update({ id: 1, a: 1 });
    await browser().settle();
    browser().onStored = (_, { body }) => body?.a === 0 && !second.hasCrashed && second.crash();

    second.store.update({ id: 1, a: 0 });
    await new Promise(setImmediate);
    server.answer(server.open[0]);
    await comeToRest();

    expect(server.applied.map(({ body }) => body.a)).toEqual([1, 0]);
  });

  it('is a conflict if someone else has changed that field', async () => {
    const { store, outbox, server } = await loaded();
    server.seed([{ id: 1, a: 9, b: 0, version: 2 }]);
    for (const a of [1, 0]) store.update({ id: 1, a });

    await comeToRest();

    expect(outbox.failed()).toMatchObject([
      { body: { a: 1 } },
      { body: { a: 0 }, reason: 'conflict' },
    ]);
  });
});

it('takes on two changes in a row to a field that a write behind another only repeats', async () => {
  const { store, outbox, server } = await loaded();
  store.update({ id: 1, b: 1 });
  store.update({ id: 1, a: 0, b: 2 });
  server.refuse = ({ body }) => {
    const [row] = server.rows();
    if (body?.b === 2 && Number(row['a']) < 2)
      server.seed([{ ...row, a: Number(row['a']) + 1, version: Number(row['version']) + 1 }]);
  };

  await comeToRest();

  expect([server.rows(), outbox.failed()]).toMatchObject([[{ a: 2, b: 2 }], []]);
});

it('applies a write once whose first call ends just as its repeats give up', async () => {
  const { store, outbox, server } = await loaded();
  store.update({ id: 1, a: 1 });
  await browser().settle();
  const [first] = server.open;
  server.lose(first);

  for (let repeat = 1; repeat <= 9; repeat++) {
    await browser().wait();
    if (repeat === 9) server.handle(first);
    server.end(server.open[0], { error: failure(409) });
  }
  await comeToRest();

  expect([server.applied.length, outbox.failed()]).toEqual([1, []]);
});

it.each(['its tab', 'another tab'])(
  'does not undo a write that failed and was applied, by the next PUT of %s',
  async (where) => {
    const { server } = browser();
    const open = async () => {
      const tab = await browser().start();
      const source = server.sourceFor('issues', tab);
      const put = (id, _changes, context) => source.update(id, context.entity, context);
      const update = Object.assign(put, { ɵsends: 'row' });
      const { store } = tab.collection('issues', { source: { ...source, update } });
      store.load();
      await browser().settle();
      return store;
    };
    server.seed(rows);
    const first = await open();
    const second = where === 'its tab' ? first : await open();
    server.isManual = true;
    first.update({ id: 1, a: 1 });
    await browser().settle();
    second.update({ id: 1, b: 1 });

    await gateRepeat();

    expect(server.rows()).toMatchObject([{ a: 1, b: 1 }]);
  },
);

it('settles a conflict over a field that `migrate` has renamed since', async () => {
  const tab = await loaded();
  const { server } = tab;
  server.seed([{ id: 1, a: 9, b: 0, version: 2 }]);
  tab.store.update({ id: 1, a: 1, b: 1 });
  await comeToRest();
  tab.crash();
  server.seed([{ id: 1, c: 9, b: 0, version: 2 }]);
  const migrate = ({ a, ...rest }) => (a === undefined ? rest : { ...rest, c: a });
  const { outbox } = await browser().open(versioned, { version: 2, migrate });

  outbox.keepTheirs(outbox.failed()[0]);
  await browser().settle();

  expect([server.rows(), outbox.failed()]).toEqual([[{ id: 1, c: 9, b: 1, version: 3 }], []]);
});

describe.each(['update', 'upsert'])('a conflict of a queued %s', (command) => {
  it.each([
    ['keepTheirs', { a: 0, b: 1 }, []],
    ['retry', { a: 0, b: 0 }, [{ reason: 'conflict' }]],
  ])('keeps what they have set back since, at %s', async (how, row, failed) => {
    const { store, server, outbox } = await loaded();
    server.seed([{ id: 1, a: 9, b: 0, version: 2 }]);
    store.update({ id: 1, c: 1 });
    store[command]({ ...store.entities()[0], a: 1, b: 1 });
    await comeToRest();
    server.seed([{ ...server.rows()[0], a: 0, version: 4 }]);

    outbox[how](outbox.failed()[0]);
    await comeToRest();

    expect([server.rows(), outbox.failed()]).toMatchObject([[row], failed]);
  });
});

it('keeps later saves of the field that clashed, at keepTheirs', async () => {
  const { store, server, outbox } = await loaded();
  server.seed([{ id: 1, a: 9, b: 0, version: 2 }]);
  store.update({ id: 1, c: 1 });
  for (const changes of [{ a: 1, b: 1 }, { a: 5 }, { a: 1 }]) {
    store.update({ id: 1, ...changes });
    await comeToRest();
  }

  outbox.keepTheirs(outbox.failed()[0]);
  await comeToRest();

  expect([server.rows(), outbox.failed()]).toMatchObject([[{ a: 1, b: 1 }], []]);
});
