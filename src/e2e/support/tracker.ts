import type { Locator, Page } from '@playwright/test';
import type { Issue, IssueComment } from '../../api/tracker';
import { watchCatchUp } from './catch-up';
import type { DemoServer } from './demo-server';
import { expect } from './test';

export const ISSUES = 'projects/1/issues';

/** A list's titles and its total. */
export interface List {
  readonly titles: readonly string[];
  readonly total: number;
}

export interface Board {
  readonly table: List;
  readonly mine: List;
}

export const table = (page: Page): Locator =>
  page.getByRole('region', { name: 'Issues', exact: true });
export const mine = (page: Page): Locator => page.getByRole('region', { name: 'My open issues' });
export const thread = (page: Page): Locator => page.getByRole('region', { name: 'Comments' });
export const failed = (page: Page): Locator => page.getByRole('region', { name: 'Not saved' });
export const outbox = (page: Page): Locator => page.getByRole('status', { name: 'Outbox' });
export const snackBar = (page: Page): Locator => page.locator('mat-snack-bar-container');

export function button(within: Page | Locator, name: string): Locator {
  return within.getByRole('button', { name, exact: true });
}

export function issueRow(page: Page, title: string): Locator {
  return table(page)
    .getByRole('row')
    .filter({ has: page.getByRole('link', { name: title, exact: true }) });
}

/** Opens an address below `/tracker/`, and waits until the page has no read left to make. */
export async function openTracker(page: Page, path = '1'): Promise<void> {
  const stillToCome = watchCatchUp(page);
  await page.goto(`/tracker/${path}`);
  await expect(page.getByRole('status', { name: 'Feed' })).toHaveText('Live');
  await expect(page.getByRole('link', { name: 'Lighthouse', exact: true })).toBeVisible();
  await expect.poll(stillToCome).toEqual([]);
}

export async function setOffline(page: Page, offline: boolean): Promise<void> {
  await page.getByRole('switch', { name: 'Offline' }).click();
  await expect(page.getByRole('status', { name: 'Feed' })).toHaveText(offline ? 'Paused' : 'Live');
}

export async function enter(page: Page, label: string, text: string): Promise<void> {
  await page.getByLabel(label).fill(text);
  await page.getByLabel(label).press('Enter');
}

export async function editIssue(page: Page, fields: Record<string, string>): Promise<void> {
  await button(page, 'Edit').click();
  for (const [name, text] of Object.entries(fields)) {
    await page.getByRole('textbox', { name, exact: true }).fill(text);
  }
  await button(page, 'Save').click();
}

/** Both lists, as one frame shows them. */
export function shownBoard(page: Page): Promise<Board> {
  return page.evaluate(() => {
    const [table, mine] = ['app-issue-table', 'app-my-issues'].map((list) => ({
      titles: Array.from(document.querySelectorAll(`${list} a`), (link) => link.textContent.trim()),
      total: Number(document.querySelector(`${list} .count`)?.textContent ?? 0),
    }));
    return { table, mine };
  });
}

/** What both lists should show, going by the server. */
export async function servedBoard(
  server: DemoServer,
  { project = 1, query = 'status=open', offset = 0 } = {},
): Promise<Board> {
  async function list(query: string, offset: number): Promise<List> {
    const issues = await server.get<Issue[]>(`projects/${project}/issues?${query}`);
    const titles = issues.slice(offset, offset + 10).map(({ title }) => title);
    return { titles, total: issues.length };
  }
  return { table: await list(query, offset), mine: await list('status=open&assignee=Mulan', 0) };
}

export async function expectBoard(page: Page, board: Board): Promise<void> {
  await expect.poll(() => shownBoard(page)).toEqual(board);
}

export async function openBoard(page: Page, server: DemoServer): Promise<Board> {
  const board = await servedBoard(server);
  await openTracker(page);
  await expectBoard(page, board);
  return board;
}

/** Expects the lists to have lost these issues. The rows that fill the gaps may be yet to come. */
export async function expectWithout(page: Page, before: Board, ...gone: string[]): Promise<void> {
  const without = ({ titles, total }: List): List => {
    const kept = titles.filter((title) => !gone.includes(title));
    return { titles: kept, total: total - (titles.length - kept.length) };
  };
  const expected = { table: without(before.table), mine: without(before.mine) };
  const head = (board: Board, name: keyof Board): List => ({
    ...board[name],
    titles: board[name].titles.slice(0, expected[name].titles.length),
  });

  await expect
    .poll(async () => {
      const shown = await shownBoard(page);
      return { table: head(shown, 'table'), mine: head(shown, 'mine') };
    })
    .toEqual(expected);
}

export async function servedComments(server: DemoServer, issueId: number): Promise<string[]> {
  const comments = await server.get<IssueComment[]>(`comments?issueId=${issueId}&_limit=1000`);
  return comments.map(({ text }) => text);
}

/** The writes that the server has received, oldest first. */
export async function writes(server: DemoServer): Promise<string[]> {
  return (await server.log()).filter((line) => !line.startsWith('GET'));
}
