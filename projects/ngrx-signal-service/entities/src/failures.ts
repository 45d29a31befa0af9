import { signal, type Signal } from '@angular/core';
import { type Observable, Subject } from 'rxjs';
import type { ErasedConfig } from './entity-config';
import type { CommandOptions, EntityError, EntityRequest } from './entity-events';
import type { Id, Row } from './ledger/rows';
import { first } from './ledger/table';
import { snapshot } from './snapshot';

export type Request = EntityRequest<Row, unknown>;

/** Errors are kept for this many rows; the oldest goes first. */
const MOST_ROW_ERRORS = 1000;

/** Where a collection's errors show: `currentError`, `errorFor` and the `errors` stream. */
export interface Failures {
  readonly current: Signal<unknown>;
  readonly stream: Observable<EntityError<Row, unknown, unknown>>;
  readonly forRow: (id: Id) => unknown;
  /** A quiet one reaches the stream alone. */
  readonly record: (error: unknown, request: Request, id?: Id, quiet?: boolean) => void;
  /** Maps an error that no service has seen. */
  readonly map: (error: unknown, request: Request) => unknown;
  readonly clear: (id?: Id) => void;
  readonly reset: () => void;
  readonly close: () => void;
}

export function createRequest(
  command: Request['command'],
  argument?: unknown,
  options: CommandOptions = {},
  id?: Id,
): Request {
  // A retry or a queued write goes out later, as it was asked for.
  const { params, headers } = options;
  return {
    command,
    id,
    argument: command.endsWith('WithQuery') ? snapshot(argument) : argument,
    options: params || headers ? { ...options, ...snapshot({ params, headers }) } : options,
  } as Request;
}

export function callbackError(name: string, cause: unknown): Error {
  return new Error(`${name} threw: ${cause}`, { cause });
}

export function createFailures(
  { mapError }: ErasedConfig,
  guard: (code: () => void) => void,
): Failures {
  const current = signal<unknown>(null);
  const errors = new Map<string, unknown>();
  const byRow = signal(errors, { equal: () => false });
  const stream = new Subject<EntityError<Row, unknown, unknown>>();

  return {
    current,
    stream: stream.asObservable(),
    forRow: (id) => byRow().get(`${id}`) ?? null,
    record: (error, request, id, quiet) => {
      if (!quiet) {
        current.set(error);
        if (id !== undefined) byRow.set(errors.set(`${id}`, error));
        if (errors.size > MOST_ROW_ERRORS) errors.delete(first(errors) as string);
      }
      stream.next({ command: request.command, error, request });
    },
    map: (error, request) => {
      guard(() => void (error = mapError?.(error, request) ?? error));
      return error;
    },
    clear: (id) => {
      current.set(null);
      if (id !== undefined && errors.delete(`${id}`)) byRow.set(errors);
    },
    reset: () => {
      current.set(null);
      errors.clear();
      byRow.set(errors);
    },
    close: () => stream.complete(),
  };
}
