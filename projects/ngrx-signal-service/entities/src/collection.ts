import type { DestroyRef, Injector, Signal } from '@angular/core';
import type { ɵcreateHost } from 'ngrx-signal-service';
import type { Observable } from 'rxjs';
import type { ErasedConfig } from './api/entity-config';
import type { Ledger } from './ledger/ledger';
import { BadInput, type Id, sample } from './ledger/rows';
import type { Reads } from './reads/reads';
import type { Rereads } from './reads/rereads';
import type { Source } from './source/source';
import type { Later } from './store/clock';
import type { Errors } from './store/errors';
import type { Slices, State } from './store/state';
import type { References } from './writes/references';
import type { Writes } from './writes/writes';

/** What the server last answered to a resource. */
export interface StoredResult {
  readonly ids: readonly Id[];
  readonly total?: number;
  readonly next?: string | number | null;
}

/** Keeps resources' results across reloads, under keys that stay the same. */
export interface StoredResults {
  /** In a change. It brings the result's rows into the ledger, for the caller to hold. */
  readonly get: (key: string) => StoredResult | undefined;
  readonly set: (key: string, result: StoredResult) => void;
  /** In a change: brings a stored row into the ledger, for the caller to hold. */
  readonly recall: (id: Id) => void;
  readonly restored: Signal<boolean>;
}

/** The parts of one collection, for the capabilities that stand on it. Each picks what it needs. */
export interface Collection {
  readonly config: ErasedConfig;
  readonly namespace: string;
  readonly injector: Injector;
  readonly destroyRef: DestroyRef;
  readonly host: ReturnType<typeof ɵcreateHost>;
  readonly isServer: boolean;
  readonly later: Later;
  readonly slices: Slices;
  readonly ledger: Ledger;
  readonly state: State;
  readonly errors: Errors;
  readonly source: Source;
  readonly reads: Reads;
  readonly rereads: Rereads;
  readonly writes: Writes;
  readonly references: References;
  readonly reset: () => void;
  /** The tick of the last `reset()`. What began before it is void. */
  readonly resetAt: Signal<number>;
  /** Each `reset()`, at the end of its change. */
  readonly resets: Observable<void>;
  /** Each `invalidate(id?)`, within its change. */
  readonly invalidations: Observable<Id | undefined>;
  /** Set by offline storage. A stored result shows until the server answers. */
  storedResults?: StoredResults;
}

// A store copies a collection's members, so one of its functions stands for it in every form.
const collections = new WeakMap<object, Collection>();

export function register(trackKey: object, collection: Collection): void {
  collections.set(trackKey, collection);
}

/** The parts behind a flat store, a named member or a standalone collection. */
export function collectionOf(store: unknown, caller: string): Collection {
  const collection = collections.get(
    (store as { trackKey: object } | undefined)?.trackKey as object,
  );
  if (collection) return collection;
  throw new BadInput(
    `${caller}: not a collection: ${sample(store)}. ` +
      'Pass a store with withEntityService, its named member, or the result of createEntityService.',
  );
}
