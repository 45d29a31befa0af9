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
import type { LiveQuery, LiveQueryOptions } from '../api/entity-service';
import type { Collection } from '../collection';
import { type Id, type Row, rowIn } from '../ledger/rows';
import type { ReadExtras } from './reads';

interface Page {
  /** Each gives a row's id, which the server may replace. */
  readonly rows: readonly (() => Id)[];
  readonly total: number;
  /** When it was asked for. */
  readonly tick: number;
}

const NO_PAGE: Page = { rows: [], total: 0, tick: 0 };

/** The deprecated `query`: a page that follows its parameters, but not the writes. */
export function query(
  {
    ledger,
    slices,
    source,
    reads,
    resetAt,
  }: Pick<Collection, 'ledger' | 'slices' | 'source' | 'reads' | 'resetAt'>,
  params: () => unknown,
  { injector, ...options }: LiveQueryOptions = {},
): LiveQuery<Row, unknown> {
  if (typeof ngDevMode !== 'undefined' && ngDevMode && !injector) assertInInjectionContext(query);
  injector ??= inject(Injector);
  const wanted = computed(
    () => {
      const parameters = params();
      return parameters === undefined ? undefined : { parameters, at: source.addressKey() };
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
    const tick = ledger.tick();
    previous?.abort();
    asked.set(wanted());
    failure.set({ error: null, tick });
    waiting.set(parameters !== undefined);
    if (parameters === undefined) return lastPage.set(NO_PAGE);

    const onEnd: ReadExtras['onEnd'] = ({ answer, error = null }) => {
      if (own !== latest) return;
      if (answer) {
        const rows = answer.ids.map(ledger.follow);
        lastPage.set({ rows, total: answer.total ?? rows.length, tick });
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
    () => page().rows.flatMap<Row>((id) => rowIn(slices.entityMap(), id()) ?? []),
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
