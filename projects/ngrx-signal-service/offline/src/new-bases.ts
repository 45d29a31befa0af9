import {
  type ɵCollection,
  ɵequal,
  type ɵId,
  type ɵIntent,
  type ɵRow,
} from 'ngrx-signal-service/entities';
import { changedBy } from './later-edits';
import type { Parts } from './parts';

/**
 * A waiting form may repeat a value that someone else has changed since, and so hide their change.
 * The author of a new write knows no more of that field than the form's author did.
 */
function withoutCovered(intent: ɵIntent, base: ɵRow, ledger: ɵCollection['ledger']): ɵRow {
  const { body, seen = base } = intent;
  for (const name of Object.keys(body)) {
    if (ɵequal(seen[name], base[name], 1)) continue;
    const shows = (one: ɵIntent): boolean =>
      one.optimistic && (one.command !== 'update' || name in one.body);
    let form = ledger.writeBefore(intent);
    while (form && !shows(form)) form = ledger.writeBefore(form);
    const known = form && ledger.baseOf(form);
    if (!known || !ɵequal(known[name], seen[name], 1)) continue;
    base = { ...base, [name]: known[name] };
    if (ledger.compareVersions(known, base) < 0) base = ledger.withVersionOf(base, known);
  }
  return base;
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
  if (!upsert || !database.writes.get(pendings.ofIntent(upsert)?.key ?? '')?.isRetried) return base;
  const unsaved = [...database.writes.values()]
    .filter(({ id, command }) => `${id}` === `${intent.id}` && command !== 'delete')
    .flatMap((other) =>
      changedBy(other, other.base ?? {}).filter((name) => ɵequal(other.body[name], base[name], 1)),
    );
  return { ...base, ...Object.fromEntries(unsaved.map((name) => [name, confirmed[name]])) };
}

/** Has the `base` of a new write hold what its author knew to be saved, whatever waits before it. */
export function fitBase(intent: ɵIntent, parts: Parts): void {
  const { ledger, config } = parts.collection;
  const confirmed = intent.base && ledger.confirmed(intent.id as ɵId);
  if (!config.version || !intent.base || !confirmed) return;
  let base = withoutCovered(intent, intent.base, ledger);
  if (base !== confirmed) base = withoutUnsaved(intent, base, confirmed, parts);
  Object.assign(intent, { base });
}
