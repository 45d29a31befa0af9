export type Id = string | number;
export type Row = Readonly<Record<string, unknown>>;
export type SelectId = (row: Row) => unknown;

/** A fault in what a caller or a source gave. Trying again would not help. */
export class BadInput extends Error {}

export function isId(value: unknown): value is Id {
  return typeof value === 'string' || Number.isFinite(value);
}

export function isRow(value: unknown): value is Row {
  return typeof value === 'object' && !!value && !Array.isArray(value);
}

/** The start of a value, for a message. */
export function sample(value: unknown): string {
  try {
    return String(JSON.stringify(value)).slice(0, 80);
  } catch {
    return typeof value;
  }
}

export function findId(selectId: SelectId, row: unknown): Id | undefined {
  try {
    const id = isRow(row) ? selectId(row) : undefined;
    return isId(id) ? id : undefined;
  } catch {
    // A selector such as `row.meta.id` throws for a draft.
    return undefined;
  }
}

export function requireId(selectId: SelectId, row: unknown, where: string, hint = ''): Id {
  const id = findId(selectId, row);
  if (id === undefined)
    throw new BadInput(`${where}: a row has no id (see selectId): ${sample(row)}${hint}`);
  return id;
}

// Not compared with Object.prototype, since a frame or a test environment has its own.
export function isPlain(value: object): boolean {
  return !Object.getPrototypeOf(Object.getPrototypeOf(value) ?? Object.prototype);
}

/**
 * Equality by content. Within a row, instances of other classes than Array and Date may hide
 * their content, so they are equal only to themselves.
 */
export function equal(a: unknown, b: unknown, depth = 0): boolean {
  if (Object.is(a, b)) return true;
  // The depth ends the walk through rows that refer to themselves.
  if (typeof a !== 'object' || typeof b !== 'object' || !a || !b || depth > 32) return false;
  if (a instanceof Date && b instanceof Date) return Object.is(+a, +b);
  const names = Object.keys(a);
  const comparable = Array.isArray(a)
    ? Array.isArray(b)
    : isPlain(a)
      ? isPlain(b)
      : !depth && a.constructor === b.constructor;
  return (
    comparable &&
    names.length === Object.keys(b).length &&
    names.every(
      (name) => Object.hasOwn(b, name) && equal((a as Row)[name], (b as Row)[name], depth + 1),
    )
  );
}
