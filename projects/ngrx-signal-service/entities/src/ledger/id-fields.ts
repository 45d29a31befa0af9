import { findId, isPlain, isRow, merge, type Row, type SelectId } from './rows';

type Path = readonly string[];

/** A value that an id is made of, and where in the row it stands. */
type IdPart = readonly [path: Path, value: unknown];

/** Ends the filling of a draft whose `selectId` no value satisfies. */
const MOST_PARTS = 10;

/**
 * Reads and writes the ids of rows, whichever fields a user's `selectId` makes them of. Only
 * `selectId` knows where a temporary or a real id belongs in a row, so it is run over a proxy that
 * notes what it reads. And `${row.shop}/${row.no}` gives text even for a draft, so an id that
 * spells out a missing part counts as none.
 */
export interface IdFields {
  /** Gives no id where a part of it is `undefined`, or all are `null`. */
  readonly selectId: SelectId;
  /** Whether a draft has an id with no part missing. A stored row's id may have a `null` part. */
  readonly isWhole: (draft: unknown) => boolean;
  /** `row` under the id of `other`, with no trace of `temporaryId`. */
  readonly withIdOf: (row: Row, other: Row, temporaryId?: unknown) => Row;
  /** `draft` with `value` in each place that lacks a part of its id. */
  readonly fill: (draft: Row, value: unknown) => Row;
  /** Whether the id of `row` depends on this field. */
  readonly isIdField: (row: Row, name: string) => boolean;
}

const isMissing = ([, value]: IdPart): boolean => value === undefined || value === null;

function withPart(row: Row | undefined, [[name, ...rest], value]: IdPart): Row {
  const next = rest.length ? withPart(row?.[name] as Row, [rest, value]) : value;
  return row && row[name] === next ? row : merge(row, { [name]: next });
}

export function createIdFields(custom?: SelectId): IdFields {
  const selectId: SelectId = custom ?? ((row) => row['id']);

  /** Finds the parts by watching what `selectId` reads. */
  function partsOf(row: Row): IdPart[] {
    const parts: IdPart[] = [];
    // The target is a copy, since a proxy of a frozen row may not stand in for its fields.
    const watched = (object: Row, path: Path): Row =>
      new Proxy(
        { ...object },
        {
          get: (_, name) => {
            const value = object[name as string];
            // Turning an object into text reads these, and they are no fields.
            if (typeof name !== 'string' || name === 'toJSON' || typeof value === 'function')
              return value;
            if (isRow(value) && isPlain(value)) return watched(value, [...path, name]);
            parts.push([[...path, name], value]);
            return value;
          },
        },
      );
    findId(selectId, watched(row, []));
    return parts;
  }

  /** The missing parts that the text of an id spells out, as `String(row.id)` does. */
  function speltOut(id: unknown, row: Row): IdPart[] {
    if (typeof id !== 'string' || !/undefined|null/.test(id)) return [];
    // JSON spells both as null, and quotes their stand-in.
    const bare = (text: unknown): string => `${text}`.replace(/"?(undefined|null)"?/g, 'null');
    return partsOf(row).filter(
      (part) =>
        isMissing(part) && bare(findId(selectId, withPart(row, [part[0], 'null']))) === bare(id),
    );
  }

  /** Whether `selectId` calls what stands at `path`, as in `row.id.toLowerCase()`. */
  function isCalled(row: Row, path: Path): boolean {
    let called = false;
    findId(selectId, withPart(row, [path, () => (called = true)]));
    return called;
  }

  function isWhole(draft: unknown): boolean {
    const id = findId(selectId, draft);
    return id !== undefined && !speltOut(id, draft as Row).length;
  }

  function fill(draft: Row, value: unknown): Row {
    for (let step = 0; step < MOST_PARTS && !isWhole(draft); step++) {
      const parts = partsOf(draft);
      // A part that the id can do without comes last.
      const [path] =
        speltOut(findId(selectId, draft), draft).at(0) ??
        parts.find(isMissing) ??
        parts.at(0) ??
        [];
      if (!path) break;
      const opened = withPart(draft, [path, {}]);
      const isParent = partsOf(opened).some(
        ([inner]) => `${inner}`.startsWith(`${path},`) && !isCalled(opened, inner),
      );
      draft = isParent ? opened : withPart(draft, [path, value]);
    }
    return draft;
  }

  const realId: SelectId = (row) => {
    const id = selectId(row);
    const missing = speltOut(id, row);
    const isFalse =
      missing.length &&
      (missing.some(([, value]) => value !== null) || partsOf(row).every(isMissing));
    return isFalse ? undefined : id;
  };

  return {
    selectId: custom ? realId : selectId,
    isWhole,
    fill,
    isIdField: (row, name) =>
      findId(selectId, merge(row, { [name]: undefined })) !== findId(selectId, row),
    withIdOf: (row, other, temporaryId) =>
      partsOf(row)
        .flatMap<IdPart>(([path, value]) => (value === temporaryId ? [[path, undefined]] : []))
        .concat(partsOf(other))
        .reduce(withPart, row),
  };
}
