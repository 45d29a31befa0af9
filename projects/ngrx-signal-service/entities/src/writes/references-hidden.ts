import type { Ledger } from '../ledger/ledger';
import { has, type Id, isSameValue, merge, pick, type Row } from '../ledger/rows';
import { type Intent, isSameAddress } from '../ledger/terms';
import type { State } from '../store/state';
import { takeOn } from './conflicts';
import type { Write } from './write';
import type { Writes } from './writes';

// Another tab's write may refer to a row by an id that means nothing here. The field's old value
// shows in its place, and the writes that only repeat that value must not save it.

interface Own {
  readonly ledger: Ledger;
  readonly state: State;
  readonly writes: Writes;
}

/** Keeps an id that means no row, or another, from showing and from getting into new writes. */
export function hide(write: Write, field: string, { ledger }: Own): void {
  const intent = write.intent as Intent;
  if (!(field in intent.body)) return;
  ledger.revise(intent, { ...intent.body, [field]: intent.base?.[field] });
  write.hiddenFields = [...(write.hiddenFields ?? []), field];
}

/** Whether the last write ahead of `intent` that sets `field` hides it, behind the same value. */
function repeatsHidden(intent: Intent, field: string, { ledger, writes }: Own): boolean {
  for (let other = ledger.writeBefore(intent); other; other = ledger.writeBefore(other)) {
    const isHidden = writes.writeOf(other)?.hiddenFields?.includes(field);
    const setsIt = other.command !== 'update' || field in other.body;
    if (setsIt && (isHidden || other.optimistic) && isSameAddress(other.address, intent.address))
      return !!isHidden && isSameValue(other.body[field], intent.body[field]);
  }
  return false;
}

/** Keeps a new write from undoing a reference that its author could not see. */
export function spareHidden(write: Write, fields: readonly string[], own: Own): void {
  const intent = write.intent as Intent;
  const { command, body } = intent;
  if (write.isResumed || command === 'add' || command === 'delete') return;
  const repeated = fields.filter(
    (field) => (command === 'upsert' || field in body) && repeatsHidden(intent, field, own),
  );
  if (!repeated.length) return;
  // An upsert would remove a field that it leaves out.
  if (command === 'upsert') write.hiddenFields = repeated;
  else
    own.ledger.revise(
      intent,
      pick(body, (name) => !repeated.includes(name)),
    );
}

/**
 * Gives a write whose turn has come the saved values of its `hiddenFields`, from the row that it
 * goes out on or else from the cache. False if only a read can tell them.
 */
export function reveal(write: Write, { ledger, state }: Own, sentOn?: Row): boolean {
  const { hiddenFields } = write;
  if (!hiddenFields) return true;
  const intent = write.intent as Intent;
  const id = intent.id as Id;
  const row = sentOn ?? (ledger.isDisplaced(intent) ? ledger.baseOf(intent) : ledger.confirmed(id));
  const saved = pick(row ?? {}, (name) => hiddenFields.includes(name) && has(row, name));
  state.change(() => ledger.revise(intent, merge(intent.body, saved)));
  takeOn(ledger, intent, saved);
  const isKnown = !!sentOn || (!!row && !ledger.provenance(id)?.isInDoubt);
  // Like one that was made on a summary, the upsert then reads its row first.
  if (!isKnown) Object.assign(intent, { sawSummary: true });
  return isKnown;
}
