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
import type { Id, Row } from './ledger/rows';
import { rowIn } from './ledger/screen';
import type { Reads } from './reads';
import { addressKey } from './source-call';

interface Page {
  /** Their slots, which follow a change of a row's id. */
  readonly rows: readonly { readonly id?: Id }[];
  readonly total: number;
  /** When it was asked for. */
  readonly tick: number;
}

const NO_PAGE: Page = { rows: [], total: 0, tick: 0 };

export function query(
  collection: Collection,
  reads: Reads,
  params: () => unknown,
  { injector, ...options }: LiveQueryOptions = {},
): LiveQuery<Row, unknown> {
  if (typeof ngDevMode !== 'undefined' && ngDevMode && !injector) assertInInjectionContext(query);
  injector ??= inject(Injector);
  const { table, slices, resetAt } = collection;
  const wanted = computed(
    () => {
      const parameters = params();
      return parameters === undefined ? undefined : { parameters, at: addressKey(collection) };
    },
    { equal: (a, b) => ɵstableKey(a) === ɵstableKey(b) },
  );
  const asked = signal<unknown>(undefined);
  const waiting = signal(false);
  const ended = signal(false);
  const failure = signal({ error: null as unknown, tick: 0 });
  const lastPage = signal(NO_PAGE);
  let latest: AbortController | undefined;

  function ask(fresh?: boolean): void {
    if (ended()) return;
    const parameters = wanted()?.parameters;
    const previous = latest;
    const own = (latest = new AbortController());
    const tick = table.tick();
    previous?.abort();
    asked.set(wanted());
    failure.set({ error: null, tick });
    waiting.set(parameters !== undefined);
    if (parameters === undefined) return lastPage.set(NO_PAGE);

    const onEnd = (answer?: Answer, error: unknown = null): void => {
      if (own !== latest) return;
      if (answer) {
        const rows = answer.ids.map((id) => table.find(id) ?? { id });
        lastPage.set({ rows, total: answer.total, tick });
      }
      failure.set({ error, tick });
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
    () => page().rows.flatMap<Row>(({ id }) => rowIn(slices.entityMap(), id as Id) ?? []),
    {
      equal: (a, b) => a.length === b.length && a.every((row, index) => row === b[index]),
    },
  );
  return {
    entities,
    total: computed(() => page().total - page().rows.length + entities().length),
    // True from the change of the parameters, which the effect sees only later.
    loading: computed(
      () => !ended() && wanted() !== undefined && (waiting() || wanted() !== asked()),
    ),
    error: computed(() => (failure().tick > resetAt() ? failure().error : null)),
    reload: () => untracked(() => ask(true)),
  };
}

declare const ngDevMode: unknown;
