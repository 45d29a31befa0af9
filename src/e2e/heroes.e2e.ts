import type { Hero } from '../api/rows';
import {
  addHero,
  heroRow,
  heroRows,
  mightOf,
  openHeroes,
  renameHero,
  shownHeroes,
} from './support/heroes';
import { hold } from './support/hold';
import { stopLongTimers } from './support/stop-long-timers';
import { expect, test } from './support/test';

test('a refused edit rolls back while its neighbour stays', async ({
  page,
  server,
  provokedStatuses,
}) => {
  provokedStatuses.add(403);
  await stopLongTimers(page);
  await openHeroes(page);
  const releaseRefused = await hold(page, 'PATCH', '/api/heroes/achilles');
  const releaseNeighbour = await hold(page, 'PATCH', '/api/heroes/atalanta');

  await renameHero(page, 'Achilles', 'Achilleus');
  await renameHero(page, 'Atalanta', 'Atalante');
  await expect(heroRow(page, 'Achilleus').getByLabel('Saving')).toBeVisible();

  await server.set({ failure: 'refusal', failureRate: 1 });
  releaseRefused();
  await expect(heroRow(page, 'Achilles').getByLabel('Not saved')).toBeVisible();
  await expect(heroRow(page, 'Atalante').getByLabel('Saving')).toBeVisible();

  await server.set({ failureRate: 0 });
  releaseNeighbour();
  await expect(page.getByLabel('Saving')).toBeHidden();
  expect((await shownHeroes(page)).slice(0, 2)).toEqual(['Achilles 5', 'Atalante 4']);

  await page.getByRole('button', { name: 'Try again' }).click();
  await expect.poll(() => server.get('heroes/achilles')).toMatchObject({ name: 'Achilleus' });
  await expect(heroRow(page, 'Achilleus')).toBeVisible();
  await expect(page.getByLabel('Not saved')).toBeHidden();
});

test('an added row keeps its DOM node and its edit when its id arrives', async ({
  page,
  server,
}) => {
  await openHeroes(page);
  const releaseAdd = await hold(page, 'POST', '/api/heroes');
  await addHero(page, 'Heracles');
  const row = heroRow(page, 'Heracles');
  await row.getByLabel('Might 5').click();
  const node = await row.elementHandle();

  releaseAdd();
  await expect(row.getByLabel('Saving')).toBeHidden();

  const stored = await server.get<Hero[]>('heroes?name=Heracles');
  expect(stored).toMatchObject([{ might: 5 }]);
  await expect(row.getByLabel('Details')).toHaveAttribute('href', `/heroes/${stored[0].id}`);
  expect(await row.evaluate((now, before) => now === before, node)).toBe(true);
  await expect(heroRows(page)).toHaveCount(10);
});

test('a refused delete puts the row back in its place', async ({
  page,
  server,
  provokedStatuses,
}) => {
  provokedStatuses.add(403);
  await openHeroes(page);
  const before = await shownHeroes(page);
  const releaseDelete = await hold(page, 'DELETE', '/api/heroes/beowulf');

  await heroRow(page, 'Beowulf').getByLabel('Delete').click();
  await expect(heroRow(page, 'Beowulf')).toBeHidden();
  await server.set({ failure: 'refusal', failureRate: 1 });
  releaseDelete();

  await expect(heroRow(page, 'Beowulf').getByLabel('Not saved')).toBeVisible();
  expect(await shownHeroes(page)).toEqual(before);
});

test('fast edits with half of them refused end equal to the server', async ({
  page,
  server,
  provokedStatuses,
}) => {
  provokedStatuses.add(403);
  await openHeroes(page);
  await server.set({ latency: 300, failure: 'refusal', failureRate: 0.5 });

  for (let edit = 0; edit < 24; edit++) {
    await heroRows(page)
      .nth(edit % 3)
      .getByLabel(`Might ${(edit % 5) + 1}`)
      .click();
  }
  await expect.poll(() => server.log('PATCH')).toHaveLength(24);
  await expect(page.getByLabel('Saving')).toHaveCount(0);
  expect(await server.log('GET')).toEqual(['GET /heroes 200']);
  const endings = (await server.log('PATCH')).map((line) => line.split(' ').at(-1));
  expect(new Set(endings)).toEqual(new Set(['200', '403']));

  await server.set({ latency: 0, failureRate: 0 });
  const stored = await server.get<Hero[]>('heroes');
  expect(await shownHeroes(page)).toEqual(stored.map(({ name, might }) => `${name} ${might}`));
});

test('an edit whose reply is lost shows as the server has it', async ({
  page,
  server,
  provokedStatuses,
}) => {
  provokedStatuses.add(502);
  await openHeroes(page);
  await server.set({ failureRate: 1 });
  await page.getByLabel('Fails with').selectOption('Lost replies (502)');
  await expect
    .poll(() => server.get('server'))
    .toMatchObject({ conditions: { failure: 'lostReply' } });

  await heroRow(page, 'Mulan').getByLabel('Might 1').click();

  await expect
    .poll(() => server.log())
    .toEqual(['GET /heroes 200', 'PATCH /heroes/mulan 502', expect.stringMatching(/^GET .* 200$/)]);
  await expect(mightOf(heroRow(page, 'Mulan'))).toHaveAccessibleName('Might 1');
});

test('two edits made just before leaving the page both reach a slow server', async ({
  page,
  server,
}) => {
  const opened = page.waitForEvent('websocket', (socket) => socket.url().includes('/heroes'));
  await openHeroes(page);
  const feed = await opened;
  await server.set({ latency: 1000 });
  // However slow this machine is, the first edit is still in flight when the store ends.
  const release = await hold(page, 'PATCH', '/api/heroes/mulan');

  await heroRow(page, 'Mulan').getByLabel('Might 5').click();
  await renameHero(page, 'Mulan', 'Hua Mulan');
  await page.getByRole('link', { name: 'Concurrency' }).click();
  // The feed closes only when its store is destroyed.
  await expect.poll(() => feed.isClosed()).toBe(true);
  release();

  await expect
    .poll(() => server.log('PATCH'))
    .toEqual(['PATCH /heroes/mulan 200', 'PATCH /heroes/mulan 200']);
  expect(await server.get('heroes/mulan')).toMatchObject({ name: 'Hua Mulan', might: 5 });
});

test('filters the list', async ({ page }) => {
  await openHeroes(page);
  await page.getByLabel('Filter heroes').fill('BR');

  await expect.poll(() => shownHeroes(page)).toEqual(['Brynhild 4']);
});

test('the detail route answers from the cache, and asks the server on a deep link', async ({
  page,
  server,
}) => {
  await openHeroes(page);
  await heroRow(page, 'Mulan').getByLabel('Details').click();
  await expect(page.getByRole('heading', { name: 'Mulan' })).toBeVisible();
  await page.getByLabel('Might 5').click();
  await page.getByRole('link', { name: 'All heroes' }).click();
  await expect(mightOf(heroRow(page, 'Mulan'))).toHaveAccessibleName('Might 5');
  await expect.poll(() => server.log()).toEqual(['GET /heroes 200', 'PATCH /heroes/mulan 200']);

  await hold(page, 'GET', '/api/heroes');
  await page.goto('/heroes/rostam');
  await expect(page.getByRole('heading', { name: 'Rostam' })).toBeVisible();
  expect(await server.log('rostam')).toEqual(['GET /heroes/rostam 200']);
});

test('the detail route says when there is no such hero', async ({ page, provokedStatuses }) => {
  provokedStatuses.add(404);
  await hold(page, 'GET', '/api/heroes');
  await page.goto('/heroes/nobody');

  await expect(page.getByRole('alert')).toContainText('HTTP 404');
});

test('a phone shows each name whole, and the Add button has its icon', async ({ page }) => {
  await page.setViewportSize({ width: 375, height: 800 });
  await openHeroes(page);

  const cutNames = await heroRows(page)
    .locator('.ellipsis')
    .evaluateAll((names) =>
      names.filter((name) => name.scrollWidth > name.clientWidth).map((name) => name.textContent),
    );
  expect(cutNames).toEqual([]);
  await expect(page.getByRole('button', { name: 'Add' }).locator('svg')).toBeVisible();
});
