import { provideHttpClient, withInterceptors } from '@angular/common/http';
import { TestBed } from '@angular/core/testing';
import { Router } from '@angular/router';
import { IDBFactory } from 'fake-indexeddb';
import 'fake-indexeddb/auto';
import jsonServer from 'json-server';
import { listen } from '../projects/ngrx-signal-service/http/src/spec-support/loopback';
import {
  channelsOf,
  Locks,
} from '../projects/ngrx-signal-service/offline/src/spec-support/between-tabs';
import { readPage } from '../scripts/docs/markdown.ts';

const GUIDE_ORIGIN = 'http://127.0.0.1:3000';
const FIRST_PAGE = ['Broken link', 'Export to CSV', 'Dark mode', 'Login loops', 'Slow search'];

const eventually = (check: () => unknown) => vi.waitFor(check, { timeout: 20_000 });

beforeEach(() => {
  vi.stubGlobal('indexedDB', new IDBFactory());
  vi.stubGlobal('navigator', { onLine: true, locks: new Locks(), userAgent: '' });
  vi.stubGlobal('BroadcastChannel', channelsOf());
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'], shouldAdvanceTime: true });
});
afterEach(() => {
  TestBed.resetTestingModule();
  vi.useRealTimers();
  vi.unstubAllGlobals();
});

/** json-server over the guide's own `db.json`. While it is stopped, it drops every connection. */
async function startServer() {
  const database = readPage('docs/guide.md').listings.find(({ language }) => language === 'json');
  const router = jsonServer.router(JSON.parse(database.text));
  const app = jsonServer.create().use(jsonServer.defaults({ logger: false }), router);
  const server = {
    isStopped: false,
    writes: [] as string[],
    row: (id: number) => router.db.getState().issues.find((issue) => issue.id === id),
    origin: await listen((request, response) => {
      if (server.isStopped) return response.destroy();
      if (!/GET|OPTIONS/.test(request.method))
        server.writes.push(`${request.method} ${request.url}`);
      app(request, response);
    }),
  };
  return server;
}

/** Starts the app as it stands at the end of a step, as a page load does. */
async function open(step: number, { origin }: { origin: string }, path = '/') {
  const load = (file: string) =>
    import(/* @vite-ignore */ `./guide.md?step=${step}&file=${file}&lang.md`);
  const [{ App }, { appConfig }] = [await load('app'), await load('app.config')];
  const toFreePort = (request, next) => {
    expect(new URL(request.url).origin).toBe(GUIDE_ORIGIN);
    return next(request.clone({ url: request.url.replace(GUIDE_ORIGIN, origin) }));
  };
  TestBed.resetTestingModule().configureTestingModule({
    providers: [appConfig.providers, provideHttpClient(withInterceptors([toFreePort]))],
  });
  const root: HTMLElement = TestBed.createComponent(App).nativeElement;
  await TestBed.inject(Router).navigateByUrl(path);

  const all = (selector: string) => {
    TestBed.tick();
    return [...root.querySelectorAll<HTMLElement>(selector)];
  };
  const texts = (selector: string) => all(selector).map(({ textContent }) => textContent.trim());
  return {
    texts,
    list: () => [...texts('h1'), ...texts('li a')],
    shows: (selector: string, expected: unknown[]) =>
      eventually(() => expect(texts(selector)).toEqual(expected)),
    click: (label: string) =>
      all('a, button')
        .find(({ textContent }) => textContent.trim() === label)
        .click(),
    type: (text: string) => void ((all('input')[0] as HTMLInputElement).value = text),
  };
}

async function openList(step: number) {
  const server = await startServer();
  const page = await open(step, server);
  await page.shows('li a', FIRST_PAGE);
  return { server, page };
}

describe('a list', () => {
  it('turns pages', async () => {
    const { page } = await openList(1);
    page.click('Older');
    await page.shows('h1, li a', ['6 open', 'Crash on start']);
  });

  it('shows a new issue at the top at once, and saves it', async () => {
    const { server, page } = await openList(1);
    page.type('No sound');
    page.click('Add');
    expect(page.list()).toEqual(['7 open', 'No sound', ...FIRST_PAGE.slice(0, 4)]);
    await eventually(() =>
      expect(server.row(8)).toEqual({ id: 8, title: 'No sound', status: 'open' }),
    );
  });

  it('lets a closed issue go at once, and fills the gap', async () => {
    const { page } = await openList(1);
    page.click('Close');
    expect(page.list()).toEqual(['5 open', ...FIRST_PAGE.slice(1)]);
    await page.shows('li a', [...FIRST_PAGE.slice(1), 'Crash on start']);
  });

  it('brings it back with the error when the server is stopped', async () => {
    const { server, page } = await openList(1);
    server.isStopped = true;
    page.click('Close');
    await page.shows('[role=alert]', [expect.stringContaining('Http failure')]);
    expect(page.list()).toEqual(['6 open', ...FIRST_PAGE]);
  });
});

describe('a page that edits one issue', () => {
  it('saves a title, which the list then shows', async () => {
    const { server, page } = await openList(2);
    page.click('Dark mode');
    await page.shows('h1', ['Dark mode']);
    page.type('Night mode');
    page.click('Save');
    expect(page.texts('h1, p')).toEqual(['Night mode', 'Saving…']);
    await page.shows('p', ['']);
    expect(server.row(5).title).toBe('Night mode');

    page.click('Tracker');
    await page.shows('li a', FIRST_PAGE.with(2, 'Night mode'));
  });

  it('has the real id in its URL once a new issue is saved', async () => {
    const { page } = await openList(2);
    page.type('No sound');
    page.click('Add');
    page.click('No sound');
    await eventually(() =>
      expect([page.texts('h1'), TestBed.inject(Router).url]).toEqual([['No sound'], '/issues/8']),
    );
  });

  it('says when there is no such issue', async () => {
    const page = await open(2, await startServer(), '/issues/99');
    await page.shows('p', ['No such issue']);
  });
});

describe('close many', () => {
  it('is undone with no call', async () => {
    const { server, page } = await openList(3);
    page.click('Close these 5');
    expect(page.list()).toEqual(['1 open']);
    page.click('Undo');
    expect(page.list()).toEqual(['6 open', ...FIRST_PAGE]);

    vi.advanceTimersByTime(5000);
    page.click('Older');
    await page.shows('li a', ['Crash on start']);
    expect(server.writes).toEqual([]);
  });

  it('is sent after five seconds', async () => {
    const { server, page } = await openList(3);
    page.click('Close these 5');
    vi.advanceTimersByTime(5000);
    expect(page.texts('button')).not.toContain('Undo');
    await page.shows('h1, li a', ['1 open', 'Crash on start']);
    // After a second the list is read again, even if some of the writes are still on their way.
    await eventually(() =>
      expect(server.writes.toSorted()).toEqual([3, 4, 5, 6, 7].map((id) => `PATCH /issues/${id}`)),
    );
  });
});

describe('offline', () => {
  it('keeps the list and an edit across a reload, and sends the edit later', async () => {
    const { server, page } = await openList(4);
    server.isStopped = true;
    page.click('Close');
    await page.shows('[role=status]', ['1 waiting']);
    await vi.advanceTimersByTimeAsync(2000);

    const reloaded = await open(4, server);
    await reloaded.shows('[role=status], h1, li a', [
      '1 waiting',
      '5 open',
      ...FIRST_PAGE.slice(1),
    ]);

    server.isStopped = false;
    vi.advanceTimersByTime(60_000);
    await reloaded.shows('[role=status]', ['0 waiting']);
    expect([server.writes, server.row(7).status]).toEqual([['PATCH /issues/7'], 'closed']);
  });

  it('keeps an add that broke off until Retry', async () => {
    const { server, page } = await openList(4);
    server.isStopped = true;
    page.type('No sound');
    page.click('Add');
    await page.shows('p button', ['Retry', 'Discard']);

    server.isStopped = false;
    page.click('Retry');
    await eventually(() => expect(server.row(8)?.title).toBe('No sound'));
    await page.shows('p button', []);
    expect(server.writes).toEqual(['POST /issues']);
  });
});
