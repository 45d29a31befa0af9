import { merge, pick, type Row } from './rows';

export type Version = (row: Row) => unknown;

/** Below 0 if `a` is the older row, above if it is the newer, and `NaN` if that is not known. */
export type CompareVersions = (a: Row | undefined, b: Row | undefined) => number;

export function compareVersionsBy(version: Version | undefined): CompareVersions {
  function ageOf(row: Row | undefined): number {
    try {
      const given = row && version?.(row);
      // Compared as text, '10' would come before '9', and times would depend on their zones.
      if (typeof given === 'string') return /^\d+$/.test(given) ? +given : Date.parse(given);
      return Number(given ?? NaN);
    } catch {
      // A terse reply may lack what the function reads.
      return NaN;
    }
  }
  return version ? (a, b) => ageOf(a) - ageOf(b) : () => NaN;
}

/** Whether the version of `row` depends on this field. */
export function isVersionField(compare: CompareVersions, row: Row, name: string): boolean {
  return compare(row, row) === 0 && compare(row, merge(row, { [name]: undefined })) !== 0;
}

/** The fields of `row` that make its version. */
export function versionOf(compare: CompareVersions, row: Row = {}): Row {
  return pick(row, (name) => isVersionField(compare, row, name));
}

/** `fields`, less a version that is no newer than `row`'s. A form repeats one, and it dates nothing. */
export function withoutOldVersion(compare: CompareVersions, fields: Row, row?: Row): Row {
  if (!(compare(fields, row) <= 0)) return fields;
  return pick(fields, (name) => !isVersionField(compare, fields, name));
}
