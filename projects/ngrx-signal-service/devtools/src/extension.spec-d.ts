import { isDevMode } from '@angular/core';
import { signalStore, withState } from '@ngrx/signals';
import type { Config } from '@redux-devtools/extension';
import { withService } from 'ngrx-signal-service';
import { expectTypeOf, it } from 'vitest';
import type { ConnectOptions, Connection } from './extension';
import { withServiceDevtools } from './index';

type RealConnection = ReturnType<NonNullable<Window['__REDUX_DEVTOOLS_EXTENSION__']>['connect']>;

it('speaks to the extension as its typings say', () => {
  expectTypeOf<ConnectOptions>().toExtend<Config>();
  expectTypeOf<keyof ConnectOptions>().toExtend<keyof Config>();
  expectTypeOf<keyof ConnectOptions['features']>().toExtend<
    keyof NonNullable<Config['features']>
  >();
  expectTypeOf<RealConnection>().toExtend<Pick<Connection, 'init' | 'send'>>();
});

it('leaves the type of a store alone, also when it is chosen at run time', () => {
  const Store = signalStore(
    withService({ handler: (term: string) => term.length }),
    isDevMode() ? withServiceDevtools('Search') : withState({}),
  );

  expectTypeOf(new Store().state()).toEqualTypeOf<number | null>();
});
