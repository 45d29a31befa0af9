import { has, isSameValue, merge, type Row } from './rows';
import type { Table } from './table';
import type { Intent } from './terms';
import { isVersionField, withVersionOf } from './versions';
import type { WriteQueue } from './write-queue';

/**
 * A pending update hides what someone else has made of its fields since. The author of a new write
 * knows no more of those than the update's author did, so the new `base` has them from the update's.
 */
export function withCoveredFields(
  { compareVersions }: Table,
  queue: WriteQueue | undefined,
  command: Intent['command'],
  body: Row,
  base: Row,
): Row {
  for (const [name, update] of queue?.covers ?? []) {
    const { body: shown, sawSummary } = update.intent;
    if ((command === 'update' && !(name in body)) || isSameValue(shown[name], base[name])) continue;
    const known = queue?.baseOf(update, command);
    if (!known || isSameValue(known[name], base[name])) continue;
    // Only a collection with versions checks for conflicts.
    if (![known, base].some((row) => compareVersions(row, row) === 0)) continue;
    // A detail that has been read since is no change.
    if (sawSummary && !has(known, name) && has(shown, name)) continue;
    // A delete repeats no version, and has seen the fields that the newer one stands for.
    if (command === 'delete' && isVersionField(compareVersions, base, name)) continue;
    base = merge(base, { [name]: known[name] });
    // On the row's present version, the check would be skipped.
    if (compareVersions(known, base) < 0) base = withVersionOf(compareVersions, base, known);
  }
  return base;
}
