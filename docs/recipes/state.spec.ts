import { TestBed } from '@angular/core/testing';
import { BookList, Books } from './async-pipe.md';
import { CatalogueStore } from './derived-selectors.md';
import { Library } from './facade.md';
import { SettingsStore } from './optimistic-reducer.md';
import { dracula, emma, settle, startApp } from './spec-support/app';

describe('optimistic reducer', () => {
  function changeTwice() {
    const { http } = startApp(SettingsStore);
    const store = TestBed.inject(SettingsStore);
    store.change({ theme: 'dark' });
    store.change({ pageSize: 50 });
    return { store, nextCall: () => http.expectOne('/api/settings') };
  }

  it('shows queued changes at once, and takes back the refused one alone', () => {
    const { store, nextCall } = changeTwice();
    expect(store.settings()).toEqual({ theme: 'dark', pageSize: 50 });
    nextCall().flush(null, { status: 422, statusText: 'Refused' });
    expect(store.settings()).toEqual({ theme: 'light', pageSize: 50 });
    nextCall().flush({ theme: 'light', pageSize: 40 });
    expect(store.settings()).toEqual({ theme: 'light', pageSize: 40 });
  });

  it('takes back canceled and dropped changes', () => {
    const { store } = changeTwice();
    store.change.cancelCurrentAndQueued();
    expect(store.settings()).toEqual({ theme: 'light', pageSize: 20 });
  });
});

describe('facade', () => {
  it('joins two stores, and reads the shelf once', async () => {
    const { api } = startApp();
    const library = TestBed.inject(Library);
    const searching = library.search('a');
    api.search.last.respond([emma, dracula]);
    expect(library.busy()).toBe(true);
    api.all.last.respond([emma]);
    await searching;
    expect(library.busy()).toBe(false);
    expect(library.results().map((book) => book.onShelf)).toEqual([true, false]);

    library.search('b');
    expect(api.all.calls).toHaveLength(1);
  });

  it.each(['all', 'search'])('shows a failure of %s without rejecting', async (failing) => {
    const { api } = startApp();
    const library = TestBed.inject(Library);
    const searching = library.search('a');
    api[failing].last.fail(new Error('down'));
    api[failing === 'all' ? 'search' : 'all'].last.respond([]);
    await searching;
    expect(library.error().message).toBe('down');
  });
});

describe('derived selectors', () => {
  const start = () => ({ ...startApp(CatalogueStore), store: TestBed.inject(CatalogueStore) });

  it('derives the authors, and allows export once flags and books are in', () => {
    const { api, http, store } = start();
    store.load();
    api.all.last.respond([dracula, emma, { ...emma, id: 3 }]);
    expect(store.authors()).toEqual(['Austen', 'Stoker']);
    expect(store.canExport()).toBe(false);
    http.expectOne('/api/flags').flush({ export: true });
    expect(store.canExport()).toBe(true);
    store.load();
    expect(store.canExport()).toBe(false);
  });

  it('is empty only after an empty reply', () => {
    const { api, store } = start();
    expect(store.isEmpty()).toBe(false);
    store.load();
    api.all.last.respond([]);
    expect(store.isEmpty()).toBe(true);
  });
});

it('feeds the async pipe, also in a component that comes late', async () => {
  const { api } = startApp();
  const render = async () => {
    const fixture = TestBed.createComponent(BookList);
    await settle();
    return fixture.nativeElement;
  };
  TestBed.inject(Books).load();
  const early = await render();
  expect(early.textContent).toBe('Loading');

  api.all.last.respond([emma]);
  await settle();
  expect(early.textContent).toBe('Emma');
  expect((await render()).textContent).toBe('Emma');
});
