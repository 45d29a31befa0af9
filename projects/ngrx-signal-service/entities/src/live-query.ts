import {
  assertInInjectionContext,
  computed,
  DestroyRef,
  effect,
  inject,
  Injector,
  signal,
  untracked,
} from '@angular/core';
import { ɵstableKey } from 'ngrx-signal-service';
import type { Collection } from './collection';
import type { LiveQuery, LiveQueryOptions } from './entity-service';
import type { Answer } from './freshness';
import type { Row } from './ledger/rows';
import { rowIn } from './ledger/screen';
import type { Reads } from './reads';

interface Page extends Answer {
  /** When it was asked for. */
  readonly tick: number;
}

const NO_PAGE: Page = { ids: [], total: 0, tick: 0 };

export function query(
  { table, slices, resetAt }: Collection,
  reads: Reads,
  params: () => unknown,
  { injector, ...options }: LiveQueryOptions = {},
): LiveQuery<Row, unknown> {
  if (typeof ngDevMode !== 'undefined' && ngDevMode && !injector) assertInInjectionContext(query);
  injector ??= inject(Injector);
  const wanted = computed(params, { equal: (a, b) => ɵstableKey(a) === ɵstableKey(b) });
  const asked = signal<unknown>(undefined);
  const waiting = signal(false);
  const ended = signal(false);
  const error = signal<unknown>(null);
  const lastPage = signal(NO_PAGE);
  let latest: AbortController | undefined;

  function ask(fresh?: boolean): void {
    if (ended()) return;
    const parameters = wanted();
    const previous = latest;
    const own = (latest = new AbortController());
    const tick = table.tick();
    previous?.abort();
    asked.set(parameters);
    error.set(null);
    waiting.set(parameters !== undefined);
    if (parameters === undefined) return lastPage.set(NO_PAGE);

    const onEnd = (answer?: Answer, failure: unknown = null): void => {
      if (own !== latest) return;
      if (answer) lastPage.set({ ...answer, tick });
      error.set(failure);
      waiting.set(false);
    };
    void reads.read(
      'getWithQuery',
      parameters,
      { ...options, signal: own.signal },
      { since: fresh ? tick : 0, onEnd },
    );
  }

  effect(() => wanted() !== untracked(asked) && untracked(ask), { injector });
  injector.get(DestroyRef).onDestroy(() =>
    untracked(() => {
      ended.set(true);
      latest?.abort();
    }),
  );

  const page = computed(() => (lastPage().tick > resetAt() ? lastPage() : NO_PAGE));
  const entities = computed<Row[]>(
    () => page().ids.flatMap<Row>((id) => rowIn(slices.entityMap(), id) ?? []),
    {
      equal: (a, b) => a.length === b.length && a.every((row, index) => row === b[index]),
    },
  );
  return {
    entities,
    total: computed(() => page().total - page().ids.length + entities().length),
    // True from the change of the parameters, which the effect sees only later.
    loading: computed(
      () => !ended() && wanted() !== undefined && (waiting() || wanted() !== asked()),
    ),
    error: error.asReadonly(),
    reload: () => untracked(() => ask(true)),
  };
}

declare const ngDevMode: unknown;
