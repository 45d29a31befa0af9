import type { WebSocketRoute } from '@playwright/test';
import { hold } from './support/hold';
import { stopLongTimers } from './support/stop-long-timers';
import { expect, test } from './support/test';
import {
  button,
  expectBoard,
  expectWithout,
  failed,
  issueRow,
  ISSUES,
  mine,
  openBoard,
  outbox,
  servedBoard,
  shownBoard,
  table,
  writes,
} from './support/tracker';

test('pages, sorts and filters on the server', async ({ page, server }) => {
  const first = await openBoard(page, server);
  expect([first.table.total, first.mine.total]).toEqual([80, 16]);

  await page.getByLabel('Next page').click();
  await expectBoard(page, await servedBoard(server, { offset: 10 }));

  await button(page, 'Title').click();
  await expectBoard(page, await servedBoard(server, { query: 'status=open&_sort=title' }));

  await page.getByRole('radio', { name: 'All' }).click();
  await expectBoard(page, await servedBoard(server, { query: '_sort=title' }));
});

test('reads each list once when it opens, and when the project changes', async ({
  page,
  server,
}) => {
  await stopLongTimers(page, 2000);
  await openBoard(page, server);
  await page.getByRole('link', { name: 'Lighthouse' }).click();
  await expectBoard(page, await servedBoard(server, { project: 2 }));
  await page.getByLabel('Next page').click();
  await expectBoard(page, await servedBoard(server, { project: 2, offset: 10 }));

  const projects = (await server.log('_limit')).map((line) => line.split('/')[2]);
  expect(projects).toEqual(['1', '1', '2', '2', '2']);
});

test('reads without a feed that is slow to open, and catches up when it has', async ({
  page,
  server,
}) => {
  const sockets: WebSocketRoute[] = [];
  await page.routeWebSocket(/channels\/projects/, (socket) => void sockets.push(socket));
  await page.goto('/tracker/1');
  await expectBoard(page, await servedBoard(server));

  await server.patch(`${ISSUES}/1`, { title: 'Mend the dome' });
  await expect.poll(() => sockets.length).toBe(1);
  // The server's greeting.
  sockets[0].send('[]');
  await expect(issueRow(page, 'Mend the dome')).toBeVisible();
});

test('never shows one project’s issues under another', async ({ page, server }) => {
  await openBoard(page, server);
  const releaseAdd = await hold(page, 'POST', `/api/${ISSUES}`);
  await page.getByLabel('Title of a new issue').fill('Paint the door');
  await button(page, 'Add').click();
  await expect(issueRow(page, 'Paint the door')).toBeVisible();
  await expect(outbox(page)).toHaveText('1 write waiting');

  const release = await hold(page, 'GET', '/api/projects/2/issues?*');
  await page.getByRole('link', { name: 'Lighthouse' }).click();
  await expectBoard(page, { table: { titles: [], total: 0 }, mine: { titles: [], total: 0 } });
  release();
  const lighthouse = await servedBoard(server, { project: 2 });
  await expectBoard(page, lighthouse);

  releaseAdd();
  await expect(outbox(page)).toHaveText('Nothing waiting');
  await expectBoard(page, lighthouse);
  expect(await writes(server)).toEqual([`POST /${ISSUES} 201`]);
});

test('at 50% failures a closed issue leaves both lists at once, and returns if refused', async ({
  page,
  server,
  provokedStatuses,
}) => {
  provokedStatuses.add(403);
  let board = await openBoard(page, server);
  await server.set({ failure: 'refusal', failureRate: 0.5 });
  const endings = new Set<number>();

  // The server's dice decide each round, so go on until both endings have been seen.
  while (endings.size < 2) {
    const before = board;
    const [title] = before.mine.titles;
    const release = await hold(page, 'PATCH', `/api/${ISSUES}/*`);
    await button(mine(page), 'Close').first().click();
    await expectWithout(page, before, title);

    const reply = page.waitForResponse((response) => response.request().method() === 'PATCH');
    release();
    const status = (await reply).status();
    endings.add(status);
    board = await servedBoard(server);
    expect(board.table.total).toBe(before.table.total - Number(status === 200));
    await expectBoard(page, board);

    if (status === 403) {
      await button(failed(page), 'Discard').click();
    } else {
      // Reopening it keeps an issue in both lists for the next round.
      await server.set({ failureRate: 0 });
      await server.patch(new URL((await reply).url()).pathname.slice('/api/'.length), {
        status: 'open',
      });
      await server.set({ failureRate: 0.5 });
      await expectBoard(page, (board = before));
    }
  }
  expect([...endings].sort()).toEqual([200, 403]);
});

test('turns back when the last page loses its last issue', async ({ page, server }) => {
  await openBoard(page, server);
  await page.getByLabel('Last page').click();
  await expectBoard(page, await servedBoard(server, { offset: 70 }));

  await page.getByRole('checkbox', { name: 'Select all' }).check();
  await button(page, 'Close 10 selected').click();
  await expect.poll(() => writes(server)).toEqual([`POST /${ISSUES}/close 200`]);
  await expectBoard(page, await servedBoard(server, { offset: 60 }));
});

test('follows what others push, and catches up after the feed was down', async ({
  page,
  server,
}) => {
  await openBoard(page, server);
  await server.patch(`${ISSUES}/8`, { status: 'closed' });
  await server.post(ISSUES, { title: 'Sweep the floor', assignee: 'Mulan' });
  await server.delete(`${ISSUES}/2`);
  await expectBoard(page, await servedBoard(server));
  expect((await shownBoard(page)).mine.titles[0]).toBe('Sweep the floor');

  await server.set({ feed: false });
  await expect(page.getByRole('status', { name: 'Feed' })).toHaveText('Reconnecting');
  await server.patch(`${ISSUES}/1`, { title: 'Mend the dome' });
  await server.set({ feed: true });
  await expect(issueRow(page, 'Mend the dome')).toBeVisible();
});

test('shows a page that failed, and recovers', async ({ page, server, provokedStatuses }) => {
  provokedStatuses.add(500);
  await openBoard(page, server);
  await server.set({ failureRate: 1 });
  await table(page).getByLabel('Next page').click();
  const banner = page.getByRole('alert').filter({ hasText: 'The issues did not load.' });
  await expect(banner).toContainText('HTTP 500');

  await server.set({ failureRate: 0 });
  await button(banner, 'Try again').click();
  await expectBoard(page, await servedBoard(server, { offset: 10 }));
  await expect(banner).toBeHidden();
});
