import { EntityConflictError } from '../api/conflict-error';
import type { Ledger } from '../ledger/ledger';
import { equal, has, merge, type Row } from '../ledger/rows';
import type { Intent } from '../ledger/terms';

/**
 * Fits an update to the confirmed row, if others have changed that since the update was asked for.
 * Gives the error if they changed the same fields. To be called within a change.
 */
export function rebase(
  ledger: Ledger,
  intent: Intent,
  theirs: Row | undefined,
): EntityConflictError | undefined {
  const { body } = intent;
  const base = ledger.baseOf(intent);
  if (!base || !theirs || !ledger.compareVersions(theirs, base)) return undefined;

  const isVersion = (name: string): boolean =>
    ledger.compareVersions(merge(theirs, { [name]: body[name] }), theirs) !== 0;
  // A summary says nothing of the fields that it lacks.
  const theirChanges = Object.keys(body).filter(
    (name) => isVersion(name) || (has(base, name) && !equal(theirs[name], base[name], 1)),
  );
  const clashes = theirChanges.filter(
    (name) =>
      !isVersion(name) && !equal(body[name], base[name], 1) && !equal(body[name], theirs[name], 1),
  );
  if (clashes.length) return new EntityConflictError(base, merge(base, body), theirs, clashes);

  // An update may repeat fields that it does not change, as a form does. Theirs are newer.
  const newer: Row = Object.fromEntries(theirChanges.map((name) => [name, theirs[name]]));
  if (theirChanges.length) ledger.revise(intent, merge(body, newer));
  return undefined;
}
