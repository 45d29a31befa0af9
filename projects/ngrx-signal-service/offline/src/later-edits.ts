import type { ɵIntent, ɵRow } from 'ngrx-signal-service/entities';
import { dataFields, isSame, type Ledger, pick } from './fields';
import type { StoredWrite } from './format';

// Which fields a write edits, and which of two edits of a field the user made later.

/** A write that is never stored has no `order`, and is later than any that has failed. */
export type AnyWrite = ɵIntent & Partial<StoredWrite>;

export const isEdit = ({ command }: ɵIntent): boolean =>
  command === 'update' || command === 'upsert';

/** Where a write stands among those that the user made. A retry does not change it. */
export const firstOrderOf = ({ firstOrder, order }: AnyWrite): number =>
  firstOrder ?? order ?? Infinity;

/** The fields that a write sets to other values than `row` has. An upsert also removes some. */
export function changedBy({ command, body }: ɵIntent, row: ɵRow): string[] {
  const names = Object.keys(command === 'update' ? body : { ...row, ...body });
  return names.filter((name) => !isSame(name, body, row));
}

/** The fields that its author changed in the row that showed. */
const ownChangesOf = (write: AnyWrite): string[] =>
  changedBy(write, write.seen ?? write.base ?? {}).filter(
    (name) => write.edited?.includes(name) ?? true,
  );

/** The fields to which a write itself gives their values, as opposed to those that it repeats. */
function ownEditsOf(
  write: AnyWrite,
  ledger: Ledger,
  others: readonly StoredWrite[] = [],
): readonly string[] {
  const edited = editedOf(write, ledger, () => others);
  // Only a write that means all that it names has its id among its edits.
  const meansAll = edited.some((name) => ledger.idFields.isIdField(write.body, name));
  return meansAll ? edited : ownChangesOf(write);
}

/** When the user made the earlier edit whose value a write repeats. */
function originOf(
  write: AnyWrite,
  name: string,
  others: readonly StoredWrite[],
  ledger: Ledger,
): number | undefined {
  const isOrigin = (one: StoredWrite): boolean => {
    const body = { ...one.body, ...one.withheld };
    // An add's values are those that the row begins with, and so older than any edit.
    return (
      isEdit(one) &&
      firstOrderOf(one) < firstOrderOf(write) &&
      isSame(name, body, write.body) &&
      ownEditsOf({ ...one, body }, ledger).includes(name)
    );
  };
  const origins = others.filter(isOrigin);
  return origins.length ? Math.max(...origins.map(firstOrderOf)) : undefined;
}

/** When the user gave a field the value that a write has. A form may repeat an older write's. */
const editOrderOf: typeof originOf = (write, name, others, ledger) =>
  ownEditsOf(write, ledger, others).includes(name)
    ? firstOrderOf(write)
    : originOf(write, name, others, ledger);

/**
 * The fields that a write has yet to save: its changes, and those of `others` that it repeats and its
 * row lacks. One that has none means all that it names.
 */
export function editedOf(
  write: AnyWrite,
  ledger: Ledger,
  others: () => readonly StoredWrite[] = () => [],
): readonly string[] {
  const { edited, body, base = {}, seen = {}, sent, failure } = write;
  if (edited) return edited;
  const row = failure?.theirs ?? sent?.confirmed ?? base;
  const own = ownChangesOf(write);
  const names = dataFields(ledger, base, seen, body).filter(
    (name) =>
      own.includes(name) ||
      (name in body &&
        !isSame(name, body, row) &&
        originOf(write, name, others(), ledger) !== undefined),
  );
  return names.length ? names : Object.keys(body);
}

/** The fields that `other` edits, if the user made it after a delete. */
export function editedAfterDelete(write: StoredWrite, other: AnyWrite, ledger: Ledger): string[] {
  if (!isEdit(other) || firstOrderOf(other) <= firstOrderOf(write)) return [];
  return dataFields(ledger, pick({ ...other.base, ...other.body }, editedOf(other, ledger)));
}

/**
 * The edits of a failed or retried write that the user has made anew in `other`.
 * `others` are the stored writes to the row.
 */
export function overtakenBy(
  write: StoredWrite,
  other: AnyWrite,
  others: readonly StoredWrite[],
  ledger: Ledger,
): string[] {
  const { body, base = {}, withheld } = write;
  const edited = editedOf(write, ledger);
  const names = dataFields(ledger, base, body).filter((name) => edited.includes(name));
  if (other.command === 'delete' && firstOrderOf(other) > firstOrderOf(write)) return [...edited];
  if (!isEdit(other)) return [];
  const own = { ...write, body: { ...body, ...withheld } };
  return names.filter((name) => {
    const isNamed = other.command === 'upsert' || name in other.body;
    const order = isNamed ? editOrderOf(other, name, others, ledger) : undefined;
    // A form that repeats this write's own edit may yet fail.
    if (order === undefined || order === firstOrderOf(write)) return false;
    return order >= (editOrderOf(own, name, others, ledger) ?? firstOrderOf(write));
  });
}
