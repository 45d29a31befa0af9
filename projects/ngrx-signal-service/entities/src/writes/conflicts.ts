import { EntityConflictError } from '../api/conflict-error';
import type { Ledger } from '../ledger/ledger';
import { equal, has, merge, pick, type Row } from '../ledger/rows';
import type { Intent } from '../ledger/terms';

/**
 * Fits a write to the confirmed row, if others have changed that since the write was asked for.
 * Gives the error if it would undo a change of theirs. To be called within a change.
 */
export function rebase(
  ledger: Ledger,
  intent: Intent,
  theirs: Row | undefined,
): EntityConflictError | undefined {
  const { command } = intent;
  const base = ledger.baseOf(intent);
  if (!base || !theirs || !ledger.compareVersions(theirs, base)) return undefined;

  const body = command === 'delete' ? {} : intent.body;
  const isVersion = (name: string): boolean => ledger.isVersionField(theirs, name);
  // An upsert or a delete also bears on the fields that it does not name.
  const theirChanges = Object.keys(command === 'update' ? body : { ...theirs, ...body }).filter(
    (name) =>
      // A summary says nothing of the fields that it lacks.
      !isVersion(name) &&
      (has(base, name) || !(name in body)) &&
      !equal(theirs[name], base[name], 1),
  );
  const isMineToo = (name: string): boolean =>
    name in body && !equal(body[name], base[name], 1) && !equal(body[name], theirs[name], 1);
  const clashes = command === 'delete' ? theirChanges : theirChanges.filter(isMineToo);
  if (clashes.length) return new EntityConflictError(base, merge(base, body), theirs, clashes);

  // A write may repeat fields that it does not change, as a form does. Theirs are newer.
  const taken: Row = Object.fromEntries(theirChanges.map((name) => [name, theirs[name]]));
  const newer = { ...taken, ...pick(theirs, (name) => name in body && isVersion(name)) };
  if (Object.keys(newer).length) ledger.revise(intent, merge(body, newer));
  const isRepeated = (name: string): boolean => !(name in body) || equal(body[name], base[name], 1);
  takeOn(ledger, intent, pick(taken, isRepeated));
  return undefined;
}

/** Notes that a write whose turn has come only repeats these fields, so they are no change of its own. */
export function takeOn(ledger: Ledger, intent: Intent, fields: Row): void {
  const base = ledger.baseOf(intent);
  if (base) Object.assign(intent, { base: merge(base, fields), isRebased: true });
}
