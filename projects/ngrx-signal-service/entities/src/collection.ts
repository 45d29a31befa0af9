import { DestroyRef, type Injector, signal, type Signal, type WritableSignal } from '@angular/core';
import { ɵcreateHost } from 'ngrx-signal-service';
import type { ErasedConfig } from './entity-config';
import { callbackError, createFailures, createRequest, type Failures } from './failures';
import { createLedger, type Ledger } from './ledger/ledger';
import type { Id, Row } from './ledger/rows';
import type { View } from './ledger/screen';
import type { EntitySource } from './source';
import { together } from './together';

export interface State extends View {
  readonly filter: unknown;
  readonly selectedId: Id | null;
}

/** The collection's part of the store, whatever the names of its slices. */
export type Slices = { readonly [Name in keyof State]: Signal<State[Name]> } & {
  readonly entities: Signal<Row[]>;
  readonly patch: (state: Partial<State>) => void;
};

/** What the parts of one collection share. */
export interface Collection extends Ledger {
  readonly config: ErasedConfig;
  readonly namespace: string;
  readonly source: EntitySource<Row, unknown>;
  readonly slices: Slices;
  readonly injector: Injector;
  readonly destroyRef: DestroyRef;
  readonly host: ReturnType<typeof ɵcreateHost>;
  readonly failures: Failures;
  readonly loaded: WritableSignal<boolean>;
  /** The tick of the last `reset`. What began before it is void. */
  readonly resetAt: WritableSignal<number>;
  /** Pushed changes that wait for the next change of the ledger. */
  readonly pushed: (() => void)[];
  /** Runs `edit` on an up-to-date ledger, then writes the state once if it differs. */
  readonly change: <Result>(edit: () => Result, also?: () => Partial<State>) => Result;
  /** Shows an error that belongs to no read or write. */
  readonly fail: (origin: 'connect' | 'sortComparer', error: unknown) => void;
  /** The id that a row has now, given that one or its temporary one. */
  readonly resolve: (id: Id) => Id;
}

let instances = 0;

export function createCollection(
  name: string,
  config: ErasedConfig,
  slices: Slices,
  injector: Injector,
): Collection {
  const host = ɵcreateHost(injector);
  const failures = createFailures(config, host.guard);
  const sortErrors: unknown[] = [];
  const ledger = createLedger(config, (cause) =>
    sortErrors.push(callbackError('sortComparer', cause)),
  );
  const { table, screen } = ledger;
  const pushed: (() => void)[] = [];

  const fail: Collection['fail'] = (origin, error) => {
    const request = createRequest(origin);
    failures.record(failures.map(error, request), request);
  };

  const change: Collection['change'] = (edit, also) =>
    together(() => {
      screen.adopt({ entityMap: slices.entityMap(), ids: slices.ids() });
      const selectedId = slices.selectedId();
      const selected = selectedId === null ? undefined : table.find(selectedId);
      const idBefore = selected?.id;
      try {
        for (const apply of pushed.splice(0)) apply();
        return edit();
      } finally {
        const state: Partial<State> = {
          ...screen.render(),
          ...(selected?.id !== idBefore && { selectedId: selected?.id }),
          ...also?.(),
        };
        const differs = (name: string): boolean =>
          state[name as keyof State] !== slices[name as keyof State]();
        if (Object.keys(state).some(differs)) host.guard(() => slices.patch(state));
        for (const error of sortErrors.splice(0)) fail('sortComparer', error);
      }
    });

  return {
    ...ledger,
    config,
    namespace: config.namespace ?? `${name}#${++instances}`,
    source: typeof config.source === 'function' ? config.source() : config.source,
    slices,
    injector,
    destroyRef: injector.get(DestroyRef),
    host,
    failures,
    loaded: signal(false),
    resetAt: signal(0),
    pushed,
    change,
    fail,
    resolve: (id) => table.find(id)?.id ?? id,
  };
}
