/** Copies data at every depth. Not `structuredClone`, which Jest's DOM environment lacks. */
export function deepCopy<Value>(value: Value): Value;
export function deepCopy(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(deepCopy);
  if (value instanceof Date) return new Date(value);
  if (value instanceof Map) return new Map(deepCopy([...value]));
  if (value instanceof Set) return new Set(deepCopy([...value]));
  if (Object.prototype.toString.call(value) !== '[object Object]') return value;

  const fields = Object.fromEntries(deepCopy(Object.entries(value as object)));
  return Object.setPrototypeOf(fields, Object.getPrototypeOf(value));
}
