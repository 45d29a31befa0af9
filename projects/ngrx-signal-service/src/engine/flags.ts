import { computed, signal, type Signal } from '@angular/core';
import type { ServiceStatus } from '../service';

/** Errors are kept for this many keys; the oldest goes first. */
const MOST_KEY_ERRORS = 1000;

/** The signals that say what runs and what failed. */
export interface Flags {
  readonly members: {
    readonly isHandling: Signal<boolean>;
    readonly currentError: Signal<unknown>;
    readonly status: Signal<ServiceStatus>;
    readonly isHandlingKey: (key: unknown) => boolean;
    readonly errorForKey: (key: unknown) => unknown;
  };
  readonly start: (key: unknown) => void;
  readonly finish: (key: unknown, kind: string, error: unknown) => void;
  readonly reset: () => void;
}

export function createFlags(isRunning: (key: unknown) => boolean): Flags {
  // One signal stands for all the plain values below, so an event costs a single signal write.
  const version = signal(0);
  const errors = new Map<unknown, unknown>();
  let changes = 0;
  let running = 0;
  let error: unknown = null;
  let succeeded = false;

  const changed = (): void => version.set(++changes);
  const reactive =
    <Arguments extends unknown[], Value>(read: (...input: Arguments) => Value) =>
    (...input: Arguments): Value => {
      version();
      return read(...input);
    };
  const status = (): ServiceStatus =>
    running ? 'handling' : error !== null ? 'error' : succeeded ? 'success' : 'idle';

  return {
    members: {
      isHandling: computed(reactive(() => running > 0)),
      currentError: computed(reactive(() => error)),
      status: computed(reactive(status)),
      isHandlingKey: reactive(isRunning),
      errorForKey: reactive((key) => errors.get(key) ?? null),
    },
    start: (key) => {
      running++;
      error = null;
      succeeded = false;
      if (errors.size) errors.delete(key);
      changed();
    },
    finish: (key, kind, failure) => {
      running--;
      succeeded ||= kind === 'complete';
      if (kind === 'error') {
        errors.set(key, (error = failure));
        if (errors.size > MOST_KEY_ERRORS) errors.delete(errors.keys().next().value);
      }
      changed();
    },
    reset: () => {
      error = null;
      succeeded = false;
      errors.clear();
      changed();
    },
  };
}
