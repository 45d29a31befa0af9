import { findId, isPlain, isRow, type Row, type SelectId } from './rows';

type Path = readonly string[];

/** A value that an id is made of, and where in the row it stands. */
type IdPart = readonly [path: Path, value: unknown];

/** Finds the parts by watching what `selectId` reads. */
function idParts(selectId: SelectId, row: Row): IdPart[] {
  const parts: IdPart[] = [];
  // The target is a copy, since a proxy of a frozen row may not stand in for its fields.
  const watched = (object: Row, path: Path): Row =>
    new Proxy(
      { ...object },
      {
        get: (_, name: string) => {
          const value = object[name];
          if (isRow(value) && isPlain(value)) return watched(value, [...path, name]);
          parts.push([[...path, name], value]);
          return value;
        },
      },
    );
  findId(selectId, watched(row, []));
  return parts;
}

function withPart(row: Row | undefined, [[name, ...rest], value]: IdPart): Row {
  const next = rest.length ? withPart(row?.[name] as Row, [rest, value]) : value;
  return row && row[name] === next ? row : { ...row, [name]: next };
}

const isMissing = ([, value]: IdPart): boolean => value === undefined || value === null;

/** `row` under the id of `other`. */
export function withIdOf(selectId: SelectId, row: Row, other: Row): Row {
  return idParts(selectId, other).reduce(withPart, row);
}

/** `draft` with `value` in the place that lacks a part of its id. */
export function withMissingPart(selectId: SelectId, draft: Row, value: unknown): Row {
  const parts = idParts(selectId, draft);
  const part = parts.find(isMissing) ?? parts.at(0);
  return part ? withPart(draft, [part[0], value]) : draft;
}

/** Gives no id where `selectId` only spells out a missing part, as `String(row.id)` does. */
export function withoutFalseIds(selectId: SelectId): SelectId {
  return (row) => {
    const id = selectId(row);
    const isFalse =
      typeof id === 'string' &&
      /undefined|null/.test(id) &&
      idParts(selectId, row).some((part) => isMissing(part) && id.includes(`${part[1]}`));
    return isFalse ? undefined : id;
  };
}
