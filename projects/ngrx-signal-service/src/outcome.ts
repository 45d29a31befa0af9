import type { CancelReason, DropReason } from './events';

/** How a request ended. `value` is its last response, or `undefined` if it had none. */
export type Outcome<Value = unknown, Failure = Error> =
  | { readonly status: 'complete'; readonly value: Value }
  | { readonly status: 'error'; readonly error: Failure }
  | { readonly status: 'canceled'; readonly reason: CancelReason }
  | { readonly status: 'dropped'; readonly reason: DropReason };
