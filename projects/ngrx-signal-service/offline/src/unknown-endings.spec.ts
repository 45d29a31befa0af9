import { useBrowser } from './spec-support/browser';
import { failure } from './spec-support/server';

const browser = useBrowser();
const ROW = { id: 1, a: 2 };

async function answerWritesWith(error) {
  const { server } = browser();
  for (const call of server.open.filter(({ method }) => !method.startsWith('get')))
    server.end(call, { error });
  await browser().wait();
}

describe.each(['add', 'upsert'])(
  'behind an applied %s that makes a deleted row anew',
  (command) => {
    /** The reply to that write is lost, and `next` waits behind it in the same or another tab. */
    async function queue(next: string, where: string, storage = {}) {
      const { server } = browser();
      const first = await browser().load([{ id: 1, a: 0 }], {}, storage);
      const other = await browser().open({}, storage);
      const abort = new AbortController();
      server.isManual = true;
      first.store.delete(1);
      first.store[command](ROW, { signal: abort.signal });
      await browser().settle();
      (where === 'another tab' ? other : first).store[next]({ id: 1, a: 3 });
      await browser().settle();
      server.answer(server.open[0]);
      await browser().settle();
      server.seed([ROW]);
      return { server, first, other, abort, call: server.open[0] };
    }

    describe.each([
      ['delete', []],
      ['update', [{ id: 1, a: 3 }]],
    ])('a %s goes out', (next, rows) => {
      async function expectSent() {
        browser().server.isManual = false;
        await browser().wait();
        expect(browser().server.rows()).toMatchObject(rows);
      }

      it.each(['its tab', 'another tab'])('from %s, if the repeat is refused', async (where) => {
        const { server, call } = await queue(next, where);
        server.lose(call);
        await browser().wait();
        server.end(server.open[0], { error: failure(403) });
        await expectSent();
      });

      it.each(['its tab', 'another tab'])('from %s, if that write is canceled', async (where) => {
        (await queue(next, where)).abort.abort();
        browser().server.open.length = 0;
        await expectSent();
      });

      it('from a new page, if the repeat is refused there', async () => {
        const { server, first, other } = await queue(next, 'its tab');
        for (const tab of [first, other]) tab.crash();
        server.open.length = 0;
        await browser().open();
        await answerWritesWith(failure(403));
        await expectSent();
      });

      it('from another tab, if that write ends undecided', async () => {
        const { server, call } = await queue(next, 'another tab');
        server.lose(call);
        await browser().wait();
        for (let replies = 0; replies < 9; replies++) await answerWritesWith(failure(409));
        await expectSent();
      });
    });
  },
);

it('sends an edit behind an add that was retried with no key, and is refused as a double', async () => {
  const { server } = browser();
  const { store, outbox } = await browser().open({}, { idempotent: false });
  server.isManual = true;
  store.add(ROW);
  await browser().settle();
  server.seed([ROW]);
  await answerWritesWith(failure(504));
  outbox.retry(outbox.failed()[0]);
  await browser().settle();
  store.update({ id: 1, a: 3 });
  await answerWritesWith(failure(409));

  server.isManual = false;
  await browser().wait();

  expect(server.rows()).toMatchObject([{ a: 3 }]);
});

it.each(['its tab', 'another tab'])(
  'keeps the order of the writes to the two ids of a retried add, from %s',
  async (where) => {
    const { server } = browser();
    const first = await browser().load([]);
    const other = await browser().load([]);
    server.isManual = true;
    const { id } = first.store.add({ a: 0 });
    await browser().settle();
    server.handle(server.open[0]);
    await answerWritesWith(failure(0));
    server.end(server.open[0], { error: failure(403) });
    server.isManual = false;
    await browser().settle();
    server.isManual = true;
    first.outbox.retry(first.outbox.failed()[0]);
    await browser().settle();
    const [repeat] = server.open.splice(0);
    server.isManual = false;

    first.store.update({ id, a: 1 });
    await browser().settle();
    (where === 'its tab' ? first : other).store.update({ id: 101, a: 2 });
    await browser().settle();
    server.open.push(repeat);
    await browser().settle();

    expect(server.applied.map(({ body }) => body.a)).toEqual([0, 1, 2]);
  },
);
