import type { Page } from '@playwright/test';
import type { DemoServer } from './support/demo-server';
import { expect, test } from './support/test';
import {
  button,
  editIssue,
  enter,
  expectBoard,
  expectWithout,
  failed,
  issueRow,
  ISSUES,
  openBoard,
  openTracker,
  outbox,
  servedBoard,
  servedComments,
  setOffline,
  shownBoard,
  thread,
  writes,
} from './support/tracker';

test('keeps offline edits through a reload, and sends each once on reconnecting', async ({
  page,
  server,
}) => {
  const before = await openBoard(page, server);
  await setOffline(page, true);
  await button(issueRow(page, 'Test the dome'), 'Close').click();
  await expectWithout(page, before, 'Test the dome');
  await enter(page, 'Title of a new issue', 'Sweep the floor');
  await expect(issueRow(page, 'Sweep the floor')).toBeVisible();
  const edited = await shownBoard(page);
  await issueRow(page, 'Sweep the floor').getByRole('link').click();
  await enter(page, 'Write a comment', 'I have a broom.');
  await expect(outbox(page)).toHaveText('3 writes waiting');

  await page.reload();
  await expect(outbox(page)).toHaveText('3 writes waiting');
  await expect(thread(page).getByRole('listitem')).toHaveText([/I have a broom/]);
  await page.getByRole('link', { name: 'All issues' }).click();
  await expectBoard(page, edited);
  await expect(page.getByRole('alert')).toBeHidden();
  expect(await writes(server)).toEqual([]);

  await setOffline(page, false);
  await expect(outbox(page)).toHaveText('Nothing waiting');
  expect((await writes(server)).sort()).toEqual([
    `PATCH /${ISSUES}/8 200`,
    'POST /comments 201',
    `POST /${ISSUES} 201`,
  ]);
  expect(await servedComments(server, 181)).toEqual(['I have a broom.']);
  await expectBoard(page, await servedBoard(server));
});

test('shows an issue and its comments after a reload without the network', async ({ page }) => {
  await openTracker(page, '1/issues/1');
  const texts = thread(page).locator('li p');
  await expect(page.getByText('before it opens to visitors')).toBeVisible();
  await expect(texts).toHaveCount(20);
  await setOffline(page, true);
  await editIssue(page, { Title: 'Seal the dome' });
  await enter(page, 'Write a comment', 'It leaks.');
  await expect(outbox(page)).toHaveText('2 writes waiting');
  const before = await texts.allTextContents();

  await page.reload();
  await expect(page.getByRole('article')).toContainText(
    /Seal the dome.*before it opens to visitors/s,
  );
  await expect(texts).toHaveText(before);
  await expect(page.getByRole('link', { name: 'Lighthouse' })).toBeVisible();
});

test('takes the word of a restarted server over the rows that it has stored', async ({
  page,
  server,
}) => {
  const before = await openBoard(page, server);
  await server.patch(`${ISSUES}/1`, { title: 'Seal the dome' });
  await expect(issueRow(page, 'Seal the dome')).toBeVisible();
  await setOffline(page, true);
  await button(issueRow(page, 'Test the dome'), 'Close').click();
  await expect(outbox(page)).toHaveText('1 write waiting');

  await server.reset();
  await page.reload();
  await expect(issueRow(page, 'Seal the dome')).toBeVisible();
  await setOffline(page, false);
  await expect(issueRow(page, 'Repair the dome')).toBeVisible();
  await expectWithout(page, before, 'Test the dome');
  await expect.poll(() => writes(server)).toEqual([`PATCH /${ISSUES}/8 200`]);
});

test('shows a waiting write in a second tab, and sends it once', async ({
  page,
  context,
  server,
}) => {
  const before = await openBoard(page, server);
  const second = await context.newPage();
  await openBoard(second, server);
  await setOffline(page, true);
  await enter(page, 'Title of a new issue', 'Sweep the floor');
  await expect(issueRow(second, 'Sweep the floor')).toBeVisible();
  await expect(outbox(second)).toHaveText('1 write waiting');

  await setOffline(page, false);
  await expect(outbox(second)).toHaveText('Nothing waiting');
  expect(await writes(server)).toEqual([`POST /${ISSUES} 201`]);
  const after = await servedBoard(server);
  expect(after.table.total).toBe(before.table.total + 1);
  for (const tab of [page, second]) await expectBoard(tab, after);
});

test('adds an issue once, though its reply was lost', async ({
  page,
  server,
  provokedStatuses,
}) => {
  provokedStatuses.add(502);
  await openBoard(page, server);
  await server.set({ failure: 'lostReply', failureRate: 1 });
  await enter(page, 'Title of a new issue', 'Sweep the floor');
  await expect.poll(() => writes(server)).toContain(`POST /${ISSUES} 502`);
  await expect(outbox(page)).toHaveText('1 write waiting');

  await server.set({ failureRate: 0 });
  await expect(outbox(page)).toHaveText('Nothing waiting');
  const after = await servedBoard(server);
  expect(after.table.total).toBe(81);
  await expectBoard(page, after);
  await expect(failed(page)).toBeHidden();
});

test('lists refused writes until each is retried or discarded', async ({
  page,
  server,
  provokedStatuses,
}) => {
  provokedStatuses.add(403);
  const before = await openBoard(page, server);
  await server.set({ failure: 'refusal', failureRate: 1 });
  const items = failed(page).getByRole('listitem');
  await button(issueRow(page, 'Test the dome'), 'Close').click();
  await expect(items).toHaveText([/Test the dome.*HTTP 403/]);
  await enter(page, 'Title of a new issue', 'Sweep the floor');
  await expect(items).toHaveCount(2);
  await expectBoard(page, before);

  // A write that counts as waiting is stored, and so is all that came before it.
  await server.set({ failureRate: 0 });
  await setOffline(page, true);
  await button(issueRow(page, 'Repair the dome'), 'Close').click();
  await expect(outbox(page)).toHaveText('1 write waiting');
  await page.reload();
  await expect(items).toHaveText([/Test the dome.*HTTP 403/, /Sweep the floor.*HTTP 403/]);
  await setOffline(page, false);
  await expect(outbox(page)).toHaveText('Nothing waiting');

  await button(items.filter({ hasText: 'Test the dome' }), 'Discard').click();
  await expect(items).toHaveText([/Sweep the floor/]);
  await button(items, 'Retry').click();

  await expect(failed(page)).toBeHidden();
  await expect
    .poll(() => writes(server))
    .toEqual([
      `PATCH /${ISSUES}/8 403`,
      `POST /${ISSUES} 403`,
      `PATCH /${ISSUES}/1 200`,
      `POST /${ISSUES} 201`,
    ]);
  await expectBoard(page, await servedBoard(server));
});

test.describe('when someone else has edited the issue meanwhile', () => {
  test.beforeEach(({ provokedStatuses }) => void provokedStatuses.add(412));

  async function editBoth(page: Page, server: DemoServer, theirs: object): Promise<void> {
    await openTracker(page, '1/issues/1');
    await expect(page.getByText('before it opens to visitors')).toBeVisible();
    await setOffline(page, true);
    await editIssue(page, { Title: 'Seal the dome', Description: 'It leaks.' });
    await expect(page.getByRole('heading', { name: 'Seal the dome' })).toBeVisible();
    await server.patch(`${ISSUES}/1`, theirs);
    await setOffline(page, false);
  }

  test('keeps both edits of different fields', async ({ page, server }) => {
    await editBoth(page, server, { assignee: 'Rostam' });

    await expect
      .poll(() => server.get(`${ISSUES}/1`))
      .toMatchObject({ title: 'Seal the dome', assignee: 'Rostam' });
    await expect(page.getByRole('article')).toContainText(/Seal the dome.*Rostam/);
    await expect(failed(page)).toBeHidden();
  });

  for (const [choice, title] of [
    ['Keep mine', 'Seal the dome'],
    ['Keep theirs', 'Rebuild the dome'],
  ]) {
    test(`shows mine beside theirs, and obeys “${choice}”`, async ({ page, server }) => {
      await editBoth(page, server, { title: 'Rebuild the dome' });
      await expect(page.getByRole('heading', { name: 'Rebuild the dome' })).toBeVisible();
      await button(failed(page), 'Compare').click();
      await expect(page.getByRole('dialog').getByRole('cell')).toHaveText([
        'Seal the dome',
        'Rebuild the dome',
      ]);
      await button(page, choice).click();

      await expect(page.getByRole('heading', { name: title })).toBeVisible();
      await expect(failed(page)).toBeHidden();
      await expect
        .poll(() => server.get(`${ISSUES}/1`))
        .toMatchObject({ title, description: 'It leaks.' });
    });
  }
});
