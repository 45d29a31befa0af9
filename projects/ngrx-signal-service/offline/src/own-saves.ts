import {
  ɵequal,
  type ɵIntent,
  type ɵRow,
  type ɵSavedRow,
  type ɵWrite,
} from 'ngrx-signal-service/entities';
import { dataFields, isSame, pick } from './fields';
import { storable, type StoredWrite } from './format';
import {
  type AnyWrite,
  changedBy,
  editedAfterDelete,
  editedOf,
  firstOrderOf,
  isEdit,
  overtakenBy,
} from './later-edits';
import type { Parts } from './parts';
import { mayBeApplied, shows } from './retried-calls';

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

const hasFailed = ({ failure, isRetried }: StoredWrite): boolean => !!(failure ?? isRetried);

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

  /**
   * Notes a write's ending. Gives the job for it, which takes the write as it was stored.
   * A delete that `isNeedless`, since its row has gone, counts as saved.
   */
  note(
    write: ɵWrite,
    key: string,
    isNeedless = false,
  ): ((former: StoredWrite | undefined) => void) | undefined {
    const { collection, database } = this.parts;
    const intent = write.intent as ɵIntent;
    if (intent.id === undefined) return undefined;
    const hasVersions = !!collection.config.version;
    const save = this.#saveOf(write, database.writes.get(key));
    if (save && hasVersions) this.#due.add(save);

    return (former) => {
      if (save) this.#due.delete(save);
      // Without versions, only a retry asks whose change a value is.
      const isAsking = (other: StoredWrite): boolean => hasVersions || hasFailed(other);
      const others = [...database.writes.values()]
        .filter((other) => isAsking(other) && other.key !== key && this.#isSameRow(other, intent))
        .sort((a, b) => a.order - b.order);
      const waiting = hasVersions ? others.filter(({ failure }) => !failure) : [];
      if (former && hasVersions) this.#leaveQueue(former, waiting, intent);
      const all = others.concat(former ?? []);
      const ended = former ?? intent;
      const saved = write.ending === 'saved' || isNeedless ? (save?.row ?? {}) : undefined;
      if (saved && intent.command !== 'add') this.#tellUnlinked(ended, `${intent.id}`, saved, all);
      for (const other of others) {
        if (intent.command !== 'add') this.#tellRetry(other, ended, saved, all);
        else if (saved) {
          this.#tellDelete(other, ended, saved);
          this.#link(other, intent);
        }
        if (saved && intent.command === 'delete') this.#tellAdd(other, ended);
        // A retry's turn goes by its stored `base`.
        if (save && (save.makesRow || other.isRetried || !goesBySavedAhead(other)))
          this.#rebase(other, save);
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

  /** In a job: a failed write is to be discarded. Its edits that the row shows stay the latest. */
  handOn(key: string): void {
    const { collection, database, realIds } = this.parts;
    const ended = database.writes.get(key);
    if (!ended?.failure || !isEdit(ended) || !mayBeApplied(ended)) return;
    const id = realIds.idOf(ended);
    const row = id === undefined ? undefined : collection.ledger.confirmed(id);
    if (!row) return;
    const all = realIds.writesTo(id).filter((one) => one.address?.key === ended.address?.key);
    for (const write of all) {
      if (write === ended || write.command === 'add' || !hasFailed(write)) continue;
      const shown = this.#passed(write, ended, row, all).filter((name) => shows(row, ended, name));
      this.#giveWay(write, shown);
    }
  }

  /** The fields in which a write that was saved as `row` has passed a failed or retried one. */
  #passed(write: StoredWrite, ended: AnyWrite, row: ɵRow, all: readonly StoredWrite[]): string[] {
    const { ledger } = this.parts.collection;
    if (write.command === 'delete') return editedAfterDelete(write, ended, ledger);
    // The server may keep a field that an upsert leaves out, and JSON leaves out an `undefined` one.
    return overtakenBy(write, ended, all, ledger).filter(
      (name) => ended.body[name] !== undefined || row[name] === undefined,
    );
  }

  #giveWay(write: StoredWrite, passed: readonly string[]): void {
    const { database, collection } = this.parts;
    const { key, editedSince = [] } = write;
    if (isEdit(write)) {
      const edited = editedOf(write, collection.ledger).filter((name) => !passed.includes(name));
      database.edit(key, { edited });
    } else if (passed.length)
      database.edit(key, { editedSince: [...new Set([...editedSince, ...passed])] });
  }

  /** The saved row may be that of an add which only seemed to fail. Its repeat will tell. */
  #tellUnlinked(ended: AnyWrite, id: string, row: ɵRow, all: readonly StoredWrite[]): void {
    const { database, realIds } = this.parts;
    const failed = [...database.writes.values()].filter(hasFailed);
    const adds = failed.filter((add) => add.preview && mayBeApplied(add));
    for (const write of failed) {
      if (write.preview || !adds.some((add) => add.id === write.id)) continue;
      const { key, overtakenIn = {} } = write;
      // A value that it only repeats is as old as the edit under the temporary id that set it.
      const both = [...all, ...realIds.writesTo(write.id)];
      const names = new Set(this.#passed(write, ended, row, both).concat(overtakenIn[id] ?? []));
      if (names.size) database.edit(key, { overtakenIn: { ...overtakenIn, [id]: [...names] } });
    }
  }

  /** A later add has taken the id of a failed delete, which was meant for the former row. */
  #tellDelete(write: StoredWrite, add: AnyWrite, row: ɵRow): void {
    if (write.command !== 'delete' || !hasFailed(write)) return;
    if (firstOrderOf(add) <= firstOrderOf(write)) return;
    const names = dataFields(this.parts.collection.ledger, row);
    this.#giveWay(write, names.length ? names : Object.keys(row));
  }

  /** A delete that was made after an add had failed is not meant for its row, and may make way for it. */
  #tellAdd(add: StoredWrite, ended: AnyWrite): void {
    const order = firstOrderOf(ended);
    if (firstOrderOf(add) < order && order <= (add.failedAfter ?? 0))
      this.parts.database.edit(add.key, { isUndone: true });
  }

  /** The add of a write's row has been saved, so it is known which saves were to that row. */
  #link(write: StoredWrite, { id }: ɵIntent): void {
    if (!write.overtakenIn) return;
    this.#giveWay(write, write.overtakenIn[`${id}`] ?? []);
    this.parts.database.edit(write.key, { overtakenIn: undefined });
  }

  /** Tells a failed or retried write what another one, which has `ended`, has made of its edits. */
  #tellRetry(
    write: StoredWrite,
    ended: AnyWrite,
    saved: ɵRow | undefined,
    all: readonly StoredWrite[],
  ): void {
    const { database, collection } = this.parts;
    const { ledger } = collection;
    if (write.command === 'add' || !hasFailed(write)) return;
    const failed = database.writes.get(ended.key ?? '');
    if (!saved && !(failed && mayBeApplied(failed))) return;
    const overtaken = this.#passed(write, ended, saved ?? {}, all);
    this.#giveWay(write, saved ? overtaken : []);
    if (!isEdit(write)) return;
    const rest = editedOf(write, ledger).filter((name) => !overtaken.includes(name));
    const own = { ...write.body, ...write.withheld };
    // The key of its last call would then bring the old reply, and leave the edit undone.
    const undoes = (name: string): boolean =>
      ended.command === 'delete' ? !!saved : name in ended.body && !isSame(name, own, ended.body);
    if (mayBeApplied(write) && rest.some(undoes))
      database.edit(write.key, { sent: undefined, former: undefined, mayBeSaved: true });
  }

  #saveOf({ intent: given, result, value }: ɵWrite, stored?: StoredWrite): Save | undefined {
    const intent = given as ɵIntent;
    if (result?.ending !== 'saved' || !value || intent.command === 'delete') return undefined;
    const row = storable(value);
    const known = intent.isRebased ? intent.base : stored?.base;
    const base = intent.command === 'add' ? undefined : known;
    // A retry that was saved with no call has stored no `base` with the values that it took on.
    const isOwn = (name: string): boolean =>
      !stored?.isRetried || stored.edited?.includes(name) !== false;
    const names = base
      ? changedBy(intent, base).filter(
          (name) => isOwn(name) && this.#counts(name, row, result.saved),
        )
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
    const { key, base, seen, failure } = other;
    // One that was made to a new row which did not show has only the add to go by.
    if (failure && !base && (seen || save.intent.command !== 'add')) return;
    const theirs = failure?.theirs && { ...failure.theirs, ...save.fields };
    database.edit(key, {
      base: this.#baseAfter(other, save),
      ...(failure && !base && { seen: {} }),
      ...(failure && { failure: { ...failure, theirs } }),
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
