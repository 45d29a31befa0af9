// @vitest-environment node
import {
  ApplicationRef,
  ChangeDetectionStrategy,
  Component,
  ErrorHandler,
  NgZone,
  provideZoneChangeDetection,
} from '@angular/core';
import { bootstrapApplication } from '@angular/platform-browser';
import { INITIAL_CONFIG, platformServer, provideServerRendering } from '@angular/platform-server';
import { createService } from 'ngrx-signal-service';
import { manualHandler } from 'ngrx-signal-service/testing';
import { interval, NEVER, of, throwError } from 'rxjs';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { leaveBrowserPlatform, renderPage } from './spec-support/server';
import { echoAfter, tick } from './spec-support/services';

beforeAll(async () => {
  leaveBrowserPlatform();
  // In this order zone.js wraps the fake timers, and so counts them as it does real ones.
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval'] });
  await import('zone.js');
});
afterAll(() => void vi.useRealTimers());

/** A page that shows a plain field, which only the zone's change detection can bring on screen. */
function pageClass(inConstructor = () => undefined) {
  class Page {
    text = 'empty';
    constructor() {
      inConstructor(this);
    }
  }
  const changeDetection = ChangeDetectionStrategy.Eager;
  return Component({ selector: 'app-page', template: '{{ text }}', changeDetection })(Page);
}

async function startApplication() {
  const reported = [];
  const providers = [
    provideServerRendering(),
    provideZoneChangeDetection(),
    { provide: ErrorHandler, useValue: { handleError: (error) => reported.push(error) } },
  ];
  const platformRef = platformServer([
    { provide: INITIAL_CONFIG, useValue: { document: '<app-page></app-page>' } },
  ]);
  onTestFinished(() => platformRef.destroy());
  const { injector } = await bootstrapApplication(pageClass(), { providers }, { platformRef });
  const application = injector.get(ApplicationRef);
  const [{ instance, location }] = application.components;
  return {
    reported,
    page: instance,
    screen: () => location.nativeElement.textContent,
    service: (config) => createService(config, { injector }),
    inZone: (code) => injector.get(NgZone).run(code),
    isStableAfter: async (milliseconds) => {
      let stable = false;
      void application.whenStable().then(() => (stable = true));
      await tick(milliseconds);
      return stable;
    },
  };
}

describe('with zone.js', () => {
  describe.each([
    ['polling', { handler: () => interval(60_000) }],
    ['timeout', { handler: () => NEVER, timeout: 60_000 }],
    ['retry', { handler: () => throwError(() => 'no'), retry: { count: 1, delay: 60_000 } }],
    ['debounce', { handler: () => 1, debounce: 60_000 }],
  ])('a service with %s', (_, config) => {
    it.each([true, false])('lets whenStable() come if background: %s', async (background) => {
      const { service, inZone, isStableAfter } = await startApplication();
      const subject = service({ ...config, background });
      inZone(() => subject());
      expect([await isStableAfter(100), subject.isActive()]).toEqual([background, true]);
    });

    it('lets a server render end', async () => {
      const root = pageClass(() => createService({ ...config, background: true })());
      let text;
      void renderPage(root, provideZoneChangeDetection()).then((html) => (text = html));
      await tick(100);
      expect([text, vi.getTimerCount()]).toEqual(['empty', 0]);
    });
  });

  it('waits for no background retry of a failure that arrived inside the zone', async () => {
    const { service, inZone, isStableAfter } = await startApplication();
    const handler = manualHandler();
    service({ handler, background: true, retry: { count: 1, delay: 60_000 } })();
    inZone(() => handler.last.fail('no'));
    expect(await isStableAfter(100)).toBe(true);
    await tick(60_000);
    expect(handler.calls).toHaveLength(2);
  });

  it.each([
    ['an Observable', 'next', { handler: echoAfter(1000) }],
    ['a promise', 'next', { handler: () => new Promise((resolve) => setTimeout(resolve, 1000)) }],
    [
      'a retry',
      'next',
      {
        handler: (_, { attempt }) => (attempt > 1 ? of(1) : throwError(() => 'no')),
        retry: { count: 1, delay: 1000 },
      },
    ],
    ['a timeout', 'error', { handler: () => NEVER, timeout: 1000 }],
    ['a debounce', 'started', { handler: () => NEVER, debounce: 1000 }],
  ])('detects changes after %s in the background', async (_, kind, config) => {
    const { service, inZone, page, screen } = await startApplication();
    const followUp = service({ handler: () => NgZone.isInAngularZone() });
    const callback = () => {
      page.text = kind;
      followUp();
    };
    inZone(() => service({ ...config, background: true, on: { [kind]: callback } })());
    await tick(999);
    expect(screen()).toBe('empty');
    await tick(1);
    expect([screen(), followUp.state()]).toEqual([kind, true]);
  });

  it.each([true, false])('leaves other services in the zone or out of it: %s', async (inside) => {
    const { service, inZone } = await startApplication();
    const seen = [];
    const look = () => seen.push(NgZone.isInAngularZone());
    const subject = service({ handler: look, on: { next: look } });
    if (inside) inZone(() => subject());
    else subject();
    expect(seen).toEqual([inside, inside]);
  });

  it.each([
    [
      'an async callback',
      async (error) => {
        throw await error;
      },
    ],
    ["a callback's promise", (error) => Promise.reject(error)],
  ])('reports the rejection of %s once', async (_, next) => {
    const { service, inZone, reported } = await startApplication();
    const error = new Error('late');
    inZone(() => service({ handler: () => error, on: { next } })());
    await tick(100);
    expect(reported).toEqual([error]);
  });
});
