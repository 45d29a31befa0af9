import { type Id, isId, isPlain, isRow, isSameId, merge, type Row } from '../ledger/rows';

/** Gives the id to put in place of one that may belong to any of these reference fields. */
export type Replace = (id: Id, fields: readonly string[]) => Id;

/** The places in which a call can hold the ids of other rows. */
export interface Places {
  readonly body?: Row;
  readonly query?: unknown;
  readonly params?: unknown;
  readonly address?: unknown;
}

/** `value` with each of its parts mapped. It is the same object if none changes. */
function mapParts(value: unknown, map: (part: unknown, name: string) => unknown): unknown {
  const parts = Object.entries(value as Row);
  const mapped = parts.map(([name, part]) => [name, map(part, name)] as const);
  if (mapped.every(([, part], at) => Object.is(part, parts[at][1]))) return value;
  return Array.isArray(value)
    ? mapped.map(([, part]) => part)
    : merge(value as Row, Object.fromEntries(mapped));
}

/** Replaces what may be the id of a row that one of `fields` refers to. */
export function replaceIds(places: Places, fields: readonly string[], replace: Replace): Places {
  function walk(value: unknown, name: string, visit: (id: Id, name: string) => Id): unknown {
    if (isId(value)) return visit(value, name);
    // The length of the path ends the walk through a value that refers to itself.
    const hasParts = Array.isArray(value) || (isRow(value) && isPlain(value));
    return hasParts && name.length < 200
      ? mapParts(value, (part, key) => walk(part, `${name}.${key}`, visit))
      : value;
  }

  // Away from a field's name, a number is more likely a page or a direction than an id.
  const inQuery = (id: Id, name: string): Id => {
    const named = fields.filter((field) => name.includes(field));
    return named.length ? replace(id, named) : isNaN(+id) ? replace(id, fields) : id;
  };

  const inUrl = (url: string): string =>
    url.replace(/([^/?&]*=)?([^/?&,]+)/g, (whole, name: string | undefined, text: string) => {
      const id = text.replace(/%3A/gi, ':');
      const real = name ? inQuery(id, name) : replace(id, fields);
      return isSameId(real, id) ? whole : (name ?? '') + encodeURIComponent(real);
    });

  const { body, query, params, address } = places;
  const inBody = (part: unknown, field: string): unknown =>
    fields.includes(field) ? walk(part, field, (id) => replace(id, [field])) : part;
  return {
    body: body && (mapParts(body, inBody) as Row),
    query: walk(query, '', inQuery),
    params: walk(params, '', inQuery),
    address: walk(address, '', (id) =>
      /[/=]/.test(`${id}`) ? inUrl(`${id}`) : replace(id, fields),
    ),
  };
}
