import { EntityConflictError, type ɵRow, ɵstatusOf } from 'ngrx-signal-service/entities';
import { isSame, omit } from './fields';
import { type Failure, storable, type StoredWrite } from './format';
import { isEdit } from './later-edits';

/** What is stored of an error. The rest may hold the request, and so credentials. */
export function failureOf(
  reason: Failure['reason'],
  thrown: unknown,
  blank: (value: unknown) => unknown,
): Failure {
  const { name = 'Error', message = thrown, error } = Object(thrown) as ɵRow;
  const status = ɵstatusOf(thrown);
  const failure = { reason, name: `${name}`, message: blank(`${message}`) as string, status };
  if (thrown instanceof EntityConflictError) {
    const { theirs, fields } = thrown as EntityConflictError;
    return { ...failure, reason: 'conflict', theirs: storable(theirs), fields };
  }
  try {
    return { ...failure, error: blank(JSON.parse(JSON.stringify(error))) };
  } catch {
    return failure;
  }
}

/** The failure of a stored write that a later one to its row has passed, and that it must not undo. */
export const passedFailure = ({ sent }: StoredWrite, who: string): Failure => ({
  reason: sent ? 'unknown' : 'refused',
  name: 'Error',
  message: `A ${who} that could not read it has gone ahead with a later write to its row.`,
});

export function errorOf({ command, base = {}, body }: StoredWrite, failure: Failure): Error {
  const { name, message, status, error, theirs, fields = [] } = failure;
  const mine = command === 'delete' ? base : { ...base, ...body };
  return theirs
    ? new EntityConflictError(base, mine, theirs, fields)
    : Object.assign(new Error(message), { name, status, error });
}

function theirValues({ theirs, fields = [] }: Failure): ɵRow {
  return Object.fromEntries(fields.map((name) => [name, theirs?.[name]]));
}

/** The changes that make a failed write wait again. For an edit, its turn decides on its call. */
export function retryOf(write: StoredWrite, idempotent: boolean | undefined): Partial<StoredWrite> {
  const failure = write.failure as Failure;
  // A call that is still stored may have been applied, and only its key can tell.
  const { sent, former }: Partial<StoredWrite> = failure.theirs ? {} : write;
  const keyed = idempotent && !sent?.isKeyless ? sent : undefined;
  const isRepeat = !!keyed && !isEdit(write);
  // A value that it only repeats stays as old as the edit that set it.
  const { body, base, seen = {} } = write;
  const repeated = Object.keys(body).filter((name) => base && isSame(name, body, seen));
  return {
    failure: undefined,
    isPaused: false,
    isRetried: true,
    // The user has seen their values, so these are no news any more.
    base: write.base && {
      ...write.base,
      ...(write.command === 'delete' && failure.theirs),
      ...theirValues(failure),
    },
    seen: write.seen && { ...write.seen, ...omit(theirValues(failure), repeated) },
    sent: isRepeat ? sent : undefined,
    former: isRepeat ? undefined : sent ? keyed : former,
    mayBeSaved: (sent && !isRepeat) || write.mayBeSaved,
    // On a full disk, a call that left no mark may have spent the first key.
    calls: Math.max(write.calls, failure.theirs ? 1 : 0),
  };
}
