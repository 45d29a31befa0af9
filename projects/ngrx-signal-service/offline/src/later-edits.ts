import { type ɵCollection, ɵequal, type ɵIntent, type ɵRow } from 'ngrx-signal-service/entities';
import type { StoredWrite } from './format';

/** Where a write stands among those that the user made. A retry does not change it. */
export const firstOrderOf = ({ firstOrder, order }: StoredWrite): number => firstOrder ?? order;

/** The fields that a write sets to other values than `row` has. An upsert also removes some. */
export function changedBy({ command, body }: ɵIntent, row: ɵRow): string[] {
  const names = Object.keys(command === 'update' ? body : { ...row, ...body });
  return names.filter((name) => !ɵequal(body[name], row[name], 1));
}

/**
 * To settle a conflict is to decide on the fields that clash. Its other changes give way to what
 * the user has made of those fields since, in `later`.
 */
export function givingWayTo(
  write: StoredWrite,
  later: StoredWrite,
  { ledger }: ɵCollection,
): StoredWrite {
  const { command, body, base, seen, failure, temporaryIds = [] } = write;
  const isEdit = (one: StoredWrite): boolean => ['update', 'upsert'].includes(one.command);
  const isLater = firstOrderOf(later) > firstOrderOf(write);
  if (!failure?.theirs || !isLater || !isEdit(write) || !isEdit(later)) return write;
  const known = { ...base, ...body };
  const names = changedBy(later, later.seen ?? later.base ?? {}).filter(
    (name) =>
      !failure.fields?.includes(name) &&
      !ledger.isVersionField(known, name) &&
      !ledger.idFields.isIdField(known, name),
  );
  if (command === 'update') {
    const kept = Object.entries(body).filter(([name]) => !names.includes(name));
    return { ...write, body: Object.fromEntries(kept) };
  }
  const newer = Object.fromEntries(names.map((name) => [name, later.body[name]]));
  return {
    ...write,
    body: { ...body, ...newer },
    base: base && { ...base, ...newer },
    seen: seen && { ...seen, ...newer },
    temporaryIds: [...new Set([...temporaryIds, ...(later.temporaryIds ?? [])])],
  };
}
