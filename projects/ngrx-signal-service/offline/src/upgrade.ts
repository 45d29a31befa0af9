import { ɵequal, type ɵRow } from 'ngrx-signal-service/entities';
import type { OfflineStorageOptions } from './api';
import { omit, pick } from './fields';
import { isObject, type Stored } from './format';

type Migrate = (fields: ɵRow) => ɵRow;

/** What `migrate` makes of fields that were never stored. It need not cope with those. */
function tryOut(migrate: Migrate, fields: ɵRow): ɵRow | undefined {
  try {
    return migrate(fields);
  } catch {
    return undefined;
  }
}

/** The fields that `migrate` has made of the field `former`. In doubt, all of them. */
function madeOf(migrate: Migrate, former: string, changes: ɵRow, rows: readonly ɵRow[]): string[] {
  const next = migrate(changes);
  const others = [!changes[former], ...rows.map((row) => row[former])].map(
    (value) => tryOut(migrate, { ...changes, [former]: value }) ?? next,
  );
  const names = Object.keys(next);
  const made = names.filter((name) => others.some((other) => !ɵequal(other[name], next[name], 1)));
  return made.length ? made : names;
}

/** Migrates some fields that lie over `rows`. A default among them would pass for a change. */
function migrateChanges(migrate: Migrate, changes: ɵRow, rows: readonly ɵRow[]): ɵRow {
  const next = migrate(changes);
  const added = Object.keys(next).filter((name) => !(name in changes));
  if (!added.length) return next;
  const defaults = tryOut(migrate, {}) ?? {};
  // A renamed field may have been set to the very value that is its default.
  const renamed = Object.keys(changes).flatMap((former) =>
    former in next ? [] : madeOf(migrate, former, changes, rows),
  );
  const isChanged = (name: string): boolean =>
    renamed.includes(name) ||
    rows.some((row) => !ɵequal(migrate({ ...row, ...changes })[name], migrate(row)[name], 1));
  const filledIn = added.filter(
    (name) => name in defaults && ɵequal(next[name], defaults[name], 1) && !isChanged(name),
  );
  return Object.fromEntries(Object.entries(next).filter(([name]) => !filledIn.includes(name)));
}

/** The present names of the fields that clash. One side may have removed a field. */
function migrateNames(
  migrate: Migrate,
  names: readonly string[],
  sides: readonly ɵRow[],
  rows: readonly ɵRow[],
): string[] {
  const renamed = sides.flatMap((side) => {
    const values = Object.entries(side).filter(
      ([name, value]) => names.includes(name) && value !== undefined,
    );
    if (!values.length) return [];
    const changes = Object.fromEntries(values);
    // A field may be made of several, so only a whole row shows that it changes.
    const joined = rows.flatMap((row) => {
      const [before, after] = [migrate(row), migrate({ ...row, ...changes })];
      return Object.keys(after).filter((name) => !ɵequal(before[name], after[name], 1));
    });
    return [...Object.keys(migrateChanges(migrate, changes, rows)), ...joined];
  });
  return [...new Set(renamed)];
}

function migrateParts(migrate: Migrate, record: ɵRow): ɵRow {
  const next = { ...record };
  const hasFields = (part: unknown): part is ɵRow => isObject(part) && !!Object.keys(part).length;
  const { command, body, base, seen, failure } = record;
  const rows = [base, seen].filter(hasFields);
  // What was sent stays as it is, since its key stands for that payload.
  const partial = ['savedAhead', 'unsaved', ...(command === 'upsert' ? [] : ['withheld'])];
  for (const name of ['row', 'body', 'preview', 'base', 'seen', ...partial]) {
    const fields = record[name];
    if (!hasFields(fields)) continue;
    const isPartial = partial.includes(name) || (name === 'body' && command === 'update');
    next[name] = isPartial ? migrateChanges(migrate, fields, rows) : migrate(fields);
  }
  const renamed = (names: unknown, sides: readonly ɵRow[]): unknown => {
    if (!Array.isArray(names)) return names;
    // `migrate` cannot tell the new name of a field with no value, so that keeps its former one.
    const kept = names.filter((name: string) => sides.every((side) => side[name] === undefined));
    return [...new Set([...kept, ...migrateNames(migrate, names, sides, rows)])];
  };
  const { hiddenFields, edited, editedSince, overtakenIn, withheld } = record;
  // An upsert also edits the fields that it removes.
  const all = [body, ...rows].filter(hasFields);
  if (hiddenFields && hasFields(body)) next['hiddenFields'] = renamed(hiddenFields, [body]);
  if (edited && hasFields(body)) next['edited'] = renamed(edited, all);
  if (command === 'upsert' && hasFields(body) && hasFields(withheld)) {
    // A removal has no value that `migrate` could move, so the whole row has to show it.
    const removed = Object.keys(withheld).filter((name) => withheld[name] === undefined);
    const own = migrate(omit({ ...body, ...withheld }, removed));
    next['withheld'] = pick(own, renamed(Object.keys(withheld), [withheld, ...all]) as string[]);
  }
  if (editedSince) next['editedSince'] = renamed(editedSince, all);
  if (isObject(overtakenIn))
    next['overtakenIn'] = Object.fromEntries(
      Object.entries(overtakenIn).map(([id, names]) => [id, renamed(names, all)]),
    );
  if (isObject(failure) && hasFields(failure['theirs'])) {
    const { theirs, fields } = failure;
    const sides = [theirs, body, base].filter(hasFields);
    const names = Array.isArray(fields) ? migrateNames(migrate, fields, sides, rows) : fields;
    next['failure'] = { ...failure, theirs: migrate(theirs), fields: names };
  }
  return next;
}

/** `record` at the present version. Throws if it is newer or fails `migrate`. */
export function upgrade<Record extends Stored>(
  record: Record,
  { version = 1, migrate }: OfflineStorageOptions,
): Record {
  const from = record.version;
  if (from === version) return record;
  if (!(from < version)) throw new Error(`it has version ${from}, and this code has ${version}`);
  const checked: Migrate = (fields) => {
    const migrated: unknown = migrate ? migrate({ ...fields }, from) : fields;
    if (!isObject(migrated)) throw new Error('migrate must return the fields');
    return migrated;
  };
  const next = migrateParts(checked, record as Record & ɵRow);
  // The whole row stands in for the reply's fields.
  const saved = next['saved'] ? { saved: { fields: next['row'] } } : {};
  return { ...record, ...next, ...saved, version };
}
