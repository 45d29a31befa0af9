import type { Told } from './contest';
import type { RowRecord } from './row-record';
import { changesOf, classOf, isSameValue, merge, pick, type Row, unset } from './rows';
import { type Address, type Intent, isSameAddress, type SavedWrite } from './terms';

/** An intent's place in its row's queue. Private to the ledger; times are ticks. */
export interface PendingWrite {
  readonly intent: Intent;
  /** Orders it when two queues are joined. */
  issued: number;
  /** Its `base` as it was queued, with no later save laid over it. */
  readonly madeOn?: Row;
  /** 0 until it goes out. */
  sent: number;
  /** The confirmed row at that time. */
  sentOn?: Row;
  /** An update that may go out as the whole row, and so make a deleted one again. */
  setsAll?: boolean;
  record: RowRecord;
  before?: PendingWrite;
  after?: PendingWrite;
  /** For an add with no id: cache edits made to its temporary row. */
  edits?: Row;
  /** For an add with no id: a server row that looks like its result. */
  twin?: RowRecord;
  /** Another row looks like it too, or its twin like another add, so the twin's id is not to be trusted. */
  hasRival?: boolean;
  /** What the feed said of the row while this was in flight; `undefined` is a removal. */
  heard?: (Row | undefined)[];
  told?: Told;
  /** A push was held back meanwhile, which may be newer than the reply. */
  hasMissedPush?: boolean;
  /** An earlier write that a push would undo, unless it is this one's echo. */
  excuses?: SavedWrite;
}

/** By address and name, since a queue may hold the writes to several addresses' rows. */
type SavedFields = Map<string, readonly [tick: number, name: string, value: unknown, at?: Address]>;

/** This many edits of a field that were not saved are known again in the forms that repeat them. */
const MOST_UNSAVED = 20;

/**
 * The pending writes of one row, in order. To lay them over the row costs the same however many
 * there are, since only the last add, upsert or delete shows, and the last update of each field.
 */
export class WriteQueue {
  first?: PendingWrite;
  /** The row before and after its latest saved writes that had no other change between them. */
  ownVersions?: readonly [from: Row | undefined, to: Row];
  /** The fields that its saved writes have set, and when. */
  #saved?: SavedFields;
  /** The other fields that the server has changed with them, such as a time. */
  #alongside?: SavedFields;
  /** When a write that names a field was last saved, also if it only repeated that. */
  #namedAt?: Map<string, number>;
  /** The edits of each field that ended unsaved, and that no later edit has replaced. */
  #unsaved?: Map<string, readonly { issued: number; value: unknown }[]>;
  #last?: PendingWrite;
  #lastWhole?: PendingWrite;
  readonly #lastOfField = new Map<string, PendingWrite>();
  #address?: Address;
  #isOutdated = false;

  /** Whether the writes make a row where there was none, as of the last `over`. */
  get makesRow(): boolean {
    return !!this.#lastWhole;
  }

  /** Whether the row that they make may lack fields, as of the last `over`. */
  get showsSummary(): boolean {
    const { command, sawSummary } = this.#lastWhole?.intent ?? {};
    return command === 'upsert' && !!sawSummary;
  }

  /** The fields in which an upsert shows a doubtful word that it only repeats, and will not save. */
  get repeatedFields(): string[] {
    const { sawLatePush, seen, body = {} } = this.#lastWhole?.intent ?? {};
    return Object.keys(sawLatePush ? body : {}).filter(
      (name) => isSameValue(seen?.[name], body[name]) && !this.#lastOfField.has(name),
    );
  }

  /** What the author of an upsert knew, while that covers all that others have changed since. */
  get coveredBase(): Row | undefined {
    return this.#lastWhole?.intent.command === 'upsert' ? this.baseOf(this.#lastWhole) : undefined;
  }

  /** The update whose value shows in each field, as of the last `over`. */
  get covers(): ReadonlyMap<string, PendingWrite> {
    return this.#lastOfField;
  }

  list(): PendingWrite[] {
    const writes: PendingWrite[] = [];
    for (let write = this.first; write; write = write.after) writes.push(write);
    return writes;
  }

  append(write: PendingWrite): void {
    write.before = this.#last;
    if (this.#last) this.#last.after = write;
    this.#last = write;
    this.first ??= write;
    this.#show(write);
  }

  remove(write: PendingWrite): void {
    const { before, after } = write;
    if (before) before.after = after;
    else this.first = after;
    if (after) after.before = before;
    else this.#last = before;
    write.before = write.after = undefined;

    // The first write covers no other, so nothing comes to light when it goes.
    if (before) return this.outdate();
    if (this.#lastWhole === write) this.#lastWhole = undefined;
    for (const name of Object.keys(write.intent.body))
      if (this.#lastOfField.get(name) === write) this.#lastOfField.delete(name);
  }

  /** Notes what a saved write has set, which the writes behind it take for no one else's change. */
  noteSaved(
    write: PendingWrite,
    row: Row,
    tick: number,
    alongside: readonly string[],
    isLeftOut: (name: string) => boolean,
  ): void {
    const { command, body, address } = write.intent;
    const makesRow = command === 'add' || (command === 'upsert' && !write.sentOn);
    const base = makesRow ? undefined : this.baseOf(write);
    // What it only repeats may be someone else's, and so may a step of the version.
    const note = (into: SavedFields, names: readonly string[]): void => {
      for (const name of names)
        if (!base || !isLeftOut(name))
          into.set(`${address?.key} ${name}`, [tick, name, row[name], address]);
    };
    // To leave a field out of an upsert is a change of it too.
    const sent = command === 'update' ? body : { ...unset(base), ...body };
    const own = base
      ? changesOf(sent, base)
      : command === 'update'
        ? body
        : { ...unset(write.intent.base), ...row };
    note((this.#saved ??= new Map()), Object.keys(own));
    note((this.#alongside ??= new Map()), alongside);
    if (makesRow) return;
    for (const name of Object.keys(sent)) (this.#namedAt ??= new Map()).set(name, tick);
    for (const name of Object.keys(own)) {
      const later = this.#unsaved?.get(name)?.filter(({ issued }) => issued > write.issued);
      if (later) this.#unsaved?.set(name, later);
    }
  }

  /** Notes edits that have ended unsaved. A form that repeats one of them has to save it. */
  noteUnsaved(edits: Row, issued: number): void {
    for (const [name, value] of Object.entries(edits)) {
      const former = this.#unsaved?.get(name) ?? [];
      (this.#unsaved ??= new Map()).set(name, [...former, { issued, value }].slice(-MOST_UNSAVED));
    }
  }

  /** What the writes before it have saved in fields where it only repeats an older value. */
  savedUnseen(write: PendingWrite): Row {
    const { intent, issued, madeOn } = write;
    const { command, body, seen } = intent;
    const known = this.baseOf(write);
    if (!seen || !known) return {};
    const isOutdated = (name: string): boolean =>
      (command === 'upsert' || name in body) &&
      isSameValue(body[name], seen[name]) &&
      !isSameValue(body[name], known[name]) &&
      ((this.#namedAt?.get(name) ?? 0) > issued ||
        (!!madeOn && !isSameValue(madeOn[name], known[name]))) &&
      !this.#unsaved?.get(name)?.some(({ value }) => isSameValue(value, body[name]));
    return pick({ ...unset(madeOn), ...known }, isOutdated);
  }

  /** The row that a write's author knew, with what the writes before it have saved since. */
  baseOf({ intent, issued }: PendingWrite, command = intent.command): Row | undefined {
    const { base, isRebased, address } = intent;
    if (isRebased) return base;
    const alongside = command === 'delete' ? this.#alongside : undefined;
    const fields = [...(this.#saved?.values() ?? []), ...(alongside?.values() ?? [])]
      .sort(([a], [b]) => a - b)
      .filter(([tick, , , at]) => tick > issued && isSameAddress(at, address))
      .map(([, name, value]) => [name, value]);
    return fields.length ? merge(base, Object.fromEntries(fields) as Row) : base;
  }

  /** To be called when the body of one of the writes has changed. */
  outdate(): void {
    this.#isOutdated = true;
  }

  /** `row` under the optimistic writes. Those to another address are about another row. */
  over(row: Row | undefined, address: Address | undefined): Row | undefined {
    if (this.#isOutdated || address?.key !== this.#address?.key) {
      this.#address = address;
      this.#isOutdated = false;
      this.#lastWhole = undefined;
      this.#lastOfField.clear();
      for (const write of this.list()) this.#show(write);
    }
    if (this.#lastWhole) {
      const { intent, edits } = this.#lastWhole;
      if (intent.command === 'delete') return undefined;
      const whole = intent.preview ?? intent.body;
      row = merge(whole, edits, classOf(whole, row));
    }
    if (!row || !this.#lastOfField.size) return row;
    const fields = [...this.#lastOfField].map(([name, { intent }]) => [name, intent.body[name]]);
    return merge(row, Object.fromEntries(fields) as Row);
  }

  #show(write: PendingWrite): void {
    const { command, optimistic, address, body } = write.intent;
    if (!optimistic || !isSameAddress(address, this.#address)) return;
    if (command === 'update') {
      for (const name of Object.keys(body)) this.#lastOfField.set(name, write);
    } else {
      this.#lastWhole = write;
      this.#lastOfField.clear();
    }
  }
}

export function enqueue(record: RowRecord, write: PendingWrite): void {
  write.record = record;
  (record.queue ??= new WriteQueue()).append(write);
}

export function dequeue(write: PendingWrite): void {
  const { record } = write;
  record.queue?.remove(write);
  if (!record.queue?.first) record.queue = undefined;
}
