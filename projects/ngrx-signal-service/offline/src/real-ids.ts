import type { ɵCollection, ɵId, ɵIntent, ɵRow, ɵWrite } from 'ngrx-signal-service/entities';
import { noop } from 'rxjs';
import type { Database } from './database';
import { isObject, storable, type StoredId, type StoredWrite } from './format';
import { namedIds } from './named-ids';

/** The ids of this many of the last adds stay stored though no write names them, as a link may. */
const MOST_UNNAMED = 100;

/** What became of temporary ids: the one that the server gave, or none. Writes may still name them. */
export class RealIds {
  readonly #idFields = new Map<string, ɵRow | undefined>();
  /** The keys of the stored ones, oldest first. */
  readonly #stored = new Set<string>();
  #trimAbove = MOST_UNNAMED;

  constructor(
    readonly ledger: ɵCollection['ledger'],
    readonly database: Database,
  ) {}

  restore(stored: readonly unknown[]): void {
    const { selectId } = this.ledger.idFields;
    const isSound = ({ row }: StoredId): boolean =>
      row === undefined || (isObject(row) && selectId(row) !== undefined);
    for (const given of [...(stored as StoredId[])].sort((a, b) => a.time - b.time)) {
      // Only a renamed id field needs `migrate`.
      const record = isSound(given) ? given : this.database.read('ids', given, isSound);
      if (!record) continue;
      this.#set(record.key, record.row);
      this.#stored.add(record.key);
    }
    this.#trim();
  }

  /** The add with this temporary id has failed. */
  retire(temporaryId: string): void {
    this.#set(temporaryId);
  }

  /** Notes on a new write that its row has a temporary id, if another write gave it one. */
  mark(write: ɵWrite): void {
    const { id, preview } = write.intent as ɵIntent;
    if (id === undefined || preview || write.temporaryIds?.includes(id)) return;
    if (this.#isBeingAdded(id) || this.ledger.isRetired(id) || this.isObsolete(write))
      write.temporaryIds = [...(write.temporaryIds ?? []), id];
  }

  /** Whether a new write is queued under a temporary id whose add has ended. */
  isObsolete({ intent }: ɵWrite): boolean {
    const { id } = intent as ɵIntent;
    if (id === undefined || !this.#idFields.has(`${id}`)) return false;
    return !this.#isBeingAdded(id) && !this.ledger.confirmed(id);
  }

  /** Whether a stored write is to a temporary row whose add neither waits nor was saved. */
  isStranded({ id, preview, temporaryIds }: StoredWrite): boolean {
    if (id === undefined || preview || !temporaryIds?.includes(id)) return false;
    return !this.#idFields.get(`${id}`) && !this.#isBeingAdded(id);
  }

  /** Notes how an add has ended. Gives the job that stores it, if it had a temporary id. */
  note({ intent, value }: ɵWrite): (() => void) | undefined {
    const { selectId } = this.ledger.idFields;
    const temporaryId = intent?.preview && selectId(intent.preview);
    if (temporaryId === undefined) return undefined;
    const key = `${temporaryId}`;
    const real = temporaryId === intent?.id ? undefined : value;
    // A server may keep the id that it was shown.
    if (!real && this.ledger.confirmed(temporaryId as ɵId)) return undefined;
    const row = this.idFieldsOf(real);
    this.#set(key, row);
    return () => {
      this.database.set<StoredId>('ids', key, { row: this.#idFields.get(key), time: Date.now() });
      this.#stored.delete(key);
      this.#stored.add(key);
      this.#trim();
    };
  }

  /** Nothing if the row has no id. */
  idFieldsOf(row: ɵRow | undefined): ɵRow | undefined {
    const { isWhole, isIdField } = this.ledger.idFields;
    if (!row || !isWhole(row)) return undefined;
    return storable(
      Object.fromEntries(Object.entries(row).filter(([name]) => isIdField(row, name))),
    );
  }

  /** The id fields that the server gave the row of this add, if it is known to be saved. */
  savedAs({ intent }: ɵWrite): ɵRow | undefined {
    return intent?.preview && this.#idFields.get(`${intent.id}`);
  }

  /** The id of a stored write's row: the real one, if that has one by now. */
  idOf({ id, preview }: StoredWrite): ɵId | undefined {
    const real = !preview && this.#idFields.get(`${id}`);
    return real ? (this.ledger.idFields.selectId(real) as ɵId) : id;
  }

  /** The stored writes to a row, waiting or failed. */
  writesTo(id: ɵId | undefined): StoredWrite[] {
    return [...this.database.writes.values()].filter((write) => this.idOf(write) === id);
  }

  /** The id and the body of a stored write, with its row's real id if that has one by now. */
  resolve({ id, body, command, preview }: StoredWrite): Pick<StoredWrite, 'id' | 'body'> {
    const { selectId, withIdOf } = this.ledger.idFields;
    const real = !preview && this.#idFields.get(`${id}`);
    if (!real) return { id, body };
    return {
      id: selectId(real) as ɵId,
      body: command === 'delete' ? body : withIdOf(body, real, id),
    };
  }

  #isBeingAdded(id: ɵId): boolean {
    return !!this.ledger.firstWriteOf(id)?.preview;
  }

  #set(temporaryId: string, row = this.#idFields.get(temporaryId)): void {
    this.#idFields.set(temporaryId, row);
    this.ledger.alias(temporaryId, row);
  }

  /** Erases the older ones that no stored write names. This page goes on knowing them. */
  #trim(): void {
    const { database } = this;
    const stored = this.#stored;
    // A look reads all writes, so the more there are, the more ids it waits for.
    if (stored.size <= this.#trimAbove + database.writes.size || !database.hasDisk) return;
    this.#trimAbove = Infinity;
    const older = [...stored].slice(0, -MOST_UNNAMED);
    const erase = (named: Set<string>): void => {
      for (const key of older) if (!named.has(key) && stored.delete(key)) database.set('ids', key);
      this.#trimAbove = stored.size + MOST_UNNAMED;
    };
    // If the writes cannot be read, all are kept.
    namedIds().then((named) => database.run(() => erase(named)), noop);
  }
}
