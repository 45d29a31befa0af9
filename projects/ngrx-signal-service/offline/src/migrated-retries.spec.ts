import { useBrowser } from './spec-support/browser';
import { failingIn, retryingIn } from './spec-support/retries';
import { failure } from './spec-support/server';

const browser = useBrowser();
const fail = failingIn(browser);
const retry = retryingIn(browser);
const versioned = { version: (row) => row.version };

const renaming = (names: Record<string, string>) => (fields) =>
  Object.fromEntries(Object.entries(fields).map(([name, value]) => [names[name] ?? name, value]));

/** Brings the server and the page to a release in which `a` is called `z`. */
function release(tab, config = {}, migrate = renaming({ a: 'z' })) {
  const { server } = browser();
  tab.crash();
  server.open.length = 0;
  for (const row of server.rows()) server.table().set(row['id'] as number, migrate(row));
  return browser().open(config, { version: 2, migrate });
}

async function refuseNextWrite() {
  const { server } = browser();
  let refusals = 1;
  server.refuse = ({ method }) => !method.startsWith('get') && refusals-- > 0 && failure(422);
  server.isManual = false;
  await browser().wait();
}

describe.each(['update', 'upsert'])('after `migrate`, a retried form by %s', (command) => {
  async function begin(config = {}) {
    const tab = await browser().load([{ id: 1, a: 0, b: 0 }], config);
    const edit = (changes) => tab.store[command]({ ...tab.store.entities().at(-1), ...changes });
    return Object.assign(tab, { edit });
  }

  it('does not edit the field that has taken the former name of its own', async () => {
    const tab = await begin();
    await fail(() => tab.edit({ a: 1 }));
    tab.server.seed([{ id: 1, a: 0, b: 9 }]);

    const next = await release(tab, {}, renaming({ a: 'z', b: 'a' }));

    expect(await retry(next)).toMatchObject([{ z: 1, a: 9 }]);
  });

  it('saves a field that is made of its edit and another field', async () => {
    const tab = await begin();
    await fail(() => tab.edit({ a: 1 }));
    const join = ({ a, b, ...rest }) =>
      a === undefined || b === undefined ? rest : { ...rest, both: `${a} ${b}` };

    expect(await retry(await release(tab, {}, join))).toMatchObject([{ both: '1 0' }]);
  });

  it('makes no call once its edit has been overtaken under the new name', async () => {
    const tab = await begin();
    await fail(() => tab.edit({ a: 1 }));
    const next = await release(tab);
    next.store.update({ id: 1, z: 2 });
    await browser().settle();

    expect(await retry(next)).toMatchObject([{ z: 2 }]);
    expect(tab.server.applied).toHaveLength(1);
  });

  it('saves the value that it withheld for a later edit, if that is refused', async () => {
    const tab = await begin();
    await fail(() => tab.edit({ a: 1 }));
    tab.server.isManual = true;
    tab.edit({ a: 2 });
    await browser().settle();
    tab.outbox.retry(tab.outbox.failed()[0]);
    await browser().settle();

    await release(tab);
    await refuseNextWrite();

    expect(tab.server.rows()).toEqual([{ id: 1, z: 1, b: 0, version: 2 }]);
  });

  it.each(['lost', 'applied'])('is applied once if its former call was %s', async (firstCall) => {
    const tab = await begin();
    await fail(() => tab.edit({ a: 1 }), firstCall);
    tab.server.isManual = true;
    tab.outbox.retry(tab.outbox.failed()[0]);
    await browser().settle();

    const { outbox } = await release(tab);
    tab.server.isManual = false;
    await browser().wait();

    expect([tab.server.rows(), outbox.failed()]).toEqual([[{ id: 1, z: 1, b: 0, version: 2 }], []]);
  });

  it('under a temporary id gives way to an edit that was saved under the real one', async () => {
    const tab = await begin();
    await fail(() => {
      tab.store.add({ a: 0, b: 0 });
      tab.edit({ a: 1, b: 1 });
    }, 'applied');
    tab.store.update({ id: 101, a: 2 });
    await browser().settle();
    const next = await release(tab);
    next.outbox.retry(next.outbox.failed()[0]);
    await browser().settle();

    expect((await retry(next))[1]).toMatchObject({ z: 2, b: 1 });
  });

  it('misleads no new write with a value that it took on from a waiting edit', async () => {
    const tab = await begin(versioned);
    await fail(() => tab.edit({ b: 1 }));
    tab.server.isManual = true;
    tab.store.update({ id: 1, a: 2 });
    await browser().settle();
    tab.outbox.retry(tab.outbox.failed()[0]);
    await browser().settle();

    const { store, outbox } = await release(tab, versioned);
    store.update({ id: 1, z: 3 });
    await refuseNextWrite();

    expect(tab.server.rows()).toMatchObject([{ z: 3, b: 1 }]);
    expect(outbox.failed()).toMatchObject([{ reason: 'refused', body: { z: 2 } }]);
  });
});

it('after `migrate`, a retried delete names the renamed field that was saved since', async () => {
  const tab = await browser().load([{ id: 1, a: 0 }]);
  await fail(() => tab.store.delete(1));
  tab.store.update({ id: 1, a: 2 });
  await browser().settle();
  const next = await release(tab);

  next.outbox.retry(next.outbox.failed()[0]);
  await browser().settle();

  expect(next.outbox.failed()).toMatchObject([{ reason: 'conflict', error: { fields: ['z'] } }]);
  expect(await retry(next)).toEqual([]);
});

it.each([
  ['refused', {}],
  ['saved', { z: 2 }],
])(
  'after `migrate`, a removal that was withheld follows a later edit that is %s',
  async (fate, left) => {
    const tab = await browser().load([{ id: 1, a: 0, b: 0, c: 0 }]);
    await fail(() => tab.store.upsert({ id: 1, b: 1, c: 0 }));
    tab.server.isManual = true;
    // This keeps the later edit unsent, and so open to `migrate`.
    tab.store.update({ id: 1, c: 3 });
    tab.store.update({ id: 1, a: 2 });
    await browser().settle();
    tab.outbox.retry(tab.outbox.failed()[0]);
    await browser().settle();

    await release(tab, {}, ({ a, ...rest }) => (a === undefined ? rest : { ...rest, z: a }));
    tab.server.refuse = ({ method, body }) =>
      fate === 'refused' && method === 'update' && 'z' in body && failure(422);
    tab.server.isManual = false;
    await browser().wait();

    expect(tab.server.applied.at(-1).body).toEqual({ id: 1, b: 1, c: 3, ...left });
  },
);
