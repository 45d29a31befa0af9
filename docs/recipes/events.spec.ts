import { HttpErrorResponse } from '@angular/common/http';
import { TestBed } from '@angular/core/testing';
import { provideRouter, withAutoCleanupInjectors } from '@angular/router';
import { RouterTestingHarness } from '@angular/router/testing';
import { Dispatcher } from '@ngrx/signals/events';
import { provideStore, Store } from '@ngrx/store';
import { provideServiceStore } from 'ngrx-signal-service';
import { recordEvents } from 'ngrx-signal-service/testing';
import { EditorStore, signedOut } from './cancel-on-event.md';
import * as classic from './classic-store.md';
import { routes, SuggestionsStore } from './page-event.md';
import { moreByAuthor, SearchStore, tagClicked, termEntered } from './several-events.md';
import { dracula, emma, requestsOf, startApp } from './spec-support/app';

const dispatch = (event) => TestBed.inject(Dispatcher).dispatch(event);

it("loads on a page's event, until the route is left", async () => {
  const { api } = startApp(
    provideRouter([...routes, { path: 'away', children: [] }], withAutoCleanupInjectors()),
  );
  const harness = await RouterTestingHarness.create('/authors');
  const button = harness.routeNativeElement.querySelector('button');

  button.click();
  expect(requestsOf(api.search.calls)).toEqual(['Austen']);
  api.search.last.respond([emma]);
  expect(harness.routeDebugElement.injector.get(SuggestionsStore).loadState()).toEqual([emma]);

  button.click();
  await harness.navigateByUrl('/away');
  expect(api.search.last.aborted).toBe(true);
});

it('feeds one service from several events, under one mode', () => {
  const { api } = startApp(provideServiceStore(SearchStore));
  [termEntered('em'), tagClicked('gothic'), moreByAuthor(dracula)].forEach(dispatch);

  expect(requestsOf(api.search.calls)).toEqual(['em', 'gothic', 'Stoker']);
  expect(requestsOf(api.search.pending)).toEqual(['Stoker']);
  api.search.last.respond([dracula]);
  expect(TestBed.inject(SearchStore).state()).toEqual([dracula]);
});

it('cancels running and waiting saves on an event, and takes new ones', () => {
  const { api } = startApp(EditorStore);
  const { save } = TestBed.inject(EditorStore);
  save(emma);
  save(dracula);
  const record = recordEvents(save);

  dispatch(signedOut());
  expect([...record.kinds].sort()).toEqual(['cancel', 'canceled', 'dropped']);
  expect(api.save.calls.map((call) => call.aborted)).toEqual([true]);

  save(dracula);
  expect(requestsOf(api.save.pending)).toEqual([dracula]);
});

it("takes a classic store's actions and feeds its reducer", () => {
  const { api } = startApp(
    provideStore({ status: classic.statusReducer }),
    provideServiceStore(classic.SearchStore),
  );
  const store = TestBed.inject(Store);
  const status = store.selectSignal((state) => state.status);

  store.dispatch(classic.termEntered({ term: 'a' }));
  api.search.last.respond([{ ...emma }, { ...dracula }]);
  expect(status()).toBe('2 found');
  expect(Object.isFrozen(TestBed.inject(classic.SearchStore).state()[0])).toBe(true);

  store.dispatch(classic.termEntered({ term: 'b' }));
  api.search.last.fail(new HttpErrorResponse({ status: 500 }));
  expect(status()).toBe('The search for b failed.');
  expect(requestsOf(api.search.calls)).toEqual(['a', 'b']);
});
