import { test as base, type BrowserContext, expect, type Page } from '@playwright/test';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type {} from './notes/page';
import { bundlePage, NotesServer } from './notes/server';

const test = base.extend<{ server: NotesServer }, { script: string }>({
  script: [
    async ({ browserName }, use) => use(`// For ${browserName}\n${await bundlePage()}`),
    { scope: 'worker' },
  ],
  server: async ({ script }, use) => {
    const server = new NotesServer(script);
    await server.start();
    await use(server);
    server.stop();
  },
});

async function shows(page: Page, notes: string, waiting: number): Promise<void> {
  await expect(page.locator('#waiting')).toHaveText(`${waiting}`);
  await expect(page.locator('#notes')).toHaveText(notes);
}

async function open(
  context: BrowserContext,
  server: NotesServer,
  notes = 'first',
  waiting = 0,
): Promise<Page> {
  const page = await context.newPage();
  await page.goto(server.origin);
  await shows(page, notes, waiting);
  // Stored rows show ahead of the reply, which must not cross what the test does next.
  await expect(page.locator('#loading')).toHaveText('false');
  return page;
}

const addAndEdit = (page: Page): Promise<void> =>
  page.evaluate(
    () => void notes.update({ id: notes.add({ text: 'draft' }).id as number, text: 'final' }),
  );

test('writes made offline go out when the connection returns', async ({ context, server }) => {
  const page = await open(context, server);
  await context.setOffline(true);
  await addAndEdit(page);
  await shows(page, 'first,final', 2);
  expect(server.keys).toEqual([]);

  await context.setOffline(false);

  await shows(page, 'first,final', 0);
  expect(server.applied).toEqual(['draft', 'final']);
});

test('rows and writes outlast two reloads, with their dates and files', async ({
  context,
  server,
}) => {
  const page = await open(context, server);
  server.api = 'down';
  await page.evaluate(() => {
    const file = new File(['a sketch'], 'plan.txt', { type: 'text/plain' });
    void notes.add({ text: 'plan', due: new Date(0), file });
  });
  await shows(page, 'first,plan', 1);

  for (let reloads = 0; reloads < 2; reloads++) {
    await page.reload();
    await shows(page, 'first,plan', 1);
  }
  const { due, file } = await page.evaluate(() => {
    const { due, file } = notes.entities()[1];
    return { due: due instanceof Date, file: file instanceof File };
  });
  expect([due, file]).toEqual([true, true]);
  server.api = 'up';

  await shows(page, 'first,plan', 0);
  expect(server.notes.slice(1)).toEqual([
    {
      id: 2,
      text: 'plan',
      due: '1970-01-01T00:00:00.000Z',
      file: ['plan.txt', 'text/plain', 'a sketch'],
    },
  ]);
});

test('writes outlast a restart of the browser', async ({ playwright, launchOptions, server }) => {
  const profile = await mkdtemp(join(tmpdir(), 'notes-profile-'));
  const launch = (): Promise<BrowserContext> =>
    playwright.chromium.launchPersistentContext(profile, launchOptions);
  let context = await launch();
  try {
    const before = await open(context, server);
    server.api = 'down';
    await addAndEdit(before);
    await shows(before, 'first,final', 2);
    await context.close();

    context = await launch();
    const after = await open(context, server, 'first,final', 2);
    server.api = 'up';

    await shows(after, 'first,final', 0);
    expect(server.applied).toEqual(['draft', 'final']);
  } finally {
    await context.close();
    await rm(profile, { recursive: true, maxRetries: 5 });
  }
});

test('two tabs both write, and each write is sent once', async ({ context, server }) => {
  const [one, two] = [await open(context, server), await open(context, server)];
  await context.setOffline(true);
  await addAndEdit(one);
  await shows(two, 'first,final', 2);
  await two.evaluate(() => void notes.update({ id: notes.ids()[1], text: 'reviewed' }));
  await shows(one, 'first,reviewed', 3);

  await context.setOffline(false);

  for (const page of [one, two]) {
    await shows(page, 'first,reviewed', 0);
    expect(await page.evaluate(() => notes.ids())).toEqual([1, 2]);
  }
  expect(server.applied).toEqual(['draft', 'final', 'reviewed']);
  expect(server.keys).toHaveLength(3);
});

test('a tab that closes while it sends is taken over, under the same key', async ({
  context,
  server,
}) => {
  const [sending, other] = [await open(context, server), await open(context, server)];
  server.api = 'mute';
  await addAndEdit(sending);
  await expect.poll(() => server.applied).toEqual(['draft']);
  await shows(other, 'first,final', 2);
  server.api = 'up';

  await sending.close();

  await shows(other, 'first,final', 0);
  expect(server.applied).toEqual(['draft', 'final']);
  expect(server.keys[1]).toBe(server.keys[0]);
});

test('with storage blocked it works in memory, and says so', async ({ page, server }) => {
  // Chromium denies IndexedDB to a sandboxed document. Its origin is opaque, so the server allows any.
  server.isSandboxed = true;
  await page.goto(server.origin);
  await shows(page, 'first', 0);
  await expect(page.locator('#error')).toContainText(/storage cannot be used.*denied/);

  await page.context().setOffline(true);
  await addAndEdit(page);
  await shows(page, 'first,final', 2);
  await page.context().setOffline(false);

  await shows(page, 'first,final', 0);
  expect(server.applied).toEqual(['draft', 'final']);
});

test('with storage full it works in memory, and says so', async ({ context, page, server }) => {
  const devTools = await context.newCDPSession(page);
  await devTools.send('Storage.overrideQuotaForOrigin', {
    origin: server.origin,
    quotaSize: 200_000,
  });
  await page.goto(server.origin);
  await shows(page, 'first', 0);
  await expect(page.locator('#error')).toBeEmpty();
  await context.setOffline(true);

  await page.evaluate(() => void notes.add({ text: 'large', file: new Blob(['x'.repeat(1e6)]) }));
  await expect(page.locator('#error')).toContainText('could not be stored');
  await shows(page, 'first,large', 1);
  await context.setOffline(false);

  await shows(page, 'first,large', 0);
  expect(server.applied).toEqual(['large']);
});
