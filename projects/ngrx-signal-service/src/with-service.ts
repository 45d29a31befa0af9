import { inject, Injector, type Signal } from '@angular/core';
import {
  patchState,
  type Prettify,
  signalStoreFeature,
  type SignalStoreFeature,
  type SignalStoreFeatureResult,
  type StateSignals,
  withProps,
  withState,
  type WritableStateSource,
} from '@ngrx/signals';
import { toCallable } from './callable';
import { checkConfig } from './check-config';
import { buildService } from './engine/build-service';
import { initialStateOf } from './engine/publisher';
import type { Service, ServiceMethods, ServiceProps } from './service';
import type { ErasedConfig, ServiceConfig, ServiceState } from './service-config';

/** The store as a handler or callback sees it: the members of the features before this one. */
export type StoreSoFar<Input extends SignalStoreFeatureResult> = Prettify<
  StateSignals<Input['state']> & Input['props'] & Input['methods']
> &
  // Outside Prettify, which would spell out a symbol that users' declarations cannot name.
  WritableStateSource<Input['state']>;

/**
 * Adds a service to a store: its members sit on the store itself, and its state in the slice
 * `state`.
 *
 * ```ts
 * signalStore(withService({ handler: (term: string) => inject(BooksApi).search(term) }));
 * ```
 */
export function withService<
  Input extends SignalStoreFeatureResult,
  Request = void,
  Response = void,
  State = null,
  Failure = Error,
  Key = unknown,
  Reduced extends State = never,
>(
  config: ServiceConfig<Request, Response, State, Failure, Key, StoreSoFar<Input>, Reduced>,
): SignalStoreFeature<
  Input,
  {
    state: { state: ServiceState<State, Response, Reduced> };
    props: ServiceProps<Request, Response, Failure>;
    methods: ServiceMethods<Request, Response, Failure, Key, StoreSoFar<Input>>;
  }
>;
/**
 * Adds a service to a store as the callable member `name`, with its state in the slice
 * `<name>State`.
 *
 * ```ts
 * signalStore(withService('load', { handler: () => inject(BooksApi).all() }));
 * ```
 */
export function withService<
  Input extends SignalStoreFeatureResult,
  Name extends string,
  Request = void,
  Response = void,
  State = null,
  Failure = Error,
  Key = unknown,
  Reduced extends State = never,
>(
  name: Name,
  config: ServiceConfig<Request, Response, State, Failure, Key, StoreSoFar<Input>, Reduced>,
): SignalStoreFeature<
  Input,
  {
    state: { [Slice in `${Name}State`]: ServiceState<State, Response, Reduced> };
    props: {
      [Member in Name]: Service<
        Request,
        Response,
        ServiceState<State, Response, Reduced>,
        Failure,
        Key,
        StoreSoFar<Input>
      >;
    };
    methods: Record<never, never>;
  }
>;
export function withService(first: unknown, second?: unknown): unknown {
  const name = typeof first === 'string' ? first : undefined;
  const config = (name === undefined ? first : second) as ErasedConfig;
  const slice = name === undefined ? 'state' : `${name}State`;

  return signalStoreFeature(
    withState(() => {
      checkConfig(name ?? 'service', config);
      return { [slice]: initialStateOf(config) };
    }),
    withProps((store) => {
      const state = (store as unknown as Record<string, Signal<unknown>>)[slice];
      const set = (value: unknown): void => patchState(store, { [slice]: value });
      const members = buildService(
        name ?? 'service',
        config,
        { get: state, set },
        store,
        inject(Injector),
      );
      return name === undefined ? members : { [name]: toCallable(members, state) };
    }),
  );
}
