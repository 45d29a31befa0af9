import {
  ɵequal,
  type ɵIntent,
  type ɵRow,
  type ɵSavedRow,
  type ɵWrite,
} from 'ngrx-signal-service/entities';
import { storable, type StoredWrite } from './format';
import { changedBy, givingWayTo } from './later-edits';
import type { Parts } from './parts';

type Result = NonNullable<ɵWrite['result']>;

/** What a saved write did to its row. */
interface Save {
  readonly intent: ɵIntent;
  readonly saved: ɵSavedRow;
  readonly row: ɵRow;
  /** The fields that it changed. What it only repeated may be someone else's. */
  readonly fields: ɵRow;
  /** Its author knew no row, so the writes behind it have no `base` so far. */
  readonly makesRow: boolean;
}

const pick = (row: ɵRow, names: readonly string[]): ɵRow =>
  Object.fromEntries(names.map((name) => [name, row[name]]));

/** The other writes have their `base` itself brought up to date. */
const goesBySavedAhead = ({ command, calls, failure }: StoredWrite): boolean =>
  command !== 'delete' && !calls && !failure;

/**
 * Keeps a user's saved writes from passing for someone else's change in the stored writes to the
 * same row. The ledger does so only for the writes that it has at the time, and until a reload.
 *
 * To store a new `base` for a whole queue at each ending would be quadratic. So the last write gets
 * the saved fields as `savedAhead`, which counts for it and for all that wait before it.
 */
export class OwnSaves {
  /** Those whose job has yet to run. */
  readonly #due = new Set<Save>();

  constructor(readonly parts: Pick<Parts, 'collection' | 'database' | 'pendings' | 'realIds'>) {}

  /** A retry may be answered with the result of its first call, which is older than later saves. */
  dated(write: ɵWrite, result: Result): Result {
    const { collection, database, pendings } = this.parts;
    const { ledger } = collection;
    const { id } = write.intent as ɵIntent;
    const isRetried = database.writes.get(pendings.of(write)?.key ?? '')?.isRetried;
    if (result.ending !== 'saved' || !isRetried || id === undefined) return result;
    const [{ fields = {} }, row = {}] = [result.saved, ledger.confirmed(id)];
    if (!(ledger.compareVersions(fields, row) < 0)) return result;
    const names = Object.keys({ ...row, ...fields });
    const superseded = names.filter((name) => !ɵequal(fields[name], row[name], 1));
    return { ...result, saved: { ...result.saved, superseded } };
  }

  /** Notes a write's ending. Gives the job for it, which takes the write as it was stored. */
  note(write: ɵWrite, key: string): ((former: StoredWrite | undefined) => void) | undefined {
    const { collection, database } = this.parts;
    const intent = write.intent as ɵIntent;
    if (!collection.config.version || intent.id === undefined) return undefined;
    const save = this.#saveOf(write, database.writes.get(key));
    if (save) this.#due.add(save);

    return (former) => {
      if (save) this.#due.delete(save);
      const others = [...database.writes.values()]
        .filter((other) => other.key !== key && this.#isSameRow(other, intent))
        .sort((a, b) => a.order - b.order);
      const waiting = others.filter(({ failure }) => !failure);
      if (former) this.#leaveQueue(former, waiting, intent);
      if (write.ending !== 'saved') return;
      const all = others.concat(former ?? []);
      for (const other of others) {
        const yielded = former ? givingWayTo(other, former, all, collection) : other;
        if (yielded !== other) database.edit(other.key, yielded);
        if (save && (save.makesRow || !goesBySavedAhead(other))) this.#rebase(yielded, save);
      }
      if (save && !save.makesRow) this.#addSavedAhead(waiting.at(-1), save.fields);
    };
  }

  /** Tells a write that was just resumed, and those before it, what has been saved ahead of them. */
  resume(stored: StoredWrite, intent: ɵIntent): void {
    const { collection, database, pendings } = this.parts;
    const { savedAhead } = stored;
    let one = savedAhead && intent;
    for (; one; one = collection.ledger.writeBefore(one)) {
      const record = database.writes.get(pendings.ofIntent(one)?.key ?? '');
      if (record && goesBySavedAhead(record) && !one.isRebased)
        Object.assign(one, { base: { ...one.base, ...savedAhead } });
    }
    for (const save of this.#due)
      if (this.#isSameRow(stored, save.intent))
        Object.assign(intent, { base: this.#baseAfter(intent, save) });
  }

  #saveOf({ intent: given, result, value }: ɵWrite, stored?: StoredWrite): Save | undefined {
    const intent = given as ɵIntent;
    if (result?.ending !== 'saved' || !value || intent.command === 'delete') return undefined;
    const row = storable(value);
    const known = intent.isRebased ? intent.base : stored?.base;
    const base = intent.command === 'add' ? undefined : known;
    const names = base
      ? changedBy(intent, base).filter((name) => this.#counts(name, row, result.saved))
      : Object.keys(intent.command === 'update' ? intent.body : { ...intent.base, ...row });
    return { intent, saved: result.saved, row, fields: pick(row, names), makesRow: !base };
  }

  #counts(name: string, row: ɵRow, { superseded }: ɵSavedRow): boolean {
    return !this.parts.collection.ledger.isVersionField(row, name) && !superseded?.includes(name);
  }

  #isSameRow(stored: StoredWrite, { id, address }: ɵIntent): boolean {
    const own = this.parts.realIds.idOf(stored);
    const isSameId = own === id || (own !== undefined && `${own}` === `${id}`);
    return isSameId && stored.address?.key === address?.key;
  }

  #baseAfter({ command, base }: ɵIntent, { saved, row, fields }: Save): ɵRow {
    if (command !== 'delete') return { ...base, ...fields };
    // A delete bears on all fields, also on those that the server has changed along the way.
    const { ledger } = this.parts.collection;
    const alongside = saved.alongside?.filter((name) => this.#counts(name, row, saved));
    const next = { ...base, ...pick(row, alongside ?? []), ...fields };
    const isOnlyChange = ledger.compareVersions(base, saved.formerVersion) === 0;
    return isOnlyChange ? ledger.withVersionOf(next, row) : next;
  }

  #rebase(other: StoredWrite, save: Save): void {
    const { database } = this.parts;
    const { key, command, body, base, seen, failure } = other;
    if (!failure) return database.edit(key, { base: this.#baseAfter(other, save) });
    if (!base) return;
    // What a failed write only repeats is older than the save, and its retry is to take that on.
    const own = [base, seen ?? base].flatMap((row) => changedBy(other, row));
    // With its own value for a base, a change would pass for such a repeat from then on.
    const wouldClash = (name: string): boolean =>
      command === 'delete' || (own.includes(name) && !ɵequal(body[name], save.fields[name], 1));
    const names = Object.keys(save.fields).filter(wouldClash);
    if (command !== 'delete' && !names.length) return;
    const fields = pick(save.fields, names);
    database.edit(key, {
      base: this.#baseAfter(other, { ...save, fields }),
      failure: { ...failure, theirs: failure.theirs && { ...failure.theirs, ...fields } },
    });
  }

  /** The writes before it keep its `savedAhead`. If it has failed, it takes its own share along. */
  #leaveQueue(former: StoredWrite, waiting: readonly StoredWrite[], intent: ɵIntent): void {
    const { database } = this.parts;
    const { key, order, savedAhead } = former;
    this.#addSavedAhead(waiting.filter((other) => other.order < order).at(-1), savedAhead);
    const failure = database.writes.get(key)?.failure;
    if (!failure || failure.theirs || intent.isRebased) return;
    const holders = [former, ...waiting.filter((other) => other.order > order)];
    let { base } = former;
    for (const holder of goesBySavedAhead(former) ? holders : [])
      if (holder.savedAhead) base = { ...base, ...holder.savedAhead };
    database.edit(key, { base });
  }

  #addSavedAhead(holder: StoredWrite | undefined, fields: ɵRow = {}): void {
    const { database } = this.parts;
    if (!holder || !Object.keys(fields).length) return;
    const { savedAhead } = database.writes.get(holder.key) ?? holder;
    database.edit(holder.key, { savedAhead: { ...savedAhead, ...fields } });
  }
}
