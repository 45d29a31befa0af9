import {
  type EnvironmentProviders,
  inject,
  makeEnvironmentProviders,
  provideEnvironmentInitializer,
  type Type,
} from '@angular/core';

/**
 * Provides a store in route or application `providers` and starts it at once, so that it hears
 * the bus before anything injects it.
 *
 * ```ts
 * { path: 'books', component: BooksPage, providers: [provideServiceStore(BooksStore)] }
 * ```
 */
export function provideServiceStore(store: Type<unknown>): EnvironmentProviders {
  return makeEnvironmentProviders([store, provideEnvironmentInitializer(() => void inject(store))]);
}
