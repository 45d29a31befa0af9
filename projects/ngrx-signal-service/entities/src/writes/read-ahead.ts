import type { Ledger } from '../ledger/ledger';
import { has, type Id, isSameValue, type Row } from '../ledger/rows';
import type { Intent } from '../ledger/terms';
import type { Source } from '../source/source';
import type { Write } from './write';

/** Whether a write cannot safely go out on `confirmed`, which is what the cache has of its row. */
export function needsRead(
  ledger: Ledger,
  write: Write,
  confirmed: Row | undefined,
  sends: Source['sends'],
  isVersioned: boolean,
): boolean {
  const intent = write.intent as Intent;
  const { command, id, body, base, sawSummary, sawLatePush } = intent;
  // It would find no row yet.
  if ((command === 'update' || command === 'delete') && ledger.isBeingMade(intent)) return true;
  if (racesRemoval(ledger, intent)) return true;
  if (command === 'add' || (command === 'delete' && !isVersioned)) return false;
  if (command === 'upsert' && (sawSummary || sawLatePush)) return true;
  // Its row has left the cache, or may never have got there: there is nothing to send or to check.
  if (!confirmed) {
    // A stored write has no base if its row was still being added.
    const mayLackBase = write.isResumed && command !== 'upsert';
    const mayExist = !!base || mayLackBase || ledger.doubtsBefore(intent).length > 0;
    return mayExist && (isVersioned || (command === 'update' && sends === 'row'));
  }
  // A terse reply has left the row with no version to send.
  if (isVersioned && ledger.compareVersions(confirmed, confirmed) !== 0) return true;

  const known = ledger.provenance(id as Id);
  const isOldDetail = (name: string): boolean => has(base, name) && ledger.isDetail(name);
  // Its version would pass the server's check, though others may have changed these fields.
  if (known?.hasOldDetails && Object.keys(body).some(isOldDetail)) return true;
  if (!ledger.isDisplaced(intent) && !known?.isPartial) return false;
  // What has made a summary newer may be in the fields that it lacks.
  if (command === 'delete') return ledger.compareVersions(confirmed, ledger.baseOf(intent)) > 0;
  // To send a summary as the whole row would erase those fields.
  return command === 'upsert' || sends !== 'changes';
}

/** Whether it would make a row again that an accepted delete has yet to remove. */
export function racesRemoval(ledger: Ledger, intent: Intent): boolean {
  return (intent.command === 'add' || intent.command === 'upsert') && ledger.isBeingRemoved(intent);
}

/** Whether it would send, unedited, a field that an accepted write may be about to change. */
export function racesAccepted(ledger: Ledger, intent: Intent, sends: Source['sends']): boolean {
  const { command, body, base, seen = base } = intent;
  if (command === 'add' || command === 'delete') return false;
  const isOnlyRepeated = (name: string): boolean =>
    command === 'upsert' || name in body
      ? isSameValue(seen?.[name], body[name])
      : sends !== 'changes';
  return ledger.unsettledFields(intent).some(isOnlyRepeated);
}

/** Whether a whole row, or a version that passes the check, would undo what a re-read is about to bring. */
export function racesReread(
  ledger: Ledger,
  { command, id }: Intent,
  sends: Source['sends'],
  isVersioned: boolean,
): boolean {
  const mayUndo = isVersioned || (command === 'update' && sends !== 'changes');
  return mayUndo && !!ledger.confirmed(id as Id) && !!ledger.provenance(id as Id)?.isInDoubt;
}
