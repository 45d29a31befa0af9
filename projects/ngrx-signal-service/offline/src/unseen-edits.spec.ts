import { useBrowser } from './spec-support/browser';
import { failure } from './spec-support/server';

const browser = useBrowser();
const versions = { version: (row) => row.version };
const unseen = { ...versions, optimistic: false };
const reasonsOf = ({ outbox }) => outbox.failed().map(({ reason }) => reason);
const saved = () => browser().server.rows()[0];

function load(config: object = versions) {
  browser().server.checksVersions = true;
  return browser().load([{ id: 1, a: 0, b: 0, c: 0 }], config);
}

/** Has writes wait until `resume`, while reads are answered. */
function suspend() {
  browser().server.refuse = ({ method }) => !method.startsWith('get') && failure(503);
}

function resume() {
  browser().server.refuse = undefined;
  browser().server.isManual = false;
  return browser().wait(90_000);
}

async function save({ store }, command: string, changes: object) {
  store[command]({ ...store.entities()[0], ...changes });
  await browser().settle();
}

function reload(tab, config: object = versions) {
  tab.crash();
  browser().server.open.length = 0;
  return browser().open(config);
}

it.each(['update', 'upsert'])(
  'has a form keep their edit behind an %s that was settled for it',
  async (command) => {
    const { server } = browser();
    const tab = await load();
    server.seed([{ ...saved(), a: 'theirs', version: 2 }]);
    server.isManual = true;
    await save(tab, command, { a: 1, b: 1 });
    await save(tab, 'update', { c: 1 });
    while (!tab.outbox.failed().length) {
      server.answer(server.open[0]);
      await browser().settle();
    }
    tab.outbox.keepTheirs(tab.outbox.failed()[0]);
    await browser().settle();
    await save(tab, 'update', { c: 2 });
    await resume();
    expect(saved()).toMatchObject({ a: 'theirs', b: 1, c: 2 });
  },
);

describe.each(['stays', 'reloads'])('a page that %s', (way) => {
  const goOn = async (tab, config?: object) => (way === 'stays' ? tab : reload(tab, config));

  it.each([
    ['form', (store) => store.update({ ...store.entities()[0], b: 1 })],
    ['upsert', (store) => store.upsert({ ...store.entities()[0], b: 1 })],
    ['edit of that field', (store) => store.update({ id: 1, a: 2 })],
    ['delete', (store) => store.delete(1)],
  ])(
    "has someone else's edit, which a waiting update hides, clash with the next %s",
    async (_, write) => {
      let tab = await load();
      suspend();
      tab.store.update({ id: 1, a: 1 });
      await browser().settle();
      browser().server.seed([{ ...saved(), a: 'theirs', version: 2 }]);
      tab.store.load();
      await browser().settle();
      write(tab.store);
      await browser().settle();
      tab = await goOn(tab);
      await resume();
      expect(saved()).toMatchObject({ a: 'theirs', version: 2 });
      expect(reasonsOf(tab)).toEqual(['conflict', 'conflict']);
    },
  );

  describe.each([true, false])('optimistic: %s', (optimistic) => {
    it('sets back a value that a failed write has applied', async () => {
      const { server } = browser();
      const config = { ...versions, optimistic };
      const tab = await load(config);
      server.isManual = true;
      tab.store.update({ id: 1, a: 1 });
      await browser().settle();
      server.handle(server.open[0]);
      server.lose(server.open[0]);
      if (!optimistic) tab.store.update({ id: 1, a: 0 });
      await browser().wait();
      server.end(server.open[0], { error: failure(403) });
      await browser().settle();
      if (optimistic) tab.store.update({ id: 1, a: 0 });
      await browser().settle();
      await goOn(tab, config);
      await resume();
      expect(saved()).toMatchObject({ a: 0, version: 3 });
    });
  });

  describe.each(['update', 'upsert'])('and a whole-row %s', (command) => {
    async function endFirst(error?: unknown) {
      const { server } = browser();
      if (error) server.end(server.open[0], { error });
      else server.answer(server.open[0]);
      await browser().settle();
    }

    it("takes on another tab's edit that it did not see", async () => {
      const one = await load(unseen);
      const two = await browser().open(unseen);
      browser().server.isManual = true;
      one.store.update({ id: 1, a: 1 });
      one.store.update({ id: 1, c: 1 });
      await browser().settle();
      await save(two, command, { b: 1 });
      await endFirst();
      if (way === 'reloads') two.crash();
      if (way === 'reloads') await reload(one, unseen);
      await resume();
      expect(saved()).toMatchObject({ a: 1, b: 1, c: 1 });
    });

    it('takes on an edit of the same moment, and so does a form that repeats it', async () => {
      const one = await load();
      const two = await browser().open(versions);
      suspend();
      await save(one, 'update', { a: 1 });
      one.store.update({ id: 1, a: 2 });
      await save(two, command, { b: 1 });
      await save(two, command, { c: 1 });
      await goOn(two);
      await resume();
      expect(saved()).toMatchObject({ a: 2, b: 1, c: 1 });
    });

    it.each([0, 2])('saves the refused edit to %s that it repeats', async (a) => {
      const tab = await load();
      browser().server.isManual = true;
      tab.store.update({ id: 1, a: 1 });
      tab.store.update({ id: 1, a });
      tab.store.update({ id: 1, c: 1 });
      await save(tab, command, { b: 1 });
      await endFirst();
      await endFirst(failure(422));
      await goOn(tab);
      await resume();
      expect(saved()).toMatchObject({ a, b: 1, c: 1 });
    });

    it('sets an unseen edit back if it changes nothing else', async () => {
      const tab = await load(unseen);
      suspend();
      await save(tab, 'update', { a: 1 });
      await save(tab, command, { a: 0 });
      await goOn(tab, unseen);
      await resume();
      expect(saved()).toMatchObject({ a: 0, version: 3 });
    });
  });
});
