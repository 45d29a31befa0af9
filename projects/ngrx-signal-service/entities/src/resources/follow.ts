import {
  assertInInjectionContext,
  computed,
  DestroyRef,
  effect,
  inject,
  Injector,
  type ResourceStatus,
  signal,
  type Signal,
  untracked,
} from '@angular/core';
import { ɵstableKey } from 'ngrx-signal-service';
import type { SourceOptions } from '../api/source';
import type { Collection } from '../collection';
import { BadInput } from '../ledger/rows';
import { snapshot } from '../source/snapshot';
import type { Result, Target } from './result';
import { type Results, resultsOf } from './results';
import type { ListOptions } from './rules';
import { listenForTriggers } from './triggers';

const GC_TIME = 5 * 60_000;

/** A kind of resource. */
export interface Kind<Own extends Result> {
  readonly name: string;
  readonly create: (results: Results, target: Target) => Own;
  /** The id or query as it is to be read, or nothing for none. Reactive. */
  readonly ask: () => Pick<Target, 'argument' | 'isTemporary'> | undefined;
}

/** A resource's link to the result that it asks for. */
export interface Follower<Own extends Result> {
  /** A reactive read of the present result. */
  readonly present: () => Own | undefined;
  /** The same, or the last list while the present one loads. */
  readonly shown: () => Own | undefined;
  readonly status: Signal<ResourceStatus>;
  readonly error: () => unknown;
  /** Does now what the effect would do later, and gives the present result. */
  readonly sync: () => Own | undefined;
  readonly destroy: () => void;
}

function checkOptions(name: string, options: ListOptions): void {
  for (const option of ['ttl', 'debounce', 'refetchInterval', 'gcTime'] as const) {
    const value = options[option] ?? 0;
    if (typeof value !== 'number' || !(value >= 0))
      throw new BadInput(`${name}: \`${option}\` must be milliseconds from 0, but is ${value}.`);
  }
}

/** `options` stands for the resource among a result's askers, so it must be its own object. */
export function follow<Own extends Result>(
  collection: Collection,
  { name, create, ask }: Kind<Own>,
  options: ListOptions,
): Follower<Own> {
  if (typeof ngDevMode !== 'undefined' && ngDevMode) {
    if (!options.injector) assertInInjectionContext({ [name]: () => undefined }[name]);
    checkOptions(name, options);
  }
  const { config, state, source, resetAt } = collection;
  const { injector = inject(Injector), ttl = config.ttl ?? 0, gcTime = GC_TIME } = options;
  const { params, headers, context, debounce } = options;
  const results = resultsOf(collection);
  const isDestroyed = signal(false);
  /** The result that the effect has taken up, and the last list before it that had an answer. */
  const opened = signal<Own | undefined>(undefined);
  const kept = signal<Own | undefined>(undefined);
  const isDebouncing = signal(false);
  let stopDebounce: (() => void) | undefined;

  function describe(): { target?: Target; error?: unknown } {
    try {
      const asked = isDestroyed() || results.isClosed() ? undefined : ask();
      if (!asked) return {};
      const argument = snapshot(asked.argument);
      const addressKey = source.addressKey();
      const scope = ɵstableKey([addressKey, resetAt()]);
      const identity = name === 'entityResource' ? `${argument}` : argument;
      const storageKey = ɵstableKey([name, identity, params, headers, addressKey]);
      const key = storageKey + scope + ɵstableKey([context, asked.isTemporary]);
      const target = { ...asked, argument, key, storageKey, scope, addressKey };
      return { target: { ...target, options: { params, headers, context } as SourceOptions } };
    } catch (error) {
      return { error };
    }
  }

  const wanted = computed(describe, {
    equal: (a, b) => a.target?.key === b.target?.key && a.error === b.error,
  });
  const unopened = computed(() => {
    const { target } = wanted();
    return target && create(results, target);
  });
  const result = computed(() => {
    results.version();
    const own = unopened();
    return own && ((results.find(own.target.key) as Own | undefined) ?? own);
  });
  const present = (): Own | undefined => result()?.track();
  const needsRead = (own: Own): boolean =>
    !own.target.isTemporary && (own.isStale || !own.isRecent(ttl) || own.isUnsure([options]));
  // A newcomer does not take on the failure that a silent read is trying to get past.
  const startsRead = (own: Own): boolean =>
    (!own.reading || (own.error !== undefined && !own.hasAnswer())) && needsRead(own);

  const status = computed((): ResourceStatus => {
    results.version();
    const own = present();
    if (!own) return wanted().error === undefined ? 'idle' : 'error';
    const isAhead = own !== opened() || isDebouncing();
    const isLoading = own.isLoading || (isAhead && startsRead(own));
    if (own.hasValue(options)) return isLoading ? 'reloading' : 'resolved';
    return isLoading || own.error === undefined ? 'loading' : 'error';
  });

  function shown(): Own | undefined {
    const own = present();
    if (!own?.isList || status() !== 'loading') return own;
    const former = opened()?.track();
    // A failure has taken the last page off the screen, also if the effect is yet to let it go.
    const hasFailed = former?.error !== undefined && !former.isLoading && !isDebouncing();
    const last = [former, hasFailed ? undefined : kept()].find((one) => one?.track().hasAnswer());
    return last?.target.scope === own.target.scope ? last : own;
  }

  function keep(list?: Own): void {
    const former = kept();
    if (list === former) return;
    if (list) results.use(list);
    kept.set(list);
    if (former) results.leave(former, gcTime);
  }

  function open(own: Own | undefined, former: Own | undefined): void {
    stopDebounce?.();
    opened.set(own);
    if (own) results.use(own);
    own?.askers.add(options);
    // Until now it has told only of what its other askers show.
    own?.notify();
    if (former?.askers.delete(options) && !former.askers.size) former.rest();
    if (former) results.leave(former, gcTime);
    own?.open();

    const start = (): void => {
      isDebouncing.set(false);
      if (own?.askers.size && startsRead(own)) own.read(own.isStale || !!own.reading);
    };
    isDebouncing.set(!!debounce && !results.isServer && former?.target.scope === own?.target.scope);
    if (own && debounce && isDebouncing()) stopDebounce = results.later(start, debounce);
    else start();
  }

  const sync = (): Own | undefined =>
    state.change(() => {
      const [own, former, last] = [result(), opened(), shown()];
      keep(last === own ? undefined : last);
      if (own !== former) open(own, former);
      else own?.open();
      return own;
    });

  const isWaiting = computed(() => status() === 'loading');
  const watcher = effect(
    () => {
      result();
      isWaiting();
      collection.storedResults?.restored();
      untracked(sync);
    },
    { injector, manualCleanup: true },
  );
  const triggers = listenForTriggers(collection, results, options, (evenIfRecent) => {
    const own = opened();
    if (own?.askers.size && !own.reading && !isDebouncing() && (evenIfRecent || needsRead(own)))
      own.read(true, true);
  });

  const destroyRef = injector.get(DestroyRef);
  const unregister = destroyRef.onDestroy(destroy);
  function destroy(): void {
    untracked(() => {
      if (isDestroyed()) return;
      isDestroyed.set(true);
      if (!destroyRef.destroyed) unregister();
      watcher.destroy();
      triggers.unsubscribe();
      sync();
    });
  }

  const error = (): unknown =>
    wanted().error ?? (status() === 'loading' ? undefined : present()?.error);
  return { present, shown, status, error, sync, destroy };
}

declare const ngDevMode: unknown;
