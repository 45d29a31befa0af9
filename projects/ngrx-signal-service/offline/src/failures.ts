import { EntityConflictError, type ɵRow, ɵstatusOf } from 'ngrx-signal-service/entities';
import { type Failure, storable, type StoredWrite } from './format';

/** What is stored of an error. The rest may hold the request, and so credentials. */
export function failureOf(reason: Failure['reason'], thrown: unknown): Failure {
  const { name = 'Error', message = thrown, error } = Object(thrown) as ɵRow;
  const failure = { reason, name: `${name}`, message: `${message}`, status: ɵstatusOf(thrown) };
  if (thrown instanceof EntityConflictError) {
    const { theirs, fields } = thrown as EntityConflictError;
    return { ...failure, reason: 'conflict', theirs: storable(theirs), fields };
  }
  try {
    return { ...failure, error: JSON.parse(JSON.stringify(error)) };
  } catch {
    return failure;
  }
}

export function errorOf({ base = {}, body }: StoredWrite, failure: Failure): Error {
  const { name, message, status, error, theirs, fields = [] } = failure;
  return theirs
    ? new EntityConflictError(base, { ...base, ...body }, theirs, fields)
    : Object.assign(new Error(message), { name, status, error });
}

/** The changes that make a failed write wait again. */
export function retryOf(write: StoredWrite, isIdempotent?: boolean): Partial<StoredWrite> {
  const { reason, theirs, fields = [] } = write.failure as Failure;
  // The user has seen their values, and wants these in their place.
  const seen = Object.fromEntries(fields.map((name) => [name, theirs?.[name]]));
  return {
    failure: undefined,
    isPaused: false,
    base: write.base && { ...write.base, ...seen },
    // Only the same key can tell whether it was applied. A refusal's key would be refused again.
    sent: reason === 'unknown' && isIdempotent && !write.sent?.isKeyless ? write.sent : undefined,
  };
}
