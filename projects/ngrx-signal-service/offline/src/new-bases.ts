import { ɵequal, type ɵId, type ɵIntent, type ɵRow } from 'ngrx-signal-service/entities';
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
 * A retried upsert has put waiting edits into its `base`, which those who build on it get too.
 * Should the edits fail, the saved values would pass for someone else's change.
 */
function withoutUnsaved(
  intent: ɵIntent,
  base: ɵRow,
  confirmed: ɵRow,
  { collection, database, pendings }: Parts,
): ɵRow {
  const { ledger } = collection;
  let upsert = ledger.writeBefore(intent);
  while (upsert?.command === 'update') upsert = ledger.writeBefore(upsert);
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
