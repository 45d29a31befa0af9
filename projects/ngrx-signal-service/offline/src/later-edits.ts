import { type ɵCollection, ɵequal, type ɵIntent, type ɵRow } from 'ngrx-signal-service/entities';
import type { StoredWrite } from './format';

/** Where a write stands among those that the user made. A retry does not change it. */
export const firstOrderOf = ({ firstOrder, order }: LaterWrite): number =>
  firstOrder ?? order ?? Infinity;

/** The fields that a write sets to other values than `row` has. An upsert also removes some. */
export function changedBy({ command, body }: ɵIntent, row: ɵRow): string[] {
  const names = Object.keys(command === 'update' ? body : { ...row, ...body });
  return names.filter((name) => !ɵequal(body[name], row[name], 1));
}

/** A write that is never stored has no `order`, and is later than any that has failed. */
export type LaterWrite = ɵIntent & Partial<StoredWrite>;

/** The fields that a write edits, if it finds the row as `ahead`. */
function editedBy(write: LaterWrite, ahead: ɵRow | undefined): string[] {
  const { base = {}, seen = base } = write;
  // What it repeats of an edit that has failed since is saved as its own.
  const isNews = (name: string): boolean => changedBy(write, ahead ?? base).includes(name);
  return [...changedBy(write, seen), ...changedBy(write, base).filter(isNews)];
}

/** When the user gave a field the value that a write has. A form may repeat an older write's. */
function editOrderOf(write: LaterWrite, name: string, others: readonly StoredWrite[]): number {
  const order = firstOrderOf(write);
  const edits = (one: LaterWrite): boolean =>
    ɵequal(one.body[name], write.body[name], 1) &&
    changedBy(one, one.seen ?? one.base ?? {}).includes(name);
  if (edits(write)) return order;
  const origins = others.filter((one) => firstOrderOf(one) < order && edits(one));
  return origins.length ? Math.max(...origins.map(firstOrderOf)) : order;
}

/**
 * To settle a conflict is to decide on the fields that clash. Its other changes give way to what
 * the user has made of those fields since, in `later`. A delete leaves none of them.
 * `others` are the stored writes to the row.
 */
export function givingWayTo(
  write: StoredWrite,
  later: LaterWrite,
  others: readonly StoredWrite[],
  { ledger }: ɵCollection,
  ahead?: ɵRow,
): StoredWrite {
  const { command, body, base, seen, failure, temporaryIds = [] } = write;
  if (!failure?.theirs || command === 'delete' || later.command === 'add') return write;
  const isDelete = later.command === 'delete';
  const isLater = (name: string): boolean => {
    if (isDelete) return firstOrderOf(later) > firstOrderOf(write);
    const order = editOrderOf(later, name, others);
    // A form that repeats this write's own edit may yet fail.
    return order !== firstOrderOf(write) && order >= editOrderOf(write, name, others);
  };
  const known = { ...base, ...body };
  const names = (isDelete ? Object.keys(known) : editedBy(later, ahead)).filter(
    (name) =>
      isLater(name) &&
      !failure.fields?.includes(name) &&
      !ledger.isVersionField(known, name) &&
      !ledger.idFields.isIdField(known, name),
  );
  if (!names.length) return write;
  if (command === 'update') {
    const kept = Object.entries(body).filter(([name]) => !names.includes(name));
    return { ...write, body: Object.fromEntries(kept) };
  }
  const newer = Object.fromEntries(
    names.map((name) => [name, (isDelete ? base : later.body)?.[name]]),
  );
  return {
    ...write,
    body: { ...body, ...newer },
    base: base && { ...base, ...newer },
    seen: seen && { ...seen, ...newer },
    temporaryIds: [...new Set([...temporaryIds, ...(later.temporaryIds ?? [])])],
  };
}
