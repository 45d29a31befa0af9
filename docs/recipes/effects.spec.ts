import { PLATFORM_ID } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { MATERIAL_ANIMATIONS } from '@angular/material/core';
import { MatDialog } from '@angular/material/dialog';
import { BooksStore } from './choose-a-mode.md';
import { DialogStore } from './open-a-dialog.md';
import { ShelfStore } from './polling-clock.md';
import { dracula, emma, requestsOf, settle, startApp } from './spec-support/app';

describe('choose a mode', () => {
  const start = () => ({ ...startApp(BooksStore), store: TestBed.inject(BooksStore) });
  const drafts = ['A', 'B', 'C'].map((title) => ({ ...emma, title }));

  it('deletes two at a time', () => {
    const { api, store } = start();
    [1, 2, 3].forEach((id) => store.remove(id));
    expect(requestsOf(api.remove.pending)).toEqual([1, 2]);
    api.remove.last.complete();
    expect(requestsOf(api.remove.pending)).toEqual([1, 3]);
  });

  it('saves one book in order, beside another', () => {
    const { api, store } = start();
    [...drafts, dracula].forEach((book) => store.save(book));
    expect(requestsOf(api.save.pending)).toEqual([drafts[0], dracula]);
    api.save.calls[0].respond(drafts[0]);
    expect(requestsOf(api.save.pending)).toEqual([dracula, drafts[1]]);
  });

  it('keeps the newest search and the first reload', () => {
    const { api, store } = start();
    store.search('e');
    store.search('em');
    store.reload();
    store.reload();
    expect(api.search.calls.map((call) => call.aborted)).toEqual([true, false]);
    expect(api.all.calls.map((call) => call.aborted)).toEqual([false]);
  });

  it('stops the stopwatch at the second click', () => {
    const { store } = start();
    store.stopwatch();
    vi.advanceTimersByTime(2000);
    store.stopwatch();
    vi.advanceTimersByTime(5000);
    expect(store.stopwatch.state()).toBe(1);
  });

  it('autosaves the first and the newest draft', () => {
    const { api, store } = start();
    drafts.forEach((draft) => store.autosave(draft));
    api.save.last.respond(drafts[0]);
    expect(requestsOf(api.save.calls)).toEqual([drafts[0], drafts[2]]);
  });
});

describe('polling clock', () => {
  it('outlives a failure and skips a tick during a slow call', () => {
    const { api } = startApp(ShelfStore);
    const store = TestBed.inject(ShelfStore);
    vi.advanceTimersByTime(0);
    api.all.last.fail(new Error('down'));
    vi.advanceTimersByTime(60_000);
    expect(api.all.calls).toHaveLength(2);
    api.all.last.respond([emma]);
    expect(store.load.state()).toEqual([emma]);
  });

  it('pauses, resumes and ends with the store', () => {
    const { api } = startApp(ShelfStore);
    const store = TestBed.inject(ShelfStore);
    store.poll.cancelCurrent();
    vi.advanceTimersByTime(60_000);
    expect(api.all.calls).toHaveLength(0);

    store.poll();
    vi.advanceTimersByTime(0);
    api.all.last.respond([]);
    TestBed.resetTestingModule();
    vi.advanceTimersByTime(60_000);
    expect(api.all.calls).toHaveLength(1);
  });

  it('loads once on a server', () => {
    const { api } = startApp(ShelfStore, { provide: PLATFORM_ID, useValue: 'server' });
    TestBed.inject(ShelfStore);
    api.all.last.respond([emma]);
    vi.advanceTimersByTime(60_000);
    expect(api.all.calls).toHaveLength(1);
  });
});

describe('open a dialog', () => {
  const titles = () => [...document.querySelectorAll('h2')].map((title) => title.textContent);

  async function openTwice() {
    startApp(DialogStore, { provide: MATERIAL_ANIMATIONS, useValue: { animationsDisabled: true } });
    const { showBook } = TestBed.inject(DialogStore);
    showBook(emma);
    showBook(dracula);
    await settle();
    return showBook;
  }

  it('shows one dialog, and ends with no state when the user closes it', async () => {
    const showBook = await openTwice();
    expect(titles()).toEqual(['Emma']);
    expect(showBook.isHandling()).toBe(true);

    TestBed.inject(MatDialog).openDialogs[0].close('ok');
    await settle();
    expect([showBook.status(), showBook.state()]).toEqual(['success', null]);
  });

  it('closes the dialog when the service stops', async () => {
    (await openTwice()).stop();
    await settle();
    expect(titles()).toEqual([]);
  });
});
