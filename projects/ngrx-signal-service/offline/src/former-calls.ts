import {
  type ɵCollection,
  ɵequal,
  type ɵId,
  type ɵIntent,
  type ɵRow,
  type ɵSourceCall,
} from 'ngrx-signal-service/entities';
import { type SentCall, storable, type StoredWrite } from './format';

// A failed write's last call may have been applied. Its key keeps a repeat from being applied twice,
// but if it never arrived, its payload would undo what has been saved since.

const isSame = (name: string, one: ɵRow, other: ɵRow): boolean =>
  ɵequal(storable(one[name]), storable(other[name]), 1);

const namesIn = (...rows: ɵRow[]): string[] => [...new Set(rows.flatMap(Object.keys))];

export function isKnownInFull(id: ɵId, ledger: ɵCollection['ledger']): boolean {
  const known = ledger.provenance(id);
  return !!known && !known.isPartial && !known.isInDoubt;
}

/** Whether a failed write has a call that may have been applied. */
export const mayBeApplied = ({ sent, mayBeSaved }: StoredWrite): boolean => !!(sent ?? mayBeSaved);

/** Whether a row has a write's values, where a former call may have put them. */
export function holdsValuesOf(
  { command, body }: ɵIntent,
  row: ɵRow,
  { ledger }: ɵCollection,
): boolean {
  const isHeld = (name: string): boolean =>
    ledger.isVersionField({ ...row, ...body }, name) || isSame(name, body, row);
  return namesIn(body, command === 'upsert' ? row : {}).every(isHeld);
}

/** Whether a write's last call sent the whole row, which may have changed by the turn of its retry. */
export function mayUndo(
  { command, id, sent }: StoredWrite,
  { ledger, source }: ɵCollection,
): boolean {
  if (command === 'upsert') return !!sent?.confirmed;
  if (!sent?.entity || source.sends === 'changes') return false;
  const row = ledger.confirmed(id as ɵId);
  if (!row || ledger.firstWriteOf(id as ɵId)) return true;
  // The server may have another row than storage, or a write of unknown ending, has left here.
  if (source.has('getByKey') && !isKnownInFull(id as ɵId, ledger)) return true;
  // Its own first call may have raised the version.
  return ![sent.confirmed, sent.entity].some(
    (then) => then && ɵequal(storable(ledger.withVersionOf(row, then)), storable(then)),
  );
}

/**
 * Gives the call of a retried write whose turn has come, once it has given way in the fields that
 * have changed since its `former` call. Nothing if that would undo none, and so is to be repeated.
 */
export function madeAnew(
  intent: ɵIntent,
  call: ɵSourceCall,
  former: SentCall,
  { ledger, source, state }: ɵCollection,
): ɵSourceCall | undefined {
  const { confirmed: row } = call.context as Partial<SentCall>;
  const isUpsert = intent.command === 'upsert';
  if (!row || !former.confirmed) return isUpsert ? undefined : call;
  const { confirmed: then, entity, input } = former;
  const isWhole = isUpsert || source.sends !== 'changes';
  const payload = ((isWhole && entity) || input.at(-1)) as ɵRow;
  // A summary says nothing of the fields that it lacks.
  const known = isKnownInFull(intent.id as ɵId, ledger) ? namesIn(row, then) : namesIn(row);
  const newer = known.filter(
    (name) =>
      (isWhole || name in payload) &&
      !ledger.isVersionField(row, name) &&
      ![then, payload].some((one) => isSame(name, row, one)),
  );
  if (!newer.length) return undefined;

  // `migrate` leaves a call as it was, so there a field may differ by its shape alone.
  const saw = intent.seen ?? intent.base ?? then;
  const givesWay = (name: string): boolean =>
    newer.includes(name) &&
    (isSame(name, intent.body, saw) ||
      (isSame(name, intent.body, payload) && !isSame(name, row, saw)));
  const own = Object.entries(intent.body).filter(([name]) => !givesWay(name));
  const taken = Object.entries(row).filter(([name]) => isUpsert && givesWay(name));
  const body = Object.fromEntries([...own, ...taken]);
  state.change(() => ledger.revise(intent, body));
  const context = { ...call.context, ...(!isUpsert && { entity: { ...row, ...body } }) };
  return { ...call, context, input: [...call.input.slice(0, -1), { ...body }] };
}
