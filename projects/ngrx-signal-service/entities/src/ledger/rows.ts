export type Id = string | number;
export type Row = Readonly<Record<string, unknown>>;
export type SelectId = (row: Row) => unknown;

/** What the user sees, in the shape of NgRx's entity state. */
export interface View {
  readonly entityMap: Readonly<Record<Id, Row>>;
  readonly ids: readonly Id[];
}

export function rowIn(entityMap: View['entityMap'], id: Id): Row | undefined {
  return Object.hasOwn(entityMap, id) ? entityMap[id] : undefined;
}

/** A fault in what a caller or a source gave. Trying again would not help. */
export class BadInput extends Error {}

export function isId(value: unknown): value is Id {
  if (typeof value === 'number') return Math.abs(value) <= Number.MAX_SAFE_INTEGER;
  return typeof value === 'string';
}

/** `1` and `'1'` are one id. */
export function isSameId(a: Id | null | undefined, b: Id | null | undefined): boolean {
  return a === b || (isId(a) && isId(b) && `${a}` === `${b}`);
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

function rawId(selectId: SelectId, row: unknown): unknown {
  try {
    return isRow(row) ? selectId(row) : undefined;
  } catch {
    // A selector such as `row.meta.id` throws for a draft.
    return undefined;
  }
}

export function findId(selectId: SelectId, row: unknown): Id | undefined {
  const id = rawId(selectId, row);
  return isId(id) ? id : undefined;
}

/** Throws for a row, or an id, that JSON may have rounded into another one. */
export function refuseUnsafeId(selectId: SelectId, rowOrId: unknown, where: string): void {
  const id = rawId(selectId, rowOrId) ?? rowOrId;
  if (Number.isFinite(id) && !isId(id)) {
    throw new BadInput(
      `${where}: the id ${id} is no safe integer, so it may stand for another row. ` +
        'Have the server send ids as text.',
    );
  }
}

export function requireId(selectId: SelectId, row: unknown, where: string, hint = ''): Id {
  const id = findId(selectId, row);
  if (id !== undefined) return id;
  refuseUnsafeId(selectId, row, where);
  throw new BadInput(`${where}: a row has no id (see selectId): ${sample(row)}${hint}`);
}

// Not compared with Object.prototype, since a frame or a test environment has its own.
export function isPlain(value: object): boolean {
  return !Object.getPrototypeOf(Object.getPrototypeOf(value) ?? Object.prototype);
}

/** A copy of `row` with `fields` over it. It is an instance of the same class as `model`. */
export function merge(row: Row | undefined, fields?: Row, model = row): Row {
  const merged = { ...row, ...fields };
  return !model || isPlain(model)
    ? merged
    : (Object.setPrototypeOf(merged, Object.getPrototypeOf(model) as object) as Row);
}

/** The model for the class of a row that replaces `former`: plain data takes on the former's. */
export function classOf(row: Row, former: Row | undefined): Row | undefined {
  return isPlain(row) ? former : row;
}

/** A class or a mapper gives `undefined` for what the server left out, so that counts as no field. */
export function has(row: Row | undefined, name: string): boolean {
  return row?.[name] !== undefined;
}

export function fieldNames(row: Row = {}): string[] {
  return Object.keys(row).filter((name) => has(row, name));
}

/** The changes that remove each field of `row`. */
export function unset(row?: Row): Row {
  return Object.fromEntries(fieldNames(row).map((name) => [name, undefined]));
}

/** Those fields of `row` whose names pass. */
export function pick(row: Row, passes: (name: string) => boolean): Row {
  return Object.fromEntries(Object.entries(row).filter(([name]) => passes(name)));
}

/** Those fields of `row` that differ in `former`. */
export function changesOf(row: Row, former: Row | undefined): Row {
  return pick(row, (name) => !equal(row[name], former?.[name], 1));
}

/** Whether two values of a field are equal. A date may have become text. */
export function isSameValue(a: unknown, b: unknown): boolean {
  const like = (value: unknown, other: unknown): unknown =>
    other instanceof Date && value ? new Date(value as string) : value;
  return equal(like(a, b), like(b, a), 1);
}

/** Whether `row` has each of these fields, with the same value. */
export function holds(row: Row, fields: Row): boolean {
  return Object.keys(fields).every((name) => isSameValue(row[name], fields[name]));
}

/** Whether the server's `row`, or its absence, is as a write would leave it. */
export function showsWrite(row: Row | undefined, write: { command: string; body: Row }): boolean {
  return write.command === 'delete' ? !row : !!row && holds(row, write.body);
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
  const comparable = Array.isArray(a)
    ? Array.isArray(b)
    : isPlain(a)
      ? isPlain(b)
      : !depth && a.constructor === b.constructor;
  if (!comparable) return false;
  const names = Object.keys(a);
  for (const name of names) {
    const value = (a as Row)[name];
    if (!equal(value, (b as Row)[name], depth + 1)) return false;
    if (value === undefined && !Object.hasOwn(b, name)) return false;
  }
  return names.length === Object.keys(b).length;
}

/** Sets an entry as the newest of a map that keeps no more than `most`. */
export function setLatest<Key, Value>(
  map: Map<Key, Value>,
  key: Key,
  value: Value,
  most: number,
): void {
  map.delete(key);
  map.set(key, value);
  if (map.size > most) map.delete(map.keys().next().value as Key);
}
