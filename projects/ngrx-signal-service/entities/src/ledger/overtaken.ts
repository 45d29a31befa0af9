import type { IdFields } from './id-fields';
import { changesOf, equal, holds, merge } from './rows';
import type { SavedRow } from './terms';
import type { CompareVersions } from './versions';
import type { PendingWrite } from './write-queue';

/** Whether the feed, or a read, has told more of a write's row than its reply does. */
export function isOvertaken(
  { record, intent, sentOn, heard = [], told }: PendingWrite,
  { fields, isWhole, isEcho, isContested }: SavedRow,
  compareVersions: CompareVersions,
  { withIdOf }: IdFields,
): boolean {
  const order = isEcho ? NaN : compareVersions(fields, record.versioned);
  if (order) return order < 0;
  if (isContested && told?.showsWrite) return true;

  // With no versions to go by, the write is looked for among what the feed has said.
  const isDelete = intent.command === 'delete';
  // A delete that found no row is not in the feed, so a row there has been made since.
  if (isDelete && isEcho) return !!heard.at(-1);
  // A reply that tells all is outdated only if the feed has gone on after telling the same.
  if (isDelete || (isWhole && !isEcho)) return heard.slice(0, -1).some((row) => equal(row, fields));

  const written = isEcho ? intent.body : merge(intent.body, fields);
  // A form repeats fields such as `updatedAt`, which the server has moved on.
  const changes = changesOf(written, sentOn);
  const marks = Object.keys(changes).length ? changes : written;
  return heard.some((row) => row && holds(row, withIdOf(marks, row)));
}
