import {
  dehydrate,
  hydrate,
  MutationObserver,
  onlineManager,
  QueryClient,
} from '@tanstack/query-core';
import { queryResource } from 'ngrx-signal-service/entities';
import { expect, it, onTestFinished, vi } from 'vitest';
import { useBrowser } from '../../projects/ngrx-signal-service/offline/src/spec-support/browser';

const browser = useBrowser();
const leak = { id: 1, title: 'Leak', version: 1 };

function reloaded(client) {
  const next = new QueryClient();
  hydrate(next, JSON.parse(JSON.stringify(dehydrate(client))));
  return next;
}

it("shows a list after a reload with no network, as TanStack's hydrate does", async () => {
  const client = new QueryClient();
  await client.prefetchQuery({ queryKey: ['issues'], queryFn: () => [leak] });

  async function openList() {
    const tab = await browser().open();
    const list = queryResource(tab.store, () => ({ title: 'Leak' }), { injector: tab.injector });
    tab.application.tick();
    await browser().wait(2000);
    return { tab, list };
  }
  browser().server.seed([leak]);
  (await openList()).tab.close();
  await browser().settle();
  browser().disconnect();

  const { list } = await openList();
  expect([reloaded(client).getQueryData(['issues']), list.value()]).toEqual([[leak], [leak]]);
});

it('sends a stored write by itself, where TanStack needs its function and a resume', async () => {
  const mutationKey = ['add issue'];
  const mutationFn = vi.fn(async (draft) => draft);
  const draft = { title: 'Leak' };
  const client = new QueryClient();
  onTestFinished(() => onlineManager.setOnline(true));
  onlineManager.setOnline(false);
  browser().disconnect();
  const tab = await browser().open();
  new MutationObserver(client, { mutationKey, mutationFn }).mutate(draft);
  tab.store.add(draft);
  await browser().settle();

  tab.crash();
  const next = new QueryClient();
  next.setMutationDefaults(mutationKey, { mutationFn });
  hydrate(next, dehydrate(client));
  onlineManager.setOnline(true);
  await browser().reconnect();
  await browser().open();
  expect(browser().server.rows()).toMatchObject([draft]);
  expect(mutationFn).not.toHaveBeenCalled();

  await next.resumePausedMutations();
  expect(mutationFn.mock.calls).toEqual([[draft, expect.anything()]]);
});
