import type { Page } from '@playwright/test';
import { hold } from './support/hold';
import { expect, test } from './support/test';
import {
  button,
  editIssue,
  enter,
  failed,
  issueRow,
  ISSUES,
  openBoard,
  openTracker,
  outbox,
  servedComments,
  thread,
  writes,
} from './support/tracker';

const DESCRIPTION = 'Repair the dome of the observatory before it opens to visitors.';

test('shows the list’s summary at once, and then the description', async ({ page, server }) => {
  await openBoard(page, server);
  const release = await hold(page, 'GET', `/api/${ISSUES}/1`);
  await issueRow(page, 'Repair the dome').getByRole('link').click();
  await expect(page.getByRole('article')).toContainText('Repair the dome #1');
  await expect(page.getByText(DESCRIPTION)).toBeHidden();

  release();
  await expect(page.getByText(DESCRIPTION)).toBeVisible();
});

test.describe('when the issue fails to load', () => {
  const banner = (page: Page) =>
    page.getByRole('alert').filter({ hasText: 'This issue did not load.' });

  test.beforeEach(async ({ page, server, provokedStatuses }) => {
    provokedStatuses.add(500);
    // A feed that opens has the issue read again, which would take the banner away.
    await server.set({ feed: false });
    const release = await hold(page, 'GET', `/api/${ISSUES}/100`);
    await page.goto('/tracker/1/issues/100');
    await expect(page.getByLabel('Loading the issue')).toBeVisible();

    await server.set({ failureRate: 1 });
    release();
    await expect(banner(page)).toContainText('HTTP 500');
    await server.set({ failureRate: 0 });
  });

  test('shows that it loads, that it failed, and then the issue', async ({ page, server }) => {
    await button(banner(page), 'Try again').click();

    await expect(page.getByRole('article')).toContainText('#100');
    expect(await server.log('/100')).toEqual(
      [500, 200].map((status) => `GET /${ISSUES}/100 ${status}`),
    );
  });

  test('shows the issue unasked once the feed opens', async ({ page, server }) => {
    await server.set({ feed: true });

    await expect(page.getByRole('article')).toContainText('#100');
    await expect(banner(page)).toBeHidden();
  });
});

test('says so when there is no such issue, or someone deletes it', async ({
  page,
  server,
  provokedStatuses,
}) => {
  provokedStatuses.add(404);
  const notFound = page.getByText('This project has no such issue.');
  await openTracker(page, '1/issues/999');
  await expect(notFound).toBeVisible();
  await expect(page.getByRole('alert')).toBeHidden();

  await openTracker(page, '1/issues/1');
  await expect(page.getByText(DESCRIPTION)).toBeVisible();
  await server.delete(`${ISSUES}/1`);
  await expect(notFound).toBeVisible();
});

test('keeps the typed text of a refused save, beside the server’s word', async ({
  page,
  server,
  provokedStatuses,
}) => {
  provokedStatuses.add(422);
  await openTracker(page, '1/issues/1');
  await expect(page.getByText(DESCRIPTION)).toBeVisible();
  await editIssue(page, { Title: 'Inspect the dome', Description: 'It leaks.' });

  const title = page.getByRole('textbox', { name: 'Title' });
  await expect(title).toHaveAccessibleDescription('Issue 2 already has this title.');
  await expect(title).toHaveValue('Inspect the dome');
  await expect(page.getByRole('textbox', { name: 'Description' })).toHaveValue('It leaks.');

  await title.fill('Seal the dome');
  await button(page, 'Save').click();
  await expect(page.getByRole('heading', { name: 'Seal the dome' })).toBeVisible();
  await expect(outbox(page)).toHaveText('Nothing waiting');
  await expect(failed(page)).toBeHidden();
  expect(await server.get(`${ISSUES}/1`)).toMatchObject({
    title: 'Seal the dome',
    description: 'It leaks.',
  });
});

test('saves only the fields that were edited', async ({ page, server }) => {
  await openTracker(page, '1/issues/1');
  await expect(page.getByText(DESCRIPTION)).toBeVisible();
  await button(page, 'Edit').click();
  await page.getByRole('textbox', { name: 'Description' }).fill('It leaks.');
  await server.patch(`${ISSUES}/1`, { assignee: 'Mulan' });
  await expect(page.getByRole('link', { name: 'Repair the dome' })).toBeVisible();
  await button(page, 'Save').click();

  await expect.poll(() => writes(server)).toEqual(Array(2).fill(`PATCH /${ISSUES}/1 200`));
  expect(await server.get(`${ISSUES}/1`)).toMatchObject({
    assignee: 'Mulan',
    description: 'It leaks.',
  });
});

test('scrolls through all comments, with none doubled or skipped as others come and go', async ({
  page,
  server,
}) => {
  await openTracker(page, '1/issues/1');
  const texts = thread(page).locator('li p');
  await expect(texts).toHaveCount(20);

  await enter(page, 'Write a comment', 'Mine');
  await expect(texts.first()).toHaveText('Mine');
  await expect.poll(() => writes(server)).toEqual(['POST /comments 201']);
  await server.post('comments', { issueId: 1, text: 'Theirs' });
  await server.post('comments', { issueId: 2, text: 'Elsewhere' });
  await server.delete('comments/181');
  await expect(texts.first()).toHaveText('Theirs');

  for (let shown = await texts.count(); shown < 201; shown = await texts.count()) {
    await expect
      .poll(async () => {
        await page.evaluate(() => scrollTo(0, document.body.scrollHeight));
        return texts.count();
      })
      .toBeGreaterThan(shown);
  }
  await expect(texts).toHaveText(await servedComments(server, 1));
  await expect(thread(page).getByRole('heading')).toHaveText('Comments 201');
});
