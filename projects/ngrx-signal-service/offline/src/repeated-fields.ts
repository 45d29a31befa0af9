import { type ɵCollection, ɵequal, type ɵRow } from 'ngrx-signal-service/entities';
import { storable, type StoredWrite } from './format';
import { isKnownInFull } from './former-calls';
import type { Parts } from './parts';

/** The row that a write will find at the end of its queue, as far as it is known. */
function rowAhead(write: StoredWrite, base: ɵRow, ledger: ɵCollection['ledger']): ɵRow {
  const { id, address } = write;
  if (id === undefined) return base;
  const confirmed = ledger.confirmed(id);
  const isNewer =
    confirmed &&
    !(ledger.compareVersions(confirmed, base) <= 0) &&
    ledger.provenance(id)?.address?.key === address?.key;
  // A summary says nothing of the fields that it lacks.
  let row = isNewer ? { ...(!isKnownInFull(id, ledger) && base), ...confirmed } : base;
  for (const { command, body, address: other } of ledger.writesOf(id)) {
    if (other?.key !== address?.key) continue;
    if (command === 'update') row = { ...row, ...body };
    else if (command === 'upsert') row = body;
  }
  return storable(row);
}

/**
 * A form repeats fields that it does not change. Once its write waits again, what is saved ahead of
 * it counts as known to its author, and those old values would pass for changes. So an update
 * leaves out the ones that are outdated, and an upsert takes on the newer values.
 */
export function withoutStaleRepeats(
  write: StoredWrite,
  { collection, realIds }: Pick<Parts, 'collection' | 'realIds'>,
): Partial<StoredWrite> {
  const { ledger, config, writes } = collection;
  const { command, body, seen, base = seen, temporaryIds = [], hiddenFields = [] } = write;
  const id = realIds.idOf(write);
  if (!base || id === undefined || command === 'add' || command === 'delete') return {};
  const ahead = rowAhead({ ...write, id }, base, ledger);
  const known = { ...ahead, ...body };
  const isIn = (row: ɵRow, name: string): boolean => ɵequal(body[name], row[name], 1);
  // What it repeats of a write that was pending is its own, unless that field has moved on since.
  const isOvertaken = (name: string): boolean =>
    !config.version && !ɵequal(ahead[name], base[name], 1);
  const waiting = ledger.writesOf(id).map((other) => writes.writeOf(other));
  const hidden = waiting.flatMap((other) => other?.hiddenFields ?? []);
  const stale = Object.keys(command === 'update' ? body : known).filter(
    (name) =>
      (isIn(base, name) || isOvertaken(name)) &&
      isIn(seen ?? base, name) &&
      (!isIn(ahead, name) || hidden.includes(name)) &&
      !ledger.isVersionField(known, name) &&
      !ledger.idFields.isIdField(known, name),
  );
  if (!stale.length) return {};
  const fieldsOf = (row: ɵRow, isStale: boolean): ɵRow =>
    Object.fromEntries(Object.entries(row).filter(([name]) => stale.includes(name) === isStale));
  if (command === 'update') return { body: fieldsOf(body, false) };

  const renew = (row: ɵRow): ɵRow => ({ ...fieldsOf(row, false), ...fieldsOf(ahead, true) });
  // A value that it takes on may refer to a new row.
  const named = waiting.flatMap((other) => other?.temporaryIds ?? []);
  const unseen = [...new Set([...hiddenFields, ...stale.filter((name) => hidden.includes(name))])];
  return {
    body: renew(body),
    base: write.base && renew(base),
    seen: seen && renew(seen),
    temporaryIds: [...new Set([...temporaryIds, ...named])],
    ...(unseen.length > 0 && { hiddenFields: unseen }),
  };
}
