import { queryResource } from 'ngrx-signal-service/entities';
import { describe, expect, it } from 'vitest';
import { type Tab, useBrowser } from '../../../offline/src/spec-support/browser';

const browser = useBrowser();

async function openList() {
  const tab = await browser().start();
  const { store, injector } = tab.collection('issues');
  const list = queryResource(store, () => ({ state: 'open' }), {
    injector,
    where: (issue, { state }) => issue.state === state,
  });
  tab.application.tick();
  await browser().settle();
  return { tab, store, list };
}

it('shows a row that was added offline in a list that was never read, also after a reload', async () => {
  browser().disconnect();
  const first = await openList();
  expect(first.list.status()).toBe('error');
  first.store.add({ title: 'Leak', state: 'open' });
  expect(first.list.value()).toMatchObject([{ title: 'Leak' }]);
  await browser().settle();
  first.tab.crash();

  const { list } = await openList();
  expect(list.snapshot()).toMatchObject({ status: 'resolved', value: [{ title: 'Leak' }] });
  expect([list.total(), list.error()?.message]).toEqual([1, expect.any(String)]);
});

describe('a stored list', () => {
  async function openSeeded() {
    browser().server.seed([1, 2].map((id) => ({ id, state: 'open' })));
    return openList();
  }

  async function reloadOffline(tab: Tab) {
    tab.crash();
    browser().disconnect();
    const { tab: next, list } = await openList();
    next.application.tick();
    return [list.value().map(({ id }) => id), list.total()];
  }

  it('follows the writes that are saved after the user has left it', async () => {
    const { tab, store, list } = await openSeeded();
    list.destroy();
    store.update({ id: 1, state: 'closed' });
    store.add({ state: 'open' });
    await browser().wait(1000);

    expect(browser().server.calls.filter(({ method }) => method === 'getWithQuery')).toHaveLength(
      1,
    );
    expect(await reloadOffline(tab)).toEqual([[2, 101], 2]);
  });

  it('follows a saved write after which it could not be read again', async () => {
    const { tab, store } = await openSeeded();
    store.update({ id: 1, state: 'closed' });
    await browser().settle();
    browser().disconnect();
    await browser().wait(1000);

    expect(await reloadOffline(tab)).toEqual([[2], 1]);
  });

  it('is not written again for an edit that leaves it as it is', async () => {
    const { store, list } = await openSeeded();
    list.destroy();
    const written: string[] = [];
    browser().onStored = (name) => written.push(name);
    store.update({ id: 1, title: 'Leak' });
    await browser().wait(1000);

    expect(written).toContain('rows');
    expect(written).not.toContain('results');
  });

  it('does not pass to the next user', async () => {
    const { tab, store, list } = await openSeeded();
    list.destroy();
    store.update({ id: 1, state: 'closed' });
    await browser().settle();
    tab.signIn('bob');
    await browser().wait(1000);

    expect((await browser().stored('issues', 'bob'))['results']).toEqual([]);
  });
});
