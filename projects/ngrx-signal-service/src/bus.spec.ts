import { Component, inject } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { provideRouter, withAutoCleanupInjectors } from '@angular/router';
import { RouterTestingHarness } from '@angular/router/testing';
import { signalStore, withState } from '@ngrx/signals';
import {
  Dispatcher,
  Events,
  on,
  provideDispatcher,
  withEventHandlers,
  withReducer,
} from '@ngrx/signals/events';
import { injectBus, provideServiceStore, serviceActions, withService } from 'ngrx-signal-service';
import { recordEvents } from 'ngrx-signal-service/testing';
import { map, NEVER, of } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { childInjector, lines, service, useTestBed } from './spec-support/services';

const reported = useTestBed();
const actions = serviceActions('search');
const echo = (request) => of(request);
const newBus = () => injectBus({ injector: childInjector() });

describe('the bus', () => {
  it('has creators for all eight events, with type guards', () => {
    const subject = service({ actions, handler: echo });
    expect(Object.keys(actions)).toHaveLength(8);
    for (const [kind, create] of Object.entries(actions)) {
      expect(create('x')).toMatchObject({ type: `search/${kind}`, kind, payload: 'x' });
      expect(subject[kind.toUpperCase()]).toBe(create);
      expect([create(), { type: 'other' }, null].map(create.match)).toEqual([true, false, false]);
    }
    expect(subject.namespace).toBe('search');
  });

  it.each([
    ['trigger', (event) => newBus().trigger(event)],
    ["NgRx's Dispatcher", (event) => TestBed.inject(Dispatcher).dispatch(event)],
  ])(
    'takes a command from %s to each service of the namespace, and publishes it once',
    (_, send) => {
      const both = [
        service({ actions, handler: () => NEVER }),
        service({ namespace: 'search', handler: () => NEVER }),
      ];
      const own = lines(both[0].events);
      const bus = lines(childInjector().get(Events).on());
      send(actions.request('a'));
      send(actions.cancel());
      expect(own).toEqual(['request a', 'started a', 'cancel', 'canceled a canceled']);
      expect(bus).toEqual([
        'request a',
        'started a',
        'started a',
        'cancel',
        'canceled a canceled',
        'canceled a canceled',
      ]);
    },
  );

  it('keeps a direct call to its instance, also from inside a bus listener', () => {
    const [one, other] = [1, 2].map(() => service({ actions, handler: () => NEVER }));
    other('other');
    const log = lines(other.events);
    const listening = one.bus.query().subscribe(({ type }) => {
      if (type !== 'go') return;
      one('one');
      one.cancelCurrent();
    });
    const own = lines(one.starts);
    TestBed.inject(Dispatcher).dispatch({ type: 'go' });
    listening.unsubscribe();
    expect(own).toEqual(['started one']);
    expect(log).toEqual([]);
  });

  it('handles a recorded request event again when it is triggered', () => {
    const handler = vi.fn(echo);
    const subject = service({ handler });
    const recording = recordEvents(subject);
    subject('a');
    subject.bus.trigger(recording.ofKind('request')[0]);
    expect(handler).toHaveBeenCalledTimes(2);
  });

  it('does not take its own commands, dispatched again by a listener, as new ones', () => {
    const handler = vi.fn(() => NEVER);
    const Store = signalStore(
      withService({ handler }),
      withEventHandlers((store) => [store.commands]),
    );
    const store = childInjector([provideDispatcher(), Store]).get(Store);
    const log = lines(store.events);
    store.request('a');
    store.cancelCurrent();
    expect(log).toEqual(['request a', 'started a', 'cancel', 'canceled a canceled']);
  });

  it('feeds withReducer and withEventHandlers', () => {
    const shout = service({ handler: (term) => term.toUpperCase() });
    const Store = signalStore(
      withState({ last: '' }),
      withReducer(on(actions.next, ({ payload }) => ({ last: payload }))),
      withEventHandlers((_, events = inject(Events)) => [
        events.on(actions.complete).pipe(map(({ meta }) => shout.REQUEST(meta.request))),
      ]),
    );
    const injector = childInjector([Store]);
    const store = injector.get(Store);
    service({ actions, handler: echo })('a');
    injector.destroy();
    expect([store.last(), shout.state()]).toEqual(['a', 'A']);
  });

  it('is scoped by provideDispatcher', () => {
    const [left, right] = [1, 2].map(() =>
      service({ actions, handler: echo }, childInjector(provideDispatcher())),
    );
    left.bus.trigger(actions.request('left'));
    expect([left.state(), right.state()]).toEqual(['left', null]);
    newBus().trigger(actions.request('all'));
    expect([left.state(), right.state()]).toEqual(['all', 'all']);
  });

  it('refuses an endless loop that runs through it', () => {
    const injector = childInjector(provideDispatcher());
    const dispatcher = injector.get(Dispatcher);
    const subject = service({ actions, handler: echo }, injector);
    const loop = subject.bus
      .query(actions.next)
      .subscribe(({ payload }) => payload && dispatcher.dispatch(actions.request(payload + 1)));
    dispatcher.dispatch(actions.request(1));
    loop.unsubscribe();
    expect(subject.state()).toBe(100_000);
    expect(reported).toHaveLength(1);
    dispatcher.dispatch(actions.request(0));
    expect(subject.state()).toBe(0);
  });
});

describe('provideServiceStore', () => {
  it('runs a store only while its route is active', async () => {
    vi.useRealTimers();
    const handler = vi.fn(() => NEVER);
    const Store = signalStore(withService({ actions, handler, background: true }));
    const component = Component({ template: '' })(class {});
    const routes = [
      { path: 'books', component, providers: [provideServiceStore(Store)] },
      { path: 'away', component },
    ];
    TestBed.configureTestingModule({
      providers: [provideRouter(routes, withAutoCleanupInjectors())],
    });
    const router = await RouterTestingHarness.create();
    const bus = newBus();
    bus.trigger(actions.request('before'));
    await router.navigateByUrl('/books');
    bus.trigger(actions.request('during'));
    await router.navigateByUrl('/away');
    bus.trigger(actions.request('after'));
    expect(handler.mock.calls.map(([request, { signal }]) => [request, signal.aborted])).toEqual([
      ['during', true],
    ]);
  });
});
