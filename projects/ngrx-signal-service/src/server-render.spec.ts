// @vitest-environment node
import { Component, inject } from '@angular/core';
import { provideRouter, RouterOutlet } from '@angular/router';
import { signalStore, withHooks } from '@ngrx/signals';
import { injectBus, provideServiceStore, serviceActions, withService } from 'ngrx-signal-service';
import { withEntityService } from 'ngrx-signal-service/entities';
import { manualHandler, memorySource } from 'ngrx-signal-service/testing';
import { interval } from 'rxjs';
import { afterEach, beforeAll, beforeEach, describe, expect, it, vi } from 'vitest';
import { leaveBrowserPlatform, renderPage } from './spec-support/server';
import { echoAfter, lines, tick } from './spec-support/services';

beforeAll(leaveBrowserPlatform);
beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const rootStore = (feature, onInit) =>
  signalStore({ providedIn: 'root' }, feature, withHooks({ onInit }));

/** Starts a render. The result's `text` is set once the server has its HTML. */
function render(Store, template, inPage = () => undefined) {
  class Page {
    store = inject(Store);
    constructor() {
      inPage(this.store);
    }
  }
  const root = Component({ selector: 'app-page', template })(Page);
  const page = { text: undefined };
  void renderPage(root).then((text) => (page.text = text));
  return page;
}

const STATE = '{{ store.state() }} {{ store.status() }}';

describe('a server render', () => {
  it('waits for a request, and for the one that its listener makes', async () => {
    const Store = rootStore(withService({ handler: echoAfter(1000) }), (store) => {
      store.observe({ complete: (_, { request }) => request === 'list' && store.request('Emma') });
      store.request('list');
    });
    const page = render(Store, STATE);
    await tick(1999);
    expect(page.text).toBeUndefined();
    await tick(100);
    expect(page.text).toBe('Emma success');
  });

  it.each([
    ['a background stream', { background: true }, 100, ' handling'],
    ['a stream past its first response', {}, 1100, '0 handling'],
    ['a cache', { handler: echoAfter(10), cache: { ttl: 60_000 } }, 100, 'Emma success'],
  ])('neither waits for %s nor keeps a timer', async (_, config, duration, expected) => {
    const feature = withService({ handler: () => interval(1000), ...config });
    const page = render(
      rootStore(feature, (store) => store.request('Emma')),
      STATE,
    );
    await tick(duration);
    expect(page.text).toBe(expected);
    expect(vi.getTimerCount()).toBe(0);
  });

  it("stops a route's store, whose injector the application does not destroy", async () => {
    const logs = [];
    const Store = signalStore(
      withService({ handler: () => interval(1000) }),
      withHooks({
        onInit: (store) => {
          logs.push(lines(store.events));
          store.request();
        },
      }),
    );
    const component = Component({ template: 'Clock' })(class {});
    const routes = [{ path: '', component, providers: [provideServiceStore(Store)] }];
    const template = '<router-outlet />';
    const root = Component({ selector: 'app-page', template, imports: [RouterOutlet] })(class {});

    for (let count = 0; count < 3; count++) {
      const page = renderPage(root, provideRouter(routes));
      await tick(1100);
      expect(await page).toContain('Clock');
    }
    expect(vi.getTimerCount()).toBe(0);
    expect(logs).toEqual(Array(3).fill(['request', 'started', 'next 0', 'canceled stopped']));
  });

  it('holds the rows of a collection', async () => {
    const rows = [
      { id: 1, name: 'Emma' },
      { id: 2, name: 'Anne' },
    ];
    const source = () => memorySource(rows, { latency: 1000 });
    const page = render(
      rootStore(withEntityService({ source, ttl: 60_000 }), (store) => void store.getAll()),
      '@for (row of store.entities(); track row.id) {<p>{{ row.name }}</p>}',
    );
    await tick(1100);
    expect(page.text).toBe('<p>Emma</p><p>Anne</p>');
    expect(vi.getTimerCount()).toBe(0);
  });

  it('shares no state, cache, event or waiting with a render beside it', async () => {
    const actions = serviceActions('user');
    const handler = manualHandler();
    const feature = withService({ actions, handler, cache: { ttl: 60_000 } });
    const Store = signalStore({ providedIn: 'root' }, feature);
    const heard = [];
    const askOverBus = () => {
      heard.push(lines(injectBus().query()));
      injectBus().trigger(actions.request('me'));
    };
    const pages = [render(Store, STATE, askOverBus), render(Store, STATE, askOverBus)];
    await tick(100);
    expect(handler.calls).toHaveLength(2);

    handler.calls[1].respond('Anne');
    await tick(100);
    expect(pages).toEqual([{ text: undefined }, { text: 'Anne success' }]);
    handler.calls[0].respond('Emma');
    await tick(100);
    expect(pages[0].text).toBe('Emma success');
    expect(heard).toEqual(
      ['Emma', 'Anne'].map((name) => ['request me', 'started me', `next ${name}`, 'complete me']),
    );
  });
});
