import { test as base, expect, type Page } from '@playwright/test';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildGarden, GardenServer } from './garden/server';
import { stopLongTimers } from './support/stop-long-timers';

async function serveGarden(built: string, use: (garden: GardenServer) => Promise<void>) {
  const garden = new GardenServer(built);
  await garden.start();
  await use(garden);
  garden.stop();
}

const test = base.extend<{ garden: GardenServer; elsewhere: GardenServer }, { built: string }>({
  built: [
    async ({ browserName }, use) => {
      const folder = await mkdtemp(join(tmpdir(), `garden-${browserName}-`));
      await buildGarden(folder);
      await use(folder);
      await rm(folder, { recursive: true });
    },
    { scope: 'worker' },
  ],
  garden: ({ built }, use) => serveGarden(built, use),
  elsewhere: ({ built }, use) => serveGarden(built, use),
});

async function hydrate(page: Page, garden: GardenServer, settings = {}): Promise<void> {
  // The garden stays busy on purpose, which Angular warns of after 10 seconds.
  await stopLongTimers(page);
  await page.goto(`${garden.origin}#${new URLSearchParams(settings)}`);
  await expect(page).toHaveTitle('Hydrated');
}

/** Presses a button, and waits until the server got `call` and the page has its reply. */
async function press(page: Page, name: string, call: string): Promise<void> {
  const answered = page.waitForResponse((response) => {
    return `${response.request().method()} ${new URL(response.url()).pathname}` === call;
  });
  await page.getByRole('button', { name, exact: true }).click();
  await (await answered).finished();
  await expect(page.getByRole('status')).toHaveText('At rest');
}

test('a rendered list and its total hydrate with no call and no warning', async ({
  page,
  garden,
}) => {
  const problems: string[] = [];
  page.on('console', (message) => {
    if (['warning', 'error'].includes(message.type())) problems.push(message.text());
  });
  expect(await (await fetch(garden.origin)).text()).toMatch(/<li>fern<\/li>.*Total: 57/s);

  await hydrate(page, garden);
  await press(page, 'Open', 'GET /api/plants/1');

  await expect(page.getByRole('listitem')).toHaveText(['fern']);
  await expect(page.getByText('Total: 57')).toBeVisible();
  expect(garden.calls).toEqual(['GET /api/plants/1']);
  expect(problems).toEqual([]);
});

test('a read after a write passes the transfer cache', async ({ page, garden }) => {
  await hydrate(page, garden);
  await press(page, 'Rename', 'PATCH /api/plants/1');

  await press(page, 'Refresh', 'GET /api/plants');

  await expect.poll(() => garden.calls).toContain('GET /api/plants');
  await expect(page.getByRole('listitem')).toHaveText(['royal fern']);
});

for (const backend of ['fetch', 'xhr']) {
  for (const origin of ['the same', 'another']) {
    test(`the re-read after a 504 passes the browser's cache: ${backend}, ${origin} origin`, async ({
      page,
      garden,
      elsewhere,
    }) => {
      const api = origin === 'another' ? elsewhere : garden;
      await hydrate(page, garden, { backend, api: api.origin });
      await press(page, 'Open', 'GET /api/plants/1');
      api.nextReply = 'gateway timeout';

      await press(page, 'Rename', 'GET /api/plants/1');

      await expect(page.getByRole('listitem')).toHaveText(['royal fern']);
      expect(api.calls.filter((call) => call.endsWith('/1'))).toEqual([
        'GET /api/plants/1',
        'PATCH /api/plants/1',
        'GET /api/plants/1',
      ]);
    });
  }
}

for (const [button, names] of [
  ['Add', ['fern', 'moss', 'moss']],
  ['Add with a key', ['fern', 'moss']],
] as const) {
  test(`Chromium resends a POST whose reused socket drops: ${button}`, async ({ page, garden }) => {
    await hydrate(page, garden);
    await press(page, 'Open', 'GET /api/plants/1');
    garden.nextReply = 'dropped';

    await press(page, button, 'POST /api/plants');

    expect(garden.calls.filter((call) => call.startsWith('POST'))).toHaveLength(2);
    expect(garden.plants.map(({ name }) => name)).toEqual(names);
  });
}
