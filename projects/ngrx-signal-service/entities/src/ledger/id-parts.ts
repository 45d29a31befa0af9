import { findId, isPlain, isRow, type Row, type SelectId } from './rows';

type Path = readonly string[];

/** A value that an id is made of, and where in the row it stands. */
type IdPart = readonly [path: Path, value: unknown];

/** Ends the filling of a draft whose `selectId` no value satisfies. */
const MOST_PARTS = 10;

/** Reads and writes the ids of rows, whichever fields a user's `selectId` makes them of. */
export interface IdParts {
  /** Gives no id where all its parts are missing, which `String(row.id)` would spell out. */
  readonly selectId: SelectId;
  /** Whether a draft has an id with no part missing. A stored row's id may have an empty part. */
  readonly isWhole: (draft: unknown) => boolean;
  /** `row` under the id of `other`, with no trace of `temporaryId`. */
  readonly withIdOf: (row: Row, other: Row, temporaryId?: unknown) => Row;
  /** `draft` with `value` in each place that lacks a part of its id. */
  readonly fill: (draft: Row, value: unknown) => Row;
}

const isMissing = ([, value]: IdPart): boolean => value === undefined || value === null;

function withPart(row: Row | undefined, [[name, ...rest], value]: IdPart): Row {
  const next = rest.length ? withPart(row?.[name] as Row, [rest, value]) : value;
  return row && row[name] === next ? row : { ...row, [name]: next };
}

export function createIdParts(custom?: SelectId): IdParts {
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

  /** Whether the text of an id spells out some, or all, of its parts as missing. */
  function spellsOut(id: unknown, row: Row, howMany: 'some' | 'every'): boolean {
    if (typeof id !== 'string' || !/undefined|null/.test(id)) return false;
    const parts = partsOf(row);
    const isSpelt = (part: IdPart): boolean => isMissing(part) && id.includes(`${part[1]}`);
    return parts.length > 0 && parts[howMany](isSpelt);
  }

  function isWhole(draft: unknown): boolean {
    const id = findId(selectId, draft);
    return id !== undefined && !spellsOut(id, draft as Row, 'some');
  }

  function fill(draft: Row, value: unknown): Row {
    for (let step = 0; step < MOST_PARTS && !isWhole(draft); step++) {
      const parts = partsOf(draft);
      const [path] = parts.find(isMissing) ?? parts.at(0) ?? [];
      if (!path) break;
      const opened = withPart(draft, [path, {}]);
      const isParent = partsOf(opened).some(([inner]) => `${inner}`.startsWith(`${path},`));
      draft = isParent ? opened : withPart(draft, [path, value]);
    }
    return draft;
  }

  const realId: SelectId = (row) => {
    const id = selectId(row);
    return spellsOut(id, row, 'every') ? undefined : id;
  };

  return {
    selectId: custom ? realId : selectId,
    isWhole,
    fill,
    withIdOf: (row, other, temporaryId) =>
      partsOf(row)
        .flatMap<IdPart>(([path, value]) => (value === temporaryId ? [[path, undefined]] : []))
        .concat(partsOf(other))
        .reduce(withPart, row),
  };
}
