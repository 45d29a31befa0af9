import type { IdFields } from './id-fields';
import { changesOf, equal, fieldNames, has, holds, isSameValue, merge, type Row } from './rows';
import type { SavedRow } from './terms';
import type { CompareVersions } from './versions';
import type { PendingWrite } from './write-queue';

/** Whether the feed or a read has shown what a write changes. */
function wasShown(
  { intent, sentOn, heard = [], lastWord }: PendingWrite,
  { withIdOf }: IdFields,
): boolean {
  return [...heard, lastWord].some((row) => {
    const changes = row && changesOf(withIdOf(intent.body, row), sentOn);
    return !!changes && fieldNames(changes).length > 0 && holds(row, changes);
  });
}

/** Whether the feed, or a read, has told more of a write's row than its reply does. */
export function isOvertaken(
  write: PendingWrite,
  { fields, isWhole, isEcho, isContested }: SavedRow,
  compareVersions: CompareVersions,
  idFields: IdFields,
): boolean {
  const { record, intent, sentOn, heard = [] } = write;
  const order = isEcho ? NaN : compareVersions(fields, record.versioned);
  if (order) return order < 0;

  // With no versions to go by, the write is looked for among what the feed has said.
  const isDelete = intent.command === 'delete';
  // A delete that found no row is not in the feed, so a row there has been made since.
  if (isDelete && isEcho) return !!heard.at(-1);
  if (isContested && wasShown(write, idFields)) return true;
  // A reply that tells all is outdated only if the feed has gone on after telling the same.
  if (isDelete || (isWhole && !isEcho)) return heard.slice(0, -1).some((row) => equal(row, fields));

  const written = isEcho ? intent.body : merge(intent.body, fields);
  // A form repeats fields such as `updatedAt`, which the server has moved on.
  const changes = changesOf(written, sentOn);
  const marks = Object.keys(changes).length ? changes : written;
  return heard.some((row) => row && holds(row, idFields.withIdOf(marks, row)));
}

/**
 * Whether a read or a push has changed a field since `madeOn`, to which the reply gives another
 * value, and no version tells which of the two came later.
 */
export function isContested(
  write: PendingWrite,
  { fields, isWhole, isEcho }: SavedRow,
  madeOn: Row | undefined,
  compareVersions: CompareVersions,
  idFields: IdFields,
): boolean {
  const { intent, sentOn, heard, lastWord } = write;
  // An upsert may have made its row anew, or the row was removed after it.
  if (!lastWord) return intent.command === 'upsert' && !!heard && [sentOn, ...heard].some(Boolean);
  if (!isEcho && !Number.isNaN(compareVersions(fields, lastWord))) return false;
  // The first word on a row is no change of it.
  if (!madeOn && !sentOn && !wasShown(write, idFields)) return false;
  const told = isWhole && fields ? fields : merge(intent.body, fields);
  const isNewBeside = (name: string, row?: Row): boolean =>
    !isSameValue(lastWord[name], row?.[name]);
  return fieldNames(lastWord).some(
    (name) =>
      has(told, name) &&
      isNewBeside(name, told) &&
      isNewBeside(name, madeOn ?? sentOn) &&
      !idFields.isIdField(lastWord, name),
  );
}
