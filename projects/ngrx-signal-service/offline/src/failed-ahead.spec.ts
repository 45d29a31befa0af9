import { useBrowser } from './spec-support/browser';
import { failingIn } from './spec-support/retries';
import { failure } from './spec-support/server';

const browser = useBrowser();
const fail = failingIn(browser);
const fill = () => (browser().isTooLarge = () => true);
const makeRoom = () => (browser().isTooLarge = undefined);
const failuresOf = ({ outbox }) => outbox.failed().map((one) => `${one.command} ${one.reason}`);

async function retry({ outbox }, command: string) {
  outbox.retry(outbox.failed().find((write) => write.command === command));
  await browser().wait();
}

describe.each(['plain', 'if-match'])('%s', (mode) => {
  const config = mode === 'plain' ? {} : { version: (row) => row.version };

  function begin(rows: object[]) {
    browser().server.checksVersions = mode === 'if-match';
    return browser().load(rows, config);
  }

  function reload(tab) {
    tab.crash();
    makeRoom();
    return browser().open(config);
  }

  describe('the delete of a row whose remake is refused', () => {
    async function refuseRemake(command: 'add' | 'upsert', atRemake?: () => unknown) {
      const { server } = browser();
      server.upsertsCreate = true;
      server.tidy = (row) => ({ ...row, id: 1 });
      const tab = await begin([{ id: 1, a: 0 }]);
      server.isManual = true;
      tab.store.delete(1);
      tab.store[command]({ id: 1, a: 1 });
      tab.store.delete(1);
      await browser().settle();
      server.answer(server.open[0]);
      await browser().settle();
      atRemake?.();
      server.end(server.open[0], { error: failure(403) });
      server.isManual = false;
      await browser().settle();
      return tab;
    }

    describe.each(['add', 'upsert'] as const)('as an %s', (command) => {
      it.each(['in its page', 'after a reload'])('leaves nothing to retry %s', async (way) => {
        const first = await refuseRemake(command);
        const tab = way === 'in its page' ? first : await reload(first);
        expect(failuresOf(tab)).toEqual([`${command} refused`]);

        await retry(tab, command);

        expect([browser().server.rows(), failuresOf(tab)]).toEqual([[], []]);
      });
    });

    it.each(['add', 'upsert'] as const)('stays behind an %s on a full disk', async (command) => {
      const tab = await reload(await refuseRemake(command, fill));
      await browser().wait();

      expect([browser().server.rows(), failuresOf(tab)]).toEqual([[], []]);
    });
  });

  it('an add is retried after a delete that has made way for it', async () => {
    const tab = await begin([{ id: 1, a: 0 }]);
    browser().server.tidy = (row) => ({ ...row, id: 1 });
    await fail(() => tab.store.add({ id: 1, a: 1 }));
    tab.store.delete(1);
    await browser().settle();

    await retry(tab, 'add');

    expect([browser().server.rows(), failuresOf(tab)]).toMatchObject([[{ a: 1 }], []]);
  });

  it('an add that is retried while its delete still waits is refused', async () => {
    const tab = await begin([{ id: 1, a: 0 }]);
    const { server, store } = tab;
    server.isManual = true;
    store.add({ id: 1, a: 1 });
    store.delete(1);
    await browser().settle();
    server.end(server.open[0], { error: failure(403) });
    await browser().settle();
    await retry(tab, 'add');

    server.isManual = false;
    await browser().wait();

    expect([server.rows(), failuresOf(tab)]).toEqual([[], ['add refused']]);
  });

  describe("an edit under the real id, while an applied add's failure does not fit,", () => {
    async function editUnderBothIds() {
      const tab = await begin([]);
      const { server, store } = tab;
      server.isManual = true;
      store.add({ a: 0 });
      store.update({ id: store.entities()[0].id, a: 1 });
      await browser().settle();
      server.handle(server.open[0]);
      server.lose(server.open[0]);
      await browser().wait();
      fill();
      server.end(server.open[0], { error: failure(403) });
      server.isManual = false;
      store.load();
      await browser().settle();
      store.update({ id: 101, a: 2 });
      await browser().wait();
      return tab;
    }

    it('is not saved ahead of the older edit that a reload sends', async () => {
      await reload(await editUnderBothIds());
      await browser().wait();

      expect(browser().server.applied.map(({ body }) => body.a)).toEqual([0, 1]);
    });

    it('is saved once there is room, and a reload does not undo it', async () => {
      const tab = await editUnderBothIds();
      makeRoom();
      await browser().wait(60_000);
      await reload(tab);
      await browser().wait();

      expect(browser().server.rows()).toMatchObject([{ a: 2 }]);
    });
  });

  it('a waiting retry undoes no later edit that was saved on a full disk', async () => {
    const tab = await begin([{ id: 1, a: 0, b: 0 }]);
    const { server, store } = tab;
    await fail(() => store.update({ id: 1, a: 1 }));
    server.isManual = true;
    store.update({ id: 1, a: 2 });
    await browser().settle();
    tab.outbox.retry(tab.outbox.failed()[0]);
    await browser().settle();
    fill();
    // It is in memory alone, and so outlasts the change of user with its word of the save.
    store.update({ id: 1, b: 1 });
    await browser().settle();
    server.answer(server.open[0]);
    await browser().settle();

    tab.signIn('bob');
    await browser().settle();
    makeRoom();
    tab.signIn('ann');
    server.isManual = false;
    await browser().wait(60_000);

    expect(server.rows()).toMatchObject([{ a: 2, b: 1 }]);
    expect(failuresOf(tab)).toEqual(['update conflict']);
  });
});
