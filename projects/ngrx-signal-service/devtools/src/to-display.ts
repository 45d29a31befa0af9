const MAX_DEPTH = 50;
// A class instance may lead to a whole application, through a view or an injector.
const MAX_DEPTH_IN_INSTANCE = 4;
const MAX_OBJECTS = 200_000;

/** Turns any value into JSON data of bounded size, for reading. It never throws. */
export function toDisplay(root: unknown): unknown {
  const ancestors = new Set<object>();
  let objects = 0;

  function show(read: () => unknown, depthLeft: number): unknown {
    try {
      const value = read();
      if (typeof value !== 'object' || value === null) return showPrimitive(value);
      if (ancestors.has(value)) return '[Circular]';
      if (depthLeft === 0 || ++objects > MAX_OBJECTS) return '[Truncated]';
      ancestors.add(value);
      try {
        return showObject(value, depthLeft - 1);
      } finally {
        ancestors.delete(value);
      }
    } catch (error) {
      return `[Unreadable: ${error instanceof Error ? error.message : typeof error}]`;
    }
  }

  function showObject(value: object, depthLeft: number): unknown {
    if (value instanceof Date) return value.toJSON();
    if (Array.isArray(value) || value instanceof Map || value instanceof Set) {
      return Array.from(value as Iterable<unknown>, (item) => show(() => item, depthLeft));
    }
    const keys = Object.keys(value);
    if (value instanceof Error) {
      keys.unshift('name', 'message');
    } else {
      // Files, DOM nodes, events, promises and the like keep their content out of reach.
      const tag = Object.prototype.toString.call(value).slice('[object '.length, -1);
      if (tag !== 'Object') return `[${tag}]`;
    }
    const depth = isPlain(value) ? depthLeft : Math.min(depthLeft, MAX_DEPTH_IN_INSTANCE);
    return Object.fromEntries(keys.map((key) => [key, show(() => Reflect.get(value, key), depth)]));
  }

  return show(() => root, MAX_DEPTH);
}

function showPrimitive(value: unknown): unknown {
  if (typeof value === 'function') return '[Function]';
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'symbol') return value.toString();
  return typeof value === 'number' && !Number.isFinite(value) ? String(value) : value;
}

function isPlain(value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || prototype === Object.prototype;
}
