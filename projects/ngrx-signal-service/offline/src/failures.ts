import {
  EntityConflictError,
  type ɵCollection,
  ɵequal,
  type ɵRow,
  ɵstatusOf,
} from 'ngrx-signal-service/entities';
import { type Failure, storable, type StoredWrite } from './format';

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

/** The changes that make a failed write wait again. */
export function retryOf(
  write: StoredWrite,
  idempotent: boolean | undefined,
  mayUndo: boolean,
): Partial<StoredWrite> {
  const failure = write.failure as Failure;
  // A call that is still stored may have been applied, and only its key can tell.
  const { sent, former, mayBeSaved }: Partial<StoredWrite> = failure.theirs ? {} : write;
  const isRepeat = idempotent && !sent?.isKeyless && !mayUndo;
  return {
    failure: undefined,
    isPaused: false,
    isRetried: true,
    // The user has seen their values, so these are no news any more.
    base: write.base && { ...write.base, ...theirValues(failure) },
    seen: write.seen && { ...write.seen, ...theirValues(failure) },
    sent: isRepeat ? sent : undefined,
    former: sent ? (mayUndo ? sent : undefined) : former,
    mayBeSaved: (sent && !isRepeat) || mayBeSaved,
    // On a full disk, a call that left no mark may have spent the first key.
    calls: Math.max(write.calls, failure.theirs ? 1 : 0),
  };
}

/** The body of a conflict that leaves them the fields that clash. Nothing if no change is left. */
export function withoutClashes(
  { command, base, seen, body, failure }: StoredWrite,
  ledger: ɵCollection['ledger'],
): ɵRow | undefined {
  const { theirs, fields = [] } = failure as Failure;
  // An upsert also changes the fields that it leaves out.
  const named = command === 'update' ? body : { ...base, ...seen, ...body };
  const differ = (name: string, one?: ɵRow, other?: ɵRow): boolean =>
    !ɵequal(one?.[name], other?.[name], 1);
  // The row may have its value now, and yet lose it to the earlier write that its author saw.
  const undoesEarlier = (name: string): boolean =>
    !!seen && differ(name, seen, base) && differ(name, seen, body);
  const isOwnChange = (name: string): boolean =>
    !fields.includes(name) &&
    !ledger.isVersionField(named, name) &&
    (undoesEarlier(name) || (differ(name, body, base) && differ(name, body, theirs)));
  if (command === 'delete' || !Object.keys(named).some(isOwnChange)) return undefined;
  return command === 'update'
    ? Object.fromEntries(Object.entries(body).filter(([name]) => !fields.includes(name)))
    : { ...body, ...theirValues(failure as Failure) };
}
