import { ɵequal, type ɵId, type ɵIntent, type ɵRow } from 'ngrx-signal-service/entities';
import { dataFields, isSame, type Ledger, omit, pick, taking } from './fields';
import { isObject, storable, type StoredWrite } from './format';
import { editedOf, isEdit, overtakenBy } from './later-edits';
import type { Parts } from './parts';

// The rule for what a retried update or upsert sends: its `edited` fields, and the rest as the row
// has it. A field leaves `edited` only when a later edit of the user's has been saved to it.

export function isKnownInFull(id: ɵId, ledger: Ledger): boolean {
  const known = ledger.provenance(id);
  return !!ledger.confirmed(id) && !!known && !known.isPartial && !known.isInDoubt;
}

/** A write that undoes nothing of `row` beyond `edited`. An update leaves out what would. */
export function fitted(
  { command, body, base, seen }: ɵIntent,
  edited: readonly string[],
  row: ɵRow,
  ledger: Ledger,
): Pick<ɵIntent, 'body' | 'base' | 'seen'> {
  const stale = dataFields(ledger, row, body).filter(
    (name) => !edited.includes(name) && !isSame(name, body, row),
  );
  if (command === 'update') return { body: omit(body, stale), base, seen };
  // Otherwise the check for conflicts would take these for changes.
  const renew = (fields: ɵRow): ɵRow => taking(fields, stale, row);
  return { body: renew(body), base: base && renew(base), seen: seen && renew(seen) };
}

const namesAny = (value: unknown, ids: readonly unknown[]): boolean =>
  isObject(value) ? Object.values(value).some((part) => namesAny(part, ids)) : ids.includes(value);

/** The saved row, as far as it is known. */
function savedRow({ address, seen, base = seen }: StoredWrite, id: ɵId, ledger: Ledger): ɵRow {
  const confirmed = ledger.confirmed(id);
  const isNewer =
    confirmed &&
    !(ledger.compareVersions(confirmed, base) <= 0) &&
    ledger.provenance(id)?.address?.key === address?.key;
  // A summary says nothing of the fields that it lacks.
  return isNewer ? { ...(!isKnownInFull(id, ledger) && base), ...confirmed } : { ...base };
}

/**
 * Fits a retry to the writes that it will wait behind, since it shows over them, and a form may
 * repeat what shows. As those may yet fail, its turn has the last word.
 */
export function behindWaiting(
  write: StoredWrite,
  { collection, database, pendings, realIds }: Parts,
): StoredWrite {
  const { ledger, writes } = collection;
  const id = realIds.idOf(write) as ɵId;
  const { body, address, temporaryIds = [], hiddenFields = [] } = write;
  const edited = editedOf(write, ledger);
  const others = realIds.writesTo(id);
  const [overtaken, hidden, named]: [string[], string[], ɵId[]] = [[], [], []];
  const saved = savedRow(write, id, ledger);
  let row = saved;
  for (const intent of ledger.writesOf(id)) {
    const other = writes.writeOf(intent);
    const stored = database.writes.get(pendings.of(other)?.key ?? '');
    // One that is neither stored nor under way will move behind it.
    if ((!stored && other?.state === 'held') || intent.address?.key !== address?.key) continue;
    if (!isEdit(intent)) continue;
    overtaken.push(...overtakenBy(write, stored ?? intent, others, ledger));
    hidden.push(...(other?.hiddenFields ?? []));
    named.push(...(other?.temporaryIds ?? []));
    row = { ...(intent.command === 'update' && row), ...intent.body };
  }
  row = storable(row);

  // Only the body follows a new row to its real id.
  const withheld = overtaken.filter((name) => !namesAny(body[name], temporaryIds));
  const unseen = hidden.filter((name) => !edited.includes(name));
  const next = fitted(write, edited, row, ledger);
  // The collection's check for conflicts would take its own value, in JSON form, for someone else's.
  const echoed = edited.filter(
    (name) => isSame(name, body, saved) && !ɵequal(body[name], saved[name], 1),
  );
  const base = next.base && taking(next.base, echoed, storable(saved));
  next.body = taking(next.body, withheld, row);
  if (write.command === 'update') next.body = omit(next.body, unseen);
  const taken = named.filter((one) => namesAny(next.body, [one]));
  return {
    ...write,
    ...next,
    base,
    ...(withheld.length > 0 && { withheld: pick(body, withheld) }),
    ...(taken.length > 0 && { temporaryIds: [...new Set([...temporaryIds, ...taken])] }),
    ...(write.command === 'upsert' &&
      unseen.length > 0 && { hiddenFields: [...new Set([...hiddenFields, ...unseen])] }),
  };
}

/** The body of a retry, with those of its own values that it withheld and still has to save. */
export function ownBody(body: ɵRow, { withheld = {}, edited = [] }: StoredWrite): ɵRow {
  const names = Object.keys(withheld).filter((name) => edited.includes(name));
  const removed = names.filter((name) => withheld[name] === undefined);
  return omit({ ...body, ...pick(withheld, names) }, removed);
}
