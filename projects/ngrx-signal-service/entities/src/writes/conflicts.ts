import { EntityConflictError } from '../api/conflict-error';
import type { Ledger } from '../ledger/ledger';
import { has, isSameValue, merge, pick, type Row } from '../ledger/rows';
import type { Intent } from '../ledger/terms';

/** Whether a write gives a field its value. What it only repeats may be someone else's. */
function sets(ledger: Ledger, intent: Intent, name: string): boolean {
  const { body, seen = {} } = intent;
  const differs = (row: Row = {}): boolean => !isSameValue(body[name], row[name]);
  return name in body && (differs(ledger.baseOf(intent)) || (name in seen && differs(seen)));
}

/** A write that changes some fields is not meant to undo, in the others, a save that its author did not see. */
export function takeOnOwnSaves(ledger: Ledger, intent: Intent, theirs: Row): void {
  const { body, seen = {} } = intent;
  const isData = (name: string): boolean =>
    !ledger.isVersionField(theirs, name) && !ledger.idFields.isIdField(body, name);
  const unseen = ledger.savedUnseen(intent);
  // With no version, no check follows that would put an outdated value right.
  const isChecked = ledger.compareVersions(theirs, theirs) === 0;
  const saved = pick(
    unseen,
    (name) => isData(name) && (isChecked || isSameValue(unseen[name], theirs[name])),
  );
  const isChanged = (name: string): boolean => !isSameValue(body[name], seen[name]) && isData(name);
  if (!Object.keys(saved).length || !Object.keys(body).some(isChanged)) return;
  ledger.revise(intent, merge(body, saved));
  takeOn(ledger, intent, saved);
}

/**
 * Fits a write to the confirmed row, if others have changed that since the write was asked for.
 * Gives the error if it would undo a change of theirs. To be called within a change.
 */
export function rebase(
  ledger: Ledger,
  intent: Intent,
  theirs: Row | undefined,
): EntityConflictError | undefined {
  const known = ledger.baseOf(intent);
  if (!known || !theirs || ledger.compareVersions(theirs, theirs) !== 0) return undefined;
  takeOnOwnSaves(ledger, intent, theirs);
  const { command, seen = {} } = intent;
  const isSameVersion = ledger.compareVersions(theirs, known) === 0;

  // What a write of unknown ending has set is its author's own change, as is what they saw.
  const doubts = ledger.doubtsBefore(intent);
  const isOwn = (name: string): boolean =>
    (has(seen, name) && isSameValue(seen[name], theirs[name])) ||
    doubts.some(
      (doubt) => sets(ledger, doubt, name) && isSameValue(doubt.body[name], theirs[name]),
    );
  const base = merge(known, pick(theirs, isOwn));

  const body = command === 'delete' ? {} : intent.body;
  // A step of the version is no change of theirs, also where it shares an object with other data.
  const undated = ledger.withVersionOf(base, theirs);
  const canTell = (name: string): boolean => {
    // A summary's version says nothing of the details that were read before it.
    if (isSameVersion) return ledger.isDetail(name) && has(base, name) && has(theirs, name);
    if (has(base, name) || intent.sawSummary === false) return true;
    // Nor does a summary say what it lacks. Only a version that no own write explains does.
    if (command !== 'delete') return !(name in body);
    return ledger.compareVersions(theirs, known) > 0 && !ledger.isOwnVersion(intent, theirs);
  };
  // An upsert or a delete also bears on the fields that it does not name.
  const theirChanges = Object.keys(command === 'update' ? body : { ...theirs, ...body }).filter(
    (name) => canTell(name) && !isSameValue(theirs[name], undated[name]),
  );
  // To set back what a pending write has changed is a change too.
  const differs = (row: Row, name: string): boolean => !isSameValue(body[name], row[name]);
  const isMineToo = (name: string): boolean =>
    name in body &&
    differs(theirs, name) &&
    (differs(base, name) || (name in seen && differs(seen, name)));
  const clashes = command === 'delete' ? theirChanges : theirChanges.filter(isMineToo);
  if (clashes.length) return new EntityConflictError(base, merge(base, body), theirs, clashes);

  // A write may repeat fields that it does not change, as a form does. Theirs are newer.
  const taken: Row = Object.fromEntries(theirChanges.map((name) => [name, theirs[name]]));
  // So is their version. But a form that was outdated when it was saved has to be judged by its own.
  const isBehind =
    ledger.compareVersions(body, theirs) < 0 && !(ledger.compareVersions(body, intent.base) < 0);
  const fitted = merge(intent.body, taken);
  if (command !== 'delete' && (isBehind || theirChanges.length))
    ledger.revise(intent, isBehind ? ledger.withVersionOf(fitted, theirs) : fitted);
  const isRepeated = (name: string): boolean =>
    !(name in body) || isSameValue(body[name], base[name]);
  // To set back a pending write's field stays an edit, though the server has that value already.
  const setBack = pick(
    seen,
    (name) => name in body && differs(seen, name) && !differs(theirs, name),
  );
  takeOn(ledger, intent, { ...pick(theirs, isOwn), ...pick(taken, isRepeated) }, setBack);
  return undefined;
}

/** Notes that a write whose turn has come only repeats these fields, so they are no change of its own. */
export function takeOn(ledger: Ledger, intent: Intent, fields: Row, stillSeen?: Row): void {
  const base = ledger.baseOf(intent);
  const seen = intent.seen && merge(intent.seen, { ...fields, ...stillSeen });
  if (base) Object.assign(intent, { base: merge(base, fields), seen, isRebased: true });
}
