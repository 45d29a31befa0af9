import type { RowRecord } from './row-record';
import { fieldNames, has, merge, pick, type Row } from './rows';

/** Tells the fields that lists carry from details: those that only a read by id brings. */
export interface Details {
  /** Whether the config says that list rows are summaries. */
  readonly areDeclared: boolean;
  readonly noteRead: (rows: readonly Row[], isById: boolean | undefined) => void;
  /** The details of `row`. */
  readonly of: (row: Row) => Row;
  /** `row`, with those details of `former` that it lacks. */
  readonly carryOver: (row: Row, former: Row | undefined) => Row;
  /** `row` with the details of `full`, and no others. */
  readonly replace: (row: Row, full: Row) => Row;
  readonly isDetail: (name: string) => boolean;
  /** For a reply or a push. With no detail in it, it may be a summary like those of the lists. */
  readonly extentOf: (row: Row | undefined) => RowRecord['extent'];
  /** Whether reads have brought a field that `row` lacks. */
  readonly isShort: (row: Row) => boolean;
  /** Whether lists may leave this field out. */
  readonly mayBeUnlisted: (name: string) => boolean;
  /** Whether the server may have fields that the record lacks. */
  readonly isPartial: (record: RowRecord) => boolean;
}

export function createDetails(summaries: boolean | undefined): Details {
  const listed = new Set<string>();
  const readByIdOnly = new Set<string>();
  const exist = (): boolean => summaries ?? readByIdOnly.size > 0;
  const isDetail = (name: string): boolean =>
    summaries ? !listed.has(name) : readByIdOnly.has(name);

  return {
    areDeclared: !!summaries,
    noteRead: (rows, isReadById) => {
      const isById = isReadById && summaries !== false;
      for (const row of rows) {
        for (const name in row) {
          if (listed.has(name) || !has(row, name)) continue;
          (isById ? readByIdOnly : listed).add(name);
          if (!isById) readByIdOnly.delete(name);
        }
      }
    },
    of: (row) => pick(row, isDetail),
    carryOver: (row, former) => {
      if (!former || !exist()) return row;
      const lacking = pick(
        former,
        (name) => has(former, name) && !has(row, name) && isDetail(name),
      );
      return Object.keys(lacking).length ? merge(row, lacking) : row;
    },
    replace: (row, full) =>
      merge(
        pick(row, (name) => !isDetail(name)),
        pick(full, isDetail),
        row,
      ),
    isDetail,
    extentOf: (row) => (!summaries && fieldNames(row).some(isDetail) ? 'whole' : 'listed'),
    isShort: (row) => [...listed, ...readByIdOnly].some((name) => !has(row, name)),
    mayBeUnlisted: (name) => summaries !== false && !listed.has(name),
    isPartial: ({ extent }) => extent === 'partial' || (extent === 'listed' && exist()),
  };
}
