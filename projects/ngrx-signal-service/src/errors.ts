import type { CancelReason, DropReason } from './events';

/** Rejects `send` when its request was canceled or dropped before it had an answer. */
export class ServiceCanceledError extends Error {
  override readonly name = 'ServiceCanceledError';

  constructor(readonly reason: CancelReason | DropReason) {
    super(`The request ended unanswered (${reason}).`);
  }
}

/** Fails an attempt that had no response within `timeout` milliseconds. */
export class ServiceTimeoutError extends Error {
  override readonly name = 'ServiceTimeoutError';

  constructor(readonly timeout: number) {
    super(`No response within ${timeout} ms.`);
  }
}

export function serviceError(namespace: string, problem: string): Error {
  return new Error(`Service "${namespace}": ${problem}.`);
}
