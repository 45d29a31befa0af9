import type { Page } from '@playwright/test';
import type { DemoServer } from './support/demo-server';
import { hold } from './support/hold';
import { stopLongTimers } from './support/stop-long-timers';
import { expect, test } from './support/test';
import {
  type Board,
  button,
  enter,
  expectBoard,
  expectWithout,
  failed,
  issueRow,
  ISSUES,
  openBoard,
  outbox,
  servedBoard,
  servedComments,
  snackBar,
  thread,
  writes,
} from './support/tracker';

const REFUSING = { failure: 'refusal', failureRate: 1 } as const;
const [REPAIR, INSPECT, TEST] = ['Repair the dome', 'Inspect the dome', 'Test the dome'];

let before: Board;

async function open({ page, server }: { page: Page; server: DemoServer }): Promise<void> {
  before = await openBoard(page, server);
}

test.beforeEach(({ provokedStatuses }) => void provokedStatuses.add(403));

test.describe('closing the selected issues', () => {
  test.beforeEach(({ page }) => stopLongTimers(page));
  test.beforeEach(open);

  async function closeTwo(page: Page): Promise<void> {
    const release = await hold(page, 'POST', `/api/${ISSUES}/close`);
    for (const title of [REPAIR, TEST]) await issueRow(page, title).getByRole('checkbox').check();
    await button(page, 'Close 2 selected').click();
    await expectWithout(page, before, REPAIR, TEST);
    release();
  }

  test('takes one call', async ({ page, server }) => {
    await closeTwo(page);

    await expect.poll(() => writes(server)).toEqual([`POST /${ISSUES}/close 200`]);
    const after = await servedBoard(server);
    expect([after.table.total, after.mine.total]).toEqual([78, 15]);
    await expectBoard(page, after);
  });

  test('brings all back when refused, and can be tried again', async ({ page, server }) => {
    await server.set(REFUSING);
    await closeTwo(page);
    await expect(snackBar(page)).toContainText('HTTP 403');
    await expectBoard(page, before);

    await server.set({ failureRate: 0 });
    await button(page, 'Try again').click();
    await expectWithout(page, before, REPAIR, TEST);
    await expect
      .poll(() => writes(server))
      .toEqual([403, 200].map((status) => `POST /${ISSUES}/close ${status}`));
  });
});

test.describe('deleting', () => {
  // A timer that was set before this would go on running in real time.
  test.beforeEach(({ page }) => page.clock.install({ time: 0 }));
  test.beforeEach(open);

  /** Leaves the page's clock stopped, so that a slow machine does not use up the time to undo. */
  async function deleteOne(page: Page): Promise<void> {
    await page.clock.pauseAt(600_000);
    await button(issueRow(page, TEST), 'Delete').click();
    await page.clock.runFor(500);
    await expectWithout(page, before, TEST);
    await expect(snackBar(page)).toContainText(`Deleted “${TEST}”.`);
  }

  test('sends nothing after Undo', async ({ page, server }) => {
    await deleteOne(page);
    await snackBar(page).getByText('Undo').click();
    await page.clock.resume();
    await expectBoard(page, before);

    // A later write to the row would have to follow the delete.
    await button(issueRow(page, TEST), 'Close').click();
    await expect.poll(() => writes(server)).toEqual([`PATCH /${ISSUES}/8 200`]);
  });

  test('goes out when the snack bar has gone', async ({ page, server }) => {
    await deleteOne(page);
    expect(await writes(server)).toEqual([]);
    await page.clock.resume();

    await expect.poll(() => writes(server)).toEqual([`DELETE /${ISSUES}/8 204`]);
    await expectBoard(page, await servedBoard(server));
  });

  test('goes out when the user leaves the Tracker', async ({ page, server }) => {
    await deleteOne(page);
    await page.getByRole('link', { name: 'Concurrency' }).click();
    await page.clock.resume();

    await expect.poll(() => writes(server)).toEqual([`DELETE /${ISSUES}/8 204`]);
  });

  test('brings the issue back when refused', async ({ page, server }) => {
    await server.set(REFUSING);
    await deleteOne(page);
    await page.clock.resume();

    await expect(failed(page)).toContainText('HTTP 403');
    await expectBoard(page, before);
  });
});

test.describe('reordering', () => {
  test.beforeEach(({ page }) => stopLongTimers(page));
  test.beforeEach(open);

  const handle = (page: Page, title: string) => issueRow(page, title).getByLabel('Move');

  function firstInThirdRow(): Board {
    const [first, second, third, ...rest] = before.table.titles;
    return { ...before, table: { ...before.table, titles: [second, third, first, ...rest] } };
  }

  async function dragFirstToThirdRow(page: Page): Promise<void> {
    const release = await hold(page, 'POST', `/api/${ISSUES}/reorder`);
    const from = (await handle(page, REPAIR).boundingBox())!;
    const to = (await handle(page, before.table.titles[2]).boundingBox())!;
    await page.mouse.move(from.x + 10, from.y + from.height / 2);
    await page.mouse.down();
    await page.mouse.move(from.x + 10, to.y + to.height / 2, { steps: 12 });
    await page.mouse.up();
    await expectBoard(page, firstInThirdRow());
    release();
  }

  test('saves a drag in one call', async ({ page, server }) => {
    await dragFirstToThirdRow(page);

    await expect.poll(() => writes(server)).toEqual([`POST /${ISSUES}/reorder 200`]);
    expect(await servedBoard(server)).toEqual(firstInThirdRow());
    await expectBoard(page, firstInThirdRow());
  });

  test('takes a refused drag back', async ({ page, server }) => {
    await server.set(REFUSING);
    await dragFirstToThirdRow(page);

    await expect(snackBar(page)).toContainText('The new order was not confirmed.');
    await expectBoard(page, before);
  });

  test('follows the arrow keys, ahead of the server', async ({ page, server }) => {
    const release = await hold(page, 'POST', `/api/${ISSUES}/reorder`);
    await handle(page, REPAIR).press('ArrowDown');
    await expect(page.locator('tbody a').first()).toHaveText(INSPECT);
    await expect(handle(page, REPAIR)).toBeFocused();
    await page.keyboard.press('ArrowDown');
    await expectBoard(page, firstInThirdRow());

    release();
    await expect.poll(() => servedBoard(server)).toEqual(firstInThirdRow());
    await expectBoard(page, firstInThirdRow());
  });
});

test.describe('commenting on an issue that the server has not seen yet', () => {
  test.beforeEach(open);

  async function createAndComment(page: Page): Promise<void> {
    const release = await hold(page, 'POST', `/api/${ISSUES}`);
    await enter(page, 'Title of a new issue', 'Sweep the floor');
    await issueRow(page, 'Sweep the floor').getByRole('link').click();
    await enter(page, 'Write a comment', 'I have a broom.');
    await expect(thread(page).getByRole('listitem')).toHaveText([/I have a broom/]);
    await expect(outbox(page)).toHaveText('2 writes waiting');
    release();
  }

  test('sends the comment with the real id', async ({ page, server }) => {
    await createAndComment(page);

    await expect(page).toHaveURL('/tracker/1/issues/181');
    await expect(outbox(page)).toHaveText('Nothing waiting');
    await expect(thread(page).getByRole('listitem')).toHaveText([/I have a broom/]);
    expect(await writes(server)).toEqual([`POST /${ISSUES} 201`, 'POST /comments 201']);
    expect((await server.log()).filter((line) => /[=/]-\d/.test(line))).toEqual([]);
    expect(await servedComments(server, 181)).toEqual(['I have a broom.']);
  });

  test('sends no comment when the issue is refused, and loses neither', async ({
    page,
    server,
  }) => {
    await server.set(REFUSING);
    await createAndComment(page);

    await expect(page.getByText('This project has no such issue.')).toBeVisible();
    await expect(failed(page).getByRole('listitem')).toHaveText([
      /Sweep the floor/,
      /I have a broom/,
    ]);
    await page.getByRole('link', { name: 'All issues' }).click();
    await expectBoard(page, before);
    expect(await writes(server)).toEqual([`POST /${ISSUES} 403`]);

    await server.set({ failureRate: 0 });
    await button(failed(page), 'Retry').first().click();
    await expect(issueRow(page, 'Sweep the floor')).toContainText('181');
    await button(failed(page), 'Retry').click();
    await expect.poll(() => servedComments(server, 181)).toEqual(['I have a broom.']);
  });
});
