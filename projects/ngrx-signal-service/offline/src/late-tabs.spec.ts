import { setImmediate } from 'node:timers/promises';
import { transaction } from 'ngrx-signal-service/entities';
import { useBrowser } from './spec-support/browser';

const browser = useBrowser();
const row = { id: 1, a: 0, version: 1 };

/** A tab whose list is answered ahead of another tab's write, and that joins storage after it. */
async function openAround(write, isListLate: boolean, config) {
  const first = await browser().load([row], config);
  const { server } = first;
  const { locks } = browser().navigator;
  const request = locks.request.bind(locks);
  let join!: () => void;
  const joined = new Promise<void>((resolve) => (join = resolve));
  vi.spyOn(locks, 'request').mockImplementationOnce((...given) =>
    joined.then(() => request(...given)),
  );
  const { store } = (await browser().start()).collection('issues', config);
  store.load();
  await setImmediate();
  const [list] = server.open.splice(0);
  const reply = server.handle(list);
  if (!isListLate) list.end(reply);

  write(first.store);
  await browser().settle();
  join();
  await browser().settle();
  if (isListLate) list.end(reply);
  await browser().settle();
  return store;
}

describe.each([
  ['has come', false, {}],
  ['has come, with versions', false, { version: ({ version }) => version }],
  ['is on its way', true, {}],
])('a tab that is starting, and whose older list %s,', (_, isListLate, config) => {
  it.each([
    ['update', (store) => store.update({ id: 1, a: 1 }), [{ id: 1, a: 1, version: 2 }]],
    ['add', (store) => store.add({ a: 1 }), [row, { id: 101, a: 1, version: 1 }]],
    ['delete', (store) => store.delete(1), []],
  ])("shows and stores another tab's %s", async (_, write, rows) => {
    const store = await openAround(write, isListLate, config);

    expect(store.entities()).toEqual(rows);
    expect((await browser().stored()).rows.map((stored) => stored.row)).toEqual(rows);
  });
});

it('reads nothing again in a tab that hears the news', async () => {
  const { store, server } = await browser().load([row]);
  const other = await browser().open();

  store.update({ id: 1, a: 1 });
  await browser().settle();

  expect(other.store.entities()).toMatchObject([{ a: 1 }]);
  expect(server.calls.map(({ method }) => method)).toEqual(['getAll', 'update']);
});

it('sends a transaction with `send` that is made ahead of the restore behind the stored writes', async () => {
  const first = await browser().load([row]);
  const { server } = first;
  browser().disconnect();
  first.store.update({ id: 1, a: 1 });
  await browser().settle();
  first.crash();
  await browser().reconnect();

  const { store } = (await browser().start()).collection('issues');
  const send = async () => (server.seed([{ id: 1, a: 2, version: 5 }]), server.rows());
  const { status } = transaction(() => store.update({ id: 1, a: 2 }), { send });
  store.update({ id: 1, b: 1 });
  await browser().settle();

  expect([status(), server.rows()]).toEqual(['saved', [{ id: 1, a: 2, b: 1, version: 6 }]]);
  expect(store.entities()).toEqual(server.rows());
});
