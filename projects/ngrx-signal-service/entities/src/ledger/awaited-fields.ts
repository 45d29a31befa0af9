import { isSameValue } from './rows';

/** Stands for a present value that no word has told yet. */
export const UNTOLD = Symbol();

/** A field that one or more accepted writes are to change. */
export interface AwaitedField {
  /** The values that the server has yet to go through, beginning with its present one. */
  values: unknown[];
  /** Its value before the writes was never read, so the first one told may be from after them. */
  readonly wasUntold: boolean;
  /** What later writes of unknown ending have sent. To see one of these is to be past the accepted ones. */
  doubted?: unknown[];
  /** The write that is to set it last, if that is another store's. */
  readonly foreign?: object;
  /** Not even its former value means "not yet". */
  givesWay?: boolean;
  /** A word has lacked the writes, and may be older or newer than they are. */
  isUnsettled?: boolean;
}

/** A server may trim a text, change its case, or turn a number into one. */
function isAlike(a: unknown, b: unknown): boolean {
  if (typeof a !== 'string' || typeof b === 'object' || b === UNTOLD) return false;
  return typeof b === 'number'
    ? parseFloat(a) === b
    : typeof b === 'string' && a.trim().toLowerCase() === b.trim().toLowerCase();
}

/**
 * Where a word's value puts the server: short of the last write, at it, or at a value that none
 * has set. A word that `mayBeOld` cannot show the last write.
 */
export function weigh(
  field: AwaitedField,
  shown: unknown,
  mayBeOld: boolean | undefined,
): 'early' | 'arrived' | 'strange' {
  const { values } = field;
  let index = values.findIndex((value) => isSameValue(shown, value));
  if (index < 0) index = values.findIndex((value) => isAlike(shown, value));
  if (index < 0 && field.doubted?.some((value) => isSameValue(shown, value)))
    index = values.length - 1;
  if (index < 0 && values[0] === UNTOLD) values[(index = 0)] = shown;
  if (index < 0) return 'strange';
  field.values = values.slice(mayBeOld ? Math.min(index, values.length - 2) : index);
  return field.values.length > 1 ? 'early' : 'arrived';
}
