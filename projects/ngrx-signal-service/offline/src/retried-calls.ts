import {
  EntityConflictError,
  type ɵCallResult,
  type ɵId,
  type ɵIntent,
  type ɵRow,
  type ɵSourceCall,
} from 'ngrx-signal-service/entities';
import { dataFields, isSame, type Ledger, omit, pick } from './fields';
import { isObject, type SentCall, type StoredWrite } from './format';
import { editedAfterDelete, editedOf, overtakenBy } from './later-edits';
import type { Parts } from './parts';
import { fitted, isKnownInFull, ownBody } from './retried-edits';

// A retry's `former` call may have been applied. Only its key keeps a repeat from being applied twice,
// but if it never arrived, its payload may undo what has been saved since.

type RetryParts = Pick<Parts, 'collection' | 'realIds'>;

/** How a retry goes on at its turn: it ends with no call, or makes one, which may repeat the former. */
export type Turn =
  { readonly result: ɵCallResult } | { readonly call: ɵSourceCall; readonly repeats?: SentCall };

/** Whether a failed write has a call that may have been applied. */
export const mayBeApplied = ({ sent, mayBeSaved }: StoredWrite): boolean => !!(sent ?? mayBeSaved);

const inputOf = ({ input }: SentCall): ɵRow => input.at(-1) as ɵRow;

/**
 * The read that a retry makes at its turn. It may have stood as failed for long, so no cached row will
 * do. But the whole list is only worth its cost if the cache cannot vouch for the row.
 */
export function readFor(
  { id }: ɵIntent,
  { context }: ɵSourceCall,
  { ledger, source }: Parts['collection'],
): ɵSourceCall | undefined {
  const method = source.has('getByKey') ? 'getByKey' : 'getAll';
  if (method === 'getAll' && (!source.has(method) || isKnownInFull(id as ɵId, ledger)))
    return undefined;
  // A write's preconditions would fail a read.
  const { headers = {} } = context;
  const own = Object.keys(headers).filter((name) => /^(if-|idempotency-key$)/i.test(name));
  const rest = omit({ ...context }, ['confirmed', 'entity', 'id']);
  const reading = { ...rest, headers: omit(headers, own), fresh: true };
  return { method, input: method === 'getAll' ? [] : [id], context: reading as typeof context };
}

/** A retry's row in the reply to its read. */
export function rowIn(
  reply: unknown,
  { method }: ɵSourceCall,
  { id, base, seen }: ɵIntent,
  ledger: Ledger,
): ɵRow | undefined {
  if (!isObject(reply)) return undefined;
  if (method === 'getByKey') return reply;
  const rows = [reply['entities'] ?? reply].flat().filter(isObject);
  const listed = rows.find((row) => `${ledger.idFields.selectId(row)}` === `${id}`);
  // A summary says nothing of the fields that it lacks.
  return listed && { ...(ledger.confirmed(id as ɵId) ?? base ?? seen), ...listed };
}

/** Whether a row has the value that a write gives to a field. */
export const shows = (row: ɵRow, { body, withheld }: StoredWrite, name: string): boolean =>
  isSame(name, row, { ...body, ...withheld });

/** The edits that are left to save. A later one may be in the row, though its write has failed. */
function editedOn(
  row: ɵRow,
  stored: StoredWrite,
  writes: readonly StoredWrite[],
  ledger: Ledger,
): string[] {
  const overtaken = writes
    .filter((other) => other !== stored && mayBeApplied(other))
    .flatMap((other) =>
      overtakenBy(stored, other, writes, ledger).filter((name) => shows(row, other, name)),
    );
  return editedOf(stored, ledger).filter((name) => !overtaken.includes(name));
}

/** The values that a write sets. What it only repeats may be someone else's. */
const editsOf = (write: StoredWrite, ledger: Ledger): ɵRow =>
  pick({ ...write.body, ...write.withheld }, editedOf(write, ledger));

/** Whether a row could look like this with the field saved: servers hide some, and tidy up texts. */
function mayHide(name: string, body: ɵRow, row: ɵRow): boolean {
  const tidy = (value: unknown): unknown =>
    typeof value === 'string' ? value.trim().toLowerCase() : value;
  return !(name in row) || isSame(name, body, row) || tidy(body[name]) === tidy(row[name]);
}

/** A retried delete is not to erase what has been saved since, unless they say so again. */
export function turnOfDelete(
  stored: StoredWrite,
  call: ɵSourceCall,
  found: ɵRow | undefined,
  { collection, realIds }: RetryParts,
): Turn {
  const { editedSince = [], base = {} } = stored;
  const confirmed = found ?? (call.context as Partial<SentCall>).confirmed ?? base;
  // A later edit may be in the row, though its write has failed. Once told, `base` has it too.
  const applied = realIds
    .writesTo(realIds.idOf(stored))
    .filter(mayBeApplied)
    .flatMap((other) =>
      editedAfterDelete(stored, other, collection.ledger).filter(
        (name) => shows(confirmed, other, name) && !isSame(name, confirmed, base),
      ),
    );
  // A summary says nothing of the fields that it lacks.
  const changed = dataFields(collection.ledger, base).filter(
    (name) => name in confirmed && !isSame(name, confirmed, base),
  );
  const own = [...new Set([...editedSince, ...applied])];
  const fields = own.length ? own : changed;
  if (!fields.length) return { call };
  const error = new EntityConflictError(base, base, confirmed, fields);
  return { result: { ending: 'refused', error } };
}

/** Fits a retried update or upsert to its row, which is `found` if it had to be read. */
export function turnOf(
  stored: StoredWrite,
  intent: ɵIntent,
  asked: ɵSourceCall,
  found: ɵRow | undefined,
  former: SentCall | undefined,
  { collection, realIds }: RetryParts,
): Turn {
  const { ledger, source, state } = collection;
  const row = found ?? (asked.context as Partial<SentCall>).confirmed;
  const isUpsert = intent.command === 'upsert';
  const writes = realIds.writesTo(intent.id);
  const edited = editedOn(row ?? {}, stored, writes, ledger);
  const own = { ...intent, body: ownBody(intent.body, stored), base: ledger.baseOf(intent) };
  // A summary says nothing of the fields that it lacks.
  const last = !isKnownInFull(intent.id as ɵId, ledger) && (stored.base ?? stored.seen);
  const known = found ?? { ...last, ...row };
  const { body, base, seen } = fitted(own, edited, known, ledger);
  state.change(() => ledger.revise(intent, body));
  // With no `base`, the values that it takes on would pass for its own in the writes behind it.
  // An empty `seen` keeps its edits its own, though that row may have them already.
  const fit = !base && row ? { base: row, seen: seen ?? {} } : { base, seen };
  Object.assign(intent, fit, { isRebased: true });
  const entity = !isUpsert && row ? { ...row, ...body } : undefined;
  // The checks below vouch for `row`, but not in a field that an upsert removes.
  const isChecked = row && (!isUpsert || edited.every((name) => name in body));
  const context = {
    ...asked.context,
    ...(entity && { entity }),
    ...(isChecked && { confirmed: row }),
  };
  const call = { ...asked, context, input: [...asked.input.slice(0, -1), { ...body }] };

  const isGone = !row && source.has('getByKey');
  // Any call would bring back a row that the user has deleted since.
  if (isUpsert && !row && !edited.length)
    return { result: { ending: 'refused', error: new Error('Its row has gone.') } };
  // The server may keep fields that an upsert leaves out, so those tell only if it sets none.
  const set = dataFields(ledger, body).filter((name) => edited.includes(name));
  const telling = set.length ? set : edited.filter((name) => !(name in body));
  // Any other value may also be a later edit of the user's, whose save never reached this record.
  // The intent's own `base` will not do: it takes on what a write of unknown ending only repeated.
  // Nor will another's `savedAhead`, which may hold that later edit. An earlier one is in the stored `base`.
  const familiar = [stored.base ?? stored.savedAhead, stored.seen, former?.confirmed, body]
    .concat(writes.map((write) => editsOf(write, ledger)))
    .filter((one) => !!one);
  const present = stored.mayBeSaved && row ? row : known;
  const clashes = row
    ? set.filter((name) => !familiar.some((one) => isSame(name, present, one)))
    : [];
  if (former) {
    const [then, now] =
      source.sends !== 'changes' && former.entity && entity
        ? [former.entity, entity]
        : [inputOf(former), body];
    const undoesNothing =
      dataFields(ledger, then, now).every((name) => isSame(name, then, now)) &&
      clashes.every((name) => mayHide(name, body, row ?? {}));
    // Of a row that has gone, it can undo nothing.
    if (isGone || undoesNothing) return { call, repeats: former };
  }
  if (!edited.length) return { result: { ending: 'saved', body: row } };
  if (!row) return { call };
  if (stored.mayBeSaved && telling.every((name) => isSame(name, body, row)))
    return { result: { ending: 'saved', body: row } };
  if (!clashes.length) {
    if (!former || !telling.every((name) => mayHide(name, body, row))) return { call };
    // If its former call was applied, a new key applies it twice. If not, a repeat undoes a change.
    const error = new Error('Its row has changed, and does not show whether it was saved.');
    return { result: { ending: 'unknown', error } };
  }
  const error = new EntityConflictError(base ?? {}, { ...base, ...body }, row, clashes);
  return { result: { ending: 'refused', error } };
}
