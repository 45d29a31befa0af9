import { addHero, heroRow, openHeroes, renameHero, shownHeroes } from './support/heroes';
import { expect, test } from './support/test';

test('two tabs stay equal without asking the server', async ({ page, context, server }) => {
  const other = await context.newPage();
  await openHeroes(page);
  await openHeroes(other);

  await addHero(page, 'Heracles');
  await heroRow(other, 'Heracles').getByLabel('Might 5').click();
  await renameHero(other, 'Mulan', 'Hua Mulan');
  await heroRow(page, 'Achilles').getByLabel('Delete').click();

  for (const tab of [page, other]) {
    await expect
      .poll(() => shownHeroes(tab))
      .toEqual([
        'Atalanta 4',
        'Beowulf 4',
        'Brynhild 4',
        'Gilgamesh 5',
        'Heracles 5',
        'Hua Mulan 3',
        'Māui 3',
        'Rostam 5',
        'Scheherazade 2',
      ]);
  }
  expect(await server.log('GET')).toEqual(['GET /heroes 200', 'GET /heroes 200']);
});

test('after a drop the feed reconnects and reloads what it missed', async ({ page, server }) => {
  const status = page.getByRole('status', { name: 'Feed' });
  const feedSwitch = page.getByRole('switch', { name: 'WebSocket feed' });
  await openHeroes(page);
  await expect(status).toHaveText('Live');

  await feedSwitch.click();
  await expect(status).toHaveText('Reconnecting');
  await server.patch('heroes/beowulf', { name: 'Missed' });
  await expect(heroRow(page, 'Beowulf')).toBeVisible();

  await feedSwitch.click();
  await expect(status).toHaveText('Live');
  await expect(heroRow(page, 'Missed')).toBeVisible();

  await server.patch('heroes/beowulf', { name: 'Pushed' });
  await expect(heroRow(page, 'Pushed')).toBeVisible();
  expect(await server.log('GET')).toEqual(['GET /heroes 200', 'GET /heroes 200']);
});

test('leaving Heroes closes the feed and lets a pending write finish', async ({ page, server }) => {
  const opened = page.waitForEvent('websocket', (socket) => socket.url().includes('/heroes'));
  await openHeroes(page);
  const feed = await opened;
  await server.set({ stalled: true });
  await heroRow(page, 'Mulan').getByLabel('Might 1').click();
  await expect.poll(() => server.log('mulan')).toEqual(['PATCH /heroes/mulan pending']);

  await page.getByRole('link', { name: 'Concurrency' }).click();

  await expect.poll(() => feed.isClosed()).toBe(true);
  await server.set({ stalled: false });
  await expect.poll(() => server.log('mulan')).toEqual(['PATCH /heroes/mulan 200']);
});
