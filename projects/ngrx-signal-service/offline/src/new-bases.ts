import { ɵequal, type ɵId, type ɵIntent, type ɵRow } from 'ngrx-signal-service/entities';
import { type Ledger, omit, taking } from './fields';
import type { StoredWrite } from './format';
import type { Parts } from './parts';

/** The values that an upsert takes on from waiting edits, as its retry gives it a new `base`. */
export function unsavedOf(
  { base: former = {}, unsaved, failure }: StoredWrite,
  base: ɵRow = {},
  confirmed: ɵRow = {},
): ɵRow {
  const taken = Object.keys({ ...former, ...base }).filter(
    (name) =>
      !failure?.fields?.includes(name) &&
      ![former, confirmed].some((row) => ɵequal(row[name], base[name], 1)),
  );
  return { ...unsaved, ...Object.fromEntries(taken.map((name) => [name, base[name]])) };
}

/**
 * A retry that keeps their values in `names` may still show those of a waiting write. With theirs
 * in its `base`, a form that repeats what shows would pass for an edit of them.
 */
export function givingUp(write: StoredWrite, names: readonly string[]): StoredWrite {
  const { command, body, base, seen } = write;
  if (command === 'update') return { ...write, body: omit(body, names) };
  return {
    ...write,
    base: base && taking(base, names, body),
    seen: seen && taking(seen, names, body),
  };
}

/** The last write before each new one that is no update. To look anew for each would be quadratic. */
const wholeWrites = new WeakMap<ɵIntent, ɵIntent | undefined>();

/** To be called when a write has got another one ahead of it. */
export const forgetPlace = (intent: ɵIntent): void => void wholeWrites.delete(intent);

function wholeWriteBefore(intent: ɵIntent, ledger: Ledger): ɵIntent | undefined {
  let write = ledger.writeBefore(intent);
  while (write?.command === 'update') {
    const whole = wholeWrites.get(write);
    const isKnown = whole ? ledger.isPending(whole) : wholeWrites.has(write);
    write = isKnown ? whole : ledger.writeBefore(write);
  }
  wholeWrites.set(intent, write);
  return write;
}

/**
 * A retried upsert has put waiting edits into its `base`, which those who build on it get too.
 * Should the edits fail, the saved values would pass for someone else's change.
 */
function withoutUnsaved(
  intent: ɵIntent,
  base: ɵRow,
  confirmed: ɵRow,
  { collection, database, pendings }: Parts,
): ɵRow {
  const upsert = wholeWriteBefore(intent, collection.ledger);
  const { unsaved = {} } =
    database.writes.get((upsert && pendings.ofIntent(upsert)?.key) ?? '') ?? {};
  const names = Object.keys(unsaved).filter((name) => ɵequal(unsaved[name], base[name], 1));
  return { ...base, ...Object.fromEntries(names.map((name) => [name, confirmed[name]])) };
}

/** Has the `base` of a new write hold what its author knew to be saved, whatever waits before it. */
export function fitBase(intent: ɵIntent, parts: Parts): void {
  const { ledger, config } = parts.collection;
  const { command, base } = intent;
  const confirmed = base && ledger.confirmed(intent.id as ɵId);
  if (!config.version || !confirmed) return;
  // Another tab may save the same value first. `base` then no longer shows that this changes it.
  if (command === 'update') Object.assign(intent, { seen: intent.seen ?? base });
  if (base !== confirmed)
    Object.assign(intent, { base: withoutUnsaved(intent, base, confirmed, parts) });
}
