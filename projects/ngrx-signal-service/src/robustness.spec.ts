import { ErrorHandler, PendingTasks } from '@angular/core';
import { signalStore, watchState } from '@ngrx/signals';
import { Dispatcher, provideDispatcher } from '@ngrx/signals/events';
import fc from 'fast-check';
import { ServiceCanceledError, withService } from 'ngrx-signal-service';
import { config as rxjsConfig } from 'rxjs';
import { afterEach, expect, it, vi } from 'vitest';
import { createReferee } from './spec-support/referee';
import { KINDS, scenarios } from './spec-support/scenarios';
import { scriptedHandler } from './spec-support/scripted-handler';
import { childInjector, useTestBed } from './spec-support/services';

// For a longer search: FUZZ_RUNS=20000 FUZZ_SEED=2 npx vitest run robustness
const numRuns = Number(process.env.FUZZ_RUNS ?? 300);
const seed = Number(process.env.FUZZ_SEED ?? 1);

const PLANNED = new Error('planned');

useTestBed();
afterEach(() => void (rxjsConfig.onUnhandledError = null));

async function wait(milliseconds) {
  for (let passed = 0; passed <= milliseconds; passed++) {
    vi.advanceTimersByTime(passed && 1);
    // Enough microtasks for the longest chain of promises in a handler.
    for (let microtask = 0; microtask < 12; microtask++) await undefined;
  }
}

/** A store with one service, whose every listener reacts as the scenario says. */
function createWorld({ config, reactions }) {
  const { keyed, ttl, ...options } = config;
  const referee = createReferee(config);
  const heard = { reducer: [], on: [], stream: [], bus: [] };
  const controllers = [new AbortController(), new AbortController()];
  const world = { referee, heard, asked: [], errors: [], pendingTasks: 0, reacting: true };
  const visits = {};
  let destroyed = false;

  function visit(site, request, kind) {
    if (site === 'handler') {
      referee.need(
        referee.records.get(request.id).phase === 'running',
        'a handler runs only after started',
      );
    }
    const count = (name) => (visits[name] = (visits[name] ?? -1) + 1);
    const [ofSite, ofKind] = [count(site), count(`${site} ${kind}`)];
    const isDue = (one) =>
      kind && one.kind ? one.kind === kind && ofKind <= one.visit % 4 : one.visit === ofSite;
    const due = reactions.filter((one) => world.reacting && one.site === site && isDue(one));
    due.flatMap(({ commands }) => commands).forEach(perform);
    // What these two throw goes to whoever ended the source, and not through the service.
    if (site !== 'teardown' && site !== 'abort' && due.some(({ throws }) => throws)) throw PLANNED;
  }

  function listen(site, kind, request) {
    heard[site].push({ kind, request });
    visit(site, request, kind);
  }

  function perform({ action, signal, ...details }) {
    const ask = (submit) => {
      const entry = { request: { ...details, action, id: world.asked.length + 1 } };
      world.asked.push(entry);
      submit(entry.request)?.then?.(
        (value) => (entry.result = { value }),
        (error) => (entry.result = { error }),
      );
    };
    const openCall = handler.manual.pending.at(-signal);
    const actions = {
      request: () => ask(service),
      send: () => ask(service.send),
      run: () => ask((request) => service.run(request, { signal: controllers[signal].signal })),
      trigger: () => ask((request) => service.bus.trigger(service.REQUEST(request))),
      dispatch: () => ask((request) => dispatcher.dispatch(service.REQUEST(request))),
      next: () => openCall?.next(openCall.request.id),
      respond: () => openCall?.respond(openCall.request.id),
      fail: () => openCall?.fail(new Error('failed')),
      cancelOnBus: () => dispatcher.dispatch(service.CANCEL()),
      cancelKey: () => service.cancelKey(details.key),
      completeCurrent: () => service.completeCurrent(signal ? 'final' : undefined),
      abort: () => {
        const controller = controllers[signal];
        controllers[signal] = new AbortController();
        controller.abort();
      },
      destroy: () => {
        if (destroyed) return;
        destroyed = true;
        injector.destroy();
      },
    };
    (actions[action] ?? service[action])();
  }

  const handler = scriptedHandler(visit);
  const Store = signalStore(
    withService('service', {
      ...options,
      handler,
      key: keyed ? ({ key }) => key : undefined,
      cache: ttl === undefined ? undefined : { ttl, max: 2, key: ({ key }) => key },
      initialState: 0,
      reducer: (count, event) => {
        referee.hear(event, service);
        listen('reducer', event.kind, event.meta.request);
        return count + 1;
      },
      on: Object.fromEntries(
        KINDS.map((kind) => [kind, (_, { request }) => listen('on', kind, request)]),
      ),
    }),
  );
  const handleError = (rxjsConfig.onUnhandledError = (error) => world.errors.push(error));
  const add = () => {
    world.pendingTasks++;
    return () => world.pendingTasks--;
  };
  const parent = childInjector([
    provideDispatcher(),
    { provide: ErrorHandler, useValue: { handleError } },
    { provide: PendingTasks, useValue: { add } },
  ]);
  const injector = childInjector([Store], parent);
  const store = injector.get(Store);
  const { service } = store;
  const dispatcher = parent.get(Dispatcher);
  watchState(store, ({ serviceState }) => serviceState && visit('watcher'), { injector });
  service.events.subscribe({
    next: ({ kind, meta }) => listen('stream', kind, meta.request),
    complete: () => (world.heardUntilStop = heard.reducer.length),
  });
  const onBus = service.bus
    .query()
    .subscribe(({ kind, meta }) => listen('bus', kind, meta.request));
  return Object.assign(world, { service, handler, perform, onBus });
}

function expectOneOrder({ heard, heardUntilStop }) {
  const toLines = (events) => events.map(({ kind, request }) => `${kind} ${request?.id}`);
  // A command that came over the bus was there before the service heard of it.
  const own = ({ kind, request }) =>
    kind === 'cancel' ? request : kind !== 'request' || !isOverBus(request);
  expect(toLines(heard.on)).toEqual(toLines(heard.reducer));
  expect(toLines(heard.stream)).toEqual(toLines(heard.reducer.slice(0, heardUntilStop)));
  expect(toLines(heard.bus.filter(own))).toEqual(toLines(heard.reducer.filter(own)));
  const requestsOnBus = toLines(heard.bus.filter(({ kind }) => kind === 'request'));
  expect(new Set(requestsOnBus).size).toBe(requestsOnBus.length);
}

const isOverBus = ({ action }) => action === 'trigger' || action === 'dispatch';

function expectOwnResult({ request, result }, { referee, heardUntilStop, asked }, { ttl }) {
  const record = referee.records.get(request.id);
  // A stopped service has left the bus.
  if (!record && isOverBus(request) && heardUntilStop !== undefined) return;
  expect(record?.phase).toBe('ended');
  const { outcome, responses } = record;
  if (request.action === 'run') expect(result).toEqual({ value: outcome });
  if (request.action !== 'send') return;

  const unanswered = outcome.reason
    ? new ServiceCanceledError(outcome.reason)
    : (outcome.error ??
      expect.objectContaining({ message: expect.stringContaining('no response') }));
  const allowed = [responses.length ? { value: responses[0] } : { error: unanswered }];
  // A handler that returns nothing answers `send` without an event, also from the cache.
  const sharers = ttl === undefined ? [request] : asked.map((entry) => entry.request);
  const mayBeEmpty = sharers.some(({ key, reply }) => key === request.key && reply === 'nothing');
  if (mayBeEmpty && !responses.length) allowed.push({ value: undefined });
  expect(allowed).toContainEqual(result);
}

async function play(scenario) {
  vi.clearAllTimers();
  const world = createWorld(scenario);
  const { service, referee } = world;
  for (const step of scenario.steps) {
    if (step.action === 'wait') await wait(step.delay);
    else world.perform(step);
    referee.checkAtRest(service, world.pendingTasks);
  }

  world.reacting = false;
  // RxJS reports what a subscriber threw on a timer.
  await wait(1);
  let inactive;
  void service.onceInactive().then((value) => (inactive = value));
  service.cancelCurrentAndQueued();
  const timers = vi.getTimerCount();
  await wait(0);

  expect(referee.faults).toEqual([]);
  expect({ timers, subscriptions: world.handler.open, tasks: world.pendingTasks }).toEqual({
    timers: 0,
    subscriptions: 0,
    tasks: 0,
  });
  expect([inactive, service.isActive(), service.isHandling()]).toEqual([false, false, false]);
  expect(world.errors.filter((error) => error !== PLANNED && !/maxQueue/.test(error))).toEqual([]);
  expectOneOrder(world);
  for (const entry of world.asked) expectOwnResult(entry, world, scenario.config);
  world.perform({ action: 'destroy' });
  world.onBus.unsubscribe();
}

it(
  'keeps its promises under any config, handlers and listeners',
  { timeout: 60_000 + numRuns * 50 },
  () => fc.assert(fc.asyncProperty(scenarios, play), { numRuns, seed }),
);
