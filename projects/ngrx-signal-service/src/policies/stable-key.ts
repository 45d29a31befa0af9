const identities = new WeakMap<object, number>();
let lastIdentity = 0;

/**
 * A string that is equal for equal data, whatever the order of properties. Instances of other
 * classes than Array, Date, Map and Set may hide their content, so they count by identity.
 */
export function stableKey(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (Object(value) !== value) return typeof value + String(value);
  const object = value as object;
  if (Array.isArray(object)) return `[${object.map(stableKey)}]`;
  if (object instanceof Date) return `Date${+object}`;
  if (object instanceof Map) return `Map(${[...object].map(stableKey).sort()})`;
  if (object instanceof Set) return `Set(${[...object].map(stableKey).sort()})`;
  if (isPlainObject(object)) {
    const entries = Object.entries(object).filter(([, field]) => field !== undefined);
    return `{${entries.map(stableKey).sort()}}`;
  }
  if (!identities.has(object)) identities.set(object, ++lastIdentity);
  return `#${identities.get(object)}`;
}

// Not compared with Object.prototype, since a frame or a test environment has its own.
function isPlainObject(object: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(object);
  return !prototype || !Object.getPrototypeOf(prototype);
}
