import { TestBed } from '@angular/core/testing';
import { dracula, emma, requestsOf, settle, startApp } from '../recipes/spec-support/app';
import { BooksStore } from './classic-effects.md';
import { HeroStore } from './ngrx-data.md';
import { SearchStore } from './rxfx.md';

it('reduces the newest search to titles, under the event types of rxfx', () => {
  const { api } = startApp(SearchStore);
  const store = TestBed.inject(SearchStore);
  store.request('e');
  store.request('em');
  expect(requestsOf(api.search.pending)).toEqual(['em']);
  api.search.last.respond([emma]);
  expect([store.state(), store.NEXT.type]).toEqual([['Emma'], 'search/next']);
});

it('makes the requests that @ngrx/data makes', async () => {
  const { http } = startApp();
  const store = TestBed.inject(HeroStore);
  const thor = { id: 1, name: 'Thor' };
  const sent = [];
  for (const [command, argument, reply] of [
    ['getAll', undefined, [thor]],
    ['getWithQuery', { name: 'Thor' }, [thor]],
    ['getByKey', 1, thor],
    ['add', { name: 'Thor' }, thor],
    ['update', thor, thor],
    ['upsert', thor, thor],
    ['delete', 1, null],
  ]) {
    const outcome = store[command](argument);
    await settle();
    if (command === 'delete') expect(store.entities()).toEqual([]);
    const call = http.expectOne(() => true);
    call.flush(reply);
    sent.push(`${call.request.method} ${call.request.urlWithParams} ${(await outcome).status}`);
  }
  expect(sent).toEqual([
    'GET api/heroes/ complete',
    'GET api/heroes/?name=Thor complete',
    'GET api/hero/1 complete',
    'POST api/hero/ complete',
    'PUT api/hero/1 complete',
    'POST api/hero/ complete',
    'DELETE api/hero/1 complete',
  ]);
});

it('loads once into the entities, as an exhaustMap effect would', () => {
  const { api } = startApp();
  const store = TestBed.inject(BooksStore);
  store.load();
  store.load();
  expect(api.all.calls).toHaveLength(1);
  api.all.last.respond([emma, dracula]);
  expect(store.entities()).toEqual([emma, dracula]);
});
