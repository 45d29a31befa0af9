import { signal, type Signal } from '@angular/core';
import { type Observable, Subject } from 'rxjs';
import type { ErasedConfig } from '../api/entity-config';
import type { EntityError } from '../api/entity-events';
import type { Id, Row } from '../ledger/rows';
import { createRequest, type Request } from '../source/request';

/** Errors are kept for this many rows; the oldest goes first. */
const MOST_ROW_ERRORS = 1000;

/** Where a collection's errors show: `currentError`, `errorFor` and the `errors` stream. */
export interface Errors {
  readonly current: Signal<unknown>;
  readonly stream: Observable<EntityError<Row, unknown, unknown>>;
  readonly forRow: (id: Id) => unknown;
  /** Turns an error into the collection's error type. */
  readonly map: (error: unknown, request: Request) => unknown;
  /** Shows a mapped error. A quiet one reaches the stream alone. */
  readonly record: (error: unknown, request: Request, id?: Id, isQuiet?: boolean) => void;
  /** Maps and shows an error that belongs to no read or write. */
  readonly recordFrom: (origin: 'connect' | 'sortComparer', error: unknown) => void;
  readonly clear: (id?: Id) => void;
  readonly reset: () => void;
  readonly close: () => void;
}

export function callbackError(name: string, cause: unknown): Error {
  return new Error(`${name} threw: ${cause}`, { cause });
}

export function createErrors(
  mapError: ErasedConfig['mapError'],
  guard: (code: () => void) => void,
): Errors {
  const current = signal<unknown>(null);
  const errors = new Map<string, unknown>();
  const byRow = signal(errors, { equal: () => false });
  const stream = new Subject<EntityError<Row, unknown, unknown>>();

  const map: Errors['map'] = (error, request) => {
    if (mapError) guard(() => void (error = mapError(error, request) ?? error));
    return error;
  };

  const record: Errors['record'] = (error, request, id, isQuiet) => {
    if (!isQuiet) {
      current.set(error);
      if (id !== undefined) byRow.set(errors.set(`${id}`, error));
      if (errors.size > MOST_ROW_ERRORS) errors.delete(errors.keys().next().value as string);
    }
    stream.next({ command: request.command, error, request });
  };

  return {
    current,
    stream: stream.asObservable(),
    forRow: (id) => byRow().get(`${id}`) ?? null,
    map,
    record,
    recordFrom: (origin, error) => {
      const request = createRequest(origin);
      record(map(error, request), request);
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
