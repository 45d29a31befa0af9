import { scoped } from '../application';

import { rxMutation } from '@ngrx-toolkit/core';
import { patchState, signalStore, withMethods, withState } from '@ngrx/signals';
import { rxMethod } from '@ngrx/signals/rxjs-interop';
import { createService as createRxfxService } from '@rxfx/service';
import { MutationObserver, QueryClient } from '@tanstack/query-core';
import { createService, withService } from 'ngrx-signal-service';
import { equal } from 'node:assert/strict';
import { catchError, EMPTY, mergeMap, type Observable, of, pipe, tap } from 'rxjs';
import { compare, repeat, type Trial } from '../measure';

const handler = (n: number): Observable<number> => of(n);

const Ours = signalStore(withService({ handler }));

const ByHand = signalStore(
  withState({ value: null as number | null, loading: false, error: null as unknown }),
  withMethods((store) => ({
    request: rxMethod<number>(
      pipe(
        tap(() => patchState(store, { loading: true, error: null })),
        mergeMap((n) =>
          handler(n).pipe(
            tap((value) => patchState(store, { value, loading: false })),
            catchError((error: unknown) => {
              patchState(store, { error, loading: false });
              return EMPTY;
            }),
          ),
        ),
      ),
    ),
  })),
);

/** Each request's result is read back from the state, and the sum of them is checked. */
function trial(
  operations: number,
  request: (n: number) => unknown,
  read: () => unknown,
  dispose: () => void,
): Trial {
  let sum = 0;
  return {
    operations,
    work: () =>
      repeat(operations, (n) => {
        request(n);
        sum += read() as number;
      }),
    check: () => equal(sum, (operations * (operations - 1)) / 2),
    dispose,
  };
}

function ours(idle: number): Trial {
  const [store, dispose] = scoped(() => {
    repeat(idle, () => createService({ handler }));
    return new Ours();
  });
  return trial(20_000, store.request, store.state, dispose);
}

function rxfx(idle: number): Trial {
  const services = Array.from({ length: idle + 1 }, (_, n) =>
    createRxfxService<number, number>(`service${n}`, handler),
  );
  const [service] = services;
  const dispose = (): void => services.forEach((one) => one.stop());
  return trial(idle ? 500 : 10_000, service.request, () => service.state.value, dispose);
}

await compare(
  'Request to state, handler of(x)',
  'µs',
  {
    withService: () => ours(0),
    'withService beside 200 idle services': () => ours(200),
    'rxMethod and patchState by hand': () => {
      const [store, dispose] = scoped(() => new ByHand());
      return trial(20_000, store.request, store.value, dispose);
    },
    '@rxfx/service': () => rxfx(0),
    '@rxfx/service beside 200 idle services': () => rxfx(200),
    'ngrx-toolkit rxMutation': () => {
      const [mutation, dispose] = scoped(() => rxMutation({ operation: handler }));
      return trial(20_000, mutation, mutation.value, dispose);
    },
    'TanStack mutation': () => {
      const client = new QueryClient();
      const observer = new MutationObserver(client, { mutationFn: async (n: number) => n });
      let matches = 0;
      const work = async (): Promise<void> => {
        for (let n = 0; n < 5000; n++) {
          await observer.mutate(n);
          if (observer.getCurrentResult().data === n) matches++;
        }
      };
      return {
        operations: 5000,
        work,
        check: () => equal(matches, 5000),
        dispose: () => client.clear(),
      };
    },
  },
  { rounds: 21 },
);
