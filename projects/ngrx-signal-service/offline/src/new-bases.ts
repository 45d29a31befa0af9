import { ɵequal, type ɵId, type ɵIntent, type ɵRow } from 'ngrx-signal-service/entities';
import { changedBy } from './later-edits';
import type { Parts } from './parts';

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
  const { command, base } = intent;
  const confirmed = base && ledger.confirmed(intent.id as ɵId);
  if (!config.version || !confirmed) return;
  // Another tab may save the same value first. `base` then no longer shows that this changes it.
  if (command === 'update') Object.assign(intent, { seen: intent.seen ?? base });
  if (base !== confirmed)
    Object.assign(intent, { base: withoutUnsaved(intent, base, confirmed, parts) });
}
