// @vitest-environment node
import { provideHttpClient, withFetch } from '@angular/common/http';
import { afterEveryRender, Component, destroyPlatform } from '@angular/core';
import { bootstrapApplication, provideClientHydration } from '@angular/platform-browser';
import { provideServerRendering, renderApplication } from '@angular/platform-server';
import { JSDOM } from 'jsdom';
import { createEntityService, entityResource, queryResource } from 'ngrx-signal-service/entities';
import { restSource } from 'ngrx-signal-service/http';
import { beforeAll, expect, it, onTestFinished, vi } from 'vitest';
import { json, listen } from '../../../http/src/spec-support/loopback';
import { leaveBrowserPlatform } from '../../../src/spec-support/server';

beforeAll(leaveBrowserPlatform);

const INTERVAL = 54_321;
const TEXT = 'resolved 1 fern; resolved fern';

it('renders with the data and no timer, and hydrates with no flicker and no call', async () => {
  const calls = [];
  const fern = { id: 1, name: 'fern' };
  const origin = await listen((request, response) => {
    calls.push(request.url);
    json(request.url.includes('?') ? [fern] : fern)(response, request);
  });
  const frames = [];
  class Page {
    store = createEntityService({ source: restSource(`${origin}/plants`) });
    options = { refetchInterval: INTERVAL, debounce: INTERVAL, gcTime: INTERVAL };
    list = queryResource(this.store, () => ({ bed: 'north' }), this.options);
    plant = entityResource(this.store, () => 1, this.options);
    constructor() {
      afterEveryRender(() => frames.push(document.querySelector('app-page').textContent));
    }
  }
  const root = Component({
    selector: 'app-page',
    template:
      '{{ list.status() }} {{ list.total() }} @for (row of list.value(); track row.id) {<b>{{ row.name }}</b>}; ' +
      '{{ plant.status() }} {{ plant.value()?.name }}',
  })(Page);
  const providers = () => [provideHttpClient(withFetch()), provideClientHydration()];

  const timers = vi.spyOn(globalThis, 'setTimeout');
  const html = await renderApplication(
    (context) =>
      bootstrapApplication(root, { providers: [provideServerRendering(), providers()] }, context),
    { document: '<app-page></app-page>', url: '/' },
  );
  const { window } = new JSDOM(html, { url: origin });
  const rendered = window.document.querySelector('b');
  expect(window.document.querySelector('app-page').textContent).toBe(TEXT);
  expect(calls.toSorted()).toEqual(['/plants/1', '/plants?bed=north']);
  expect(timers.mock.calls.map(([, delay]) => delay)).not.toContain(INTERVAL);

  const browser = { window, document: window.document, Node: window.Node, ngServerMode: false };
  for (const [name, value] of Object.entries(browser)) vi.stubGlobal(name, value);
  onTestFinished(() => void vi.unstubAllGlobals());
  const application = await bootstrapApplication(root, { providers: providers() });
  await application.whenStable();

  expect(new Set(frames)).toEqual(new Set([TEXT]));
  expect(document.querySelector('b')).toBe(rendered);
  expect(calls).toHaveLength(2);
  expect(timers.mock.calls.map(([, delay]) => delay)).toContain(INTERVAL);
  destroyPlatform();
}, 60_000);
