import { equal, isPlain, isRow, merge, pick, type Row } from './rows';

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

/** `fields` with the version of `row`, if that has one. The rest of an object that holds it stays. */
export function withVersionOf(compare: CompareVersions, fields: Row, row: Row = {}): Row {
  const take = (own: Row, part: Row, rowWith: (part: Row) => Row): Row => {
    const entries = Object.entries(part).flatMap(([name, value]) => {
      const rowWithValue = (other: unknown): Row => rowWith(merge(part, { [name]: other }));
      if (compare(row, rowWithValue(undefined)) === 0) return [];
      const mine = own[name];
      const isNested = isRow(mine) && isRow(value) && isPlain(value);
      return [[name, isNested ? take(mine, value, rowWithValue) : value]];
    });
    return merge(own, Object.fromEntries(entries) as Row);
  };
  return compare(row, row) === 0 ? take(fields, row, (whole) => whole) : fields;
}

/** `fields`, less a version that is no newer than `row`'s. A form repeats one, and it dates nothing. */
export function withoutOldVersion(compare: CompareVersions, fields: Row, row?: Row): Row {
  if (!(compare(fields, row) <= 0)) return fields;
  const dated = withVersionOf(compare, fields, row);
  const isNews = (name: string): boolean => !equal(dated[name], row?.[name], 1);
  return pick(dated, (name) => !isVersionField(compare, fields, name) || isNews(name));
}
