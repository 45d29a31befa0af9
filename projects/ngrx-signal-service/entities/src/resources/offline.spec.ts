import { queryResource } from 'ngrx-signal-service/entities';
import { expect, it } from 'vitest';
import { useBrowser } from '../../../offline/src/spec-support/browser';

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
