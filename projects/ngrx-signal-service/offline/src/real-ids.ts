import type { ɵCollection, ɵId, ɵIntent, ɵRow, ɵWrite } from 'ngrx-signal-service/entities';
import type { Database } from './database';
import { isObject, storable, type StoredId, type StoredWrite } from './format';

/** The ids that the server gave added rows. A stored write may still name the temporary one. */
export class RealIds {
  readonly #idFields = new Map<string, ɵRow>();

  constructor(
    readonly ledger: ɵCollection['ledger'],
    readonly database: Database,
  ) {}

  restore(stored: readonly unknown[]): void {
    const { selectId } = this.ledger.idFields;
    const hasId = ({ row }: StoredId): boolean => isObject(row) && selectId(row) !== undefined;
    for (const given of stored as StoredId[]) {
      // Only a renamed id field needs `migrate`.
      const record = hasId(given) ? given : this.database.read('ids', given, hasId);
      if (record) this.#set(record.key, record.row);
    }
  }

  /** Notes on a new write that its row has a temporary id, if another write gave it one. */
  mark(write: ɵWrite): void {
    const { id, preview } = write.intent as ɵIntent;
    if (id === undefined || preview) return;
    if (this.ledger.firstWriteOf(id)?.preview || this.ledger.isRetired(id))
      write.temporaryIds = [...(write.temporaryIds ?? []), id];
  }

  /** Whether a stored write is to a temporary row whose add neither waits nor was saved. */
  isStranded({ id, preview, temporaryIds }: StoredWrite): boolean {
    if (id === undefined || preview || !temporaryIds?.includes(id)) return false;
    return !this.#idFields.has(`${id}`) && !this.ledger.firstWriteOf(id)?.preview;
  }

  /** Notes the id of a saved add. Gives the job that stores it, if it had a temporary one. */
  note({ intent, value }: ɵWrite): (() => void) | undefined {
    const { selectId, isIdField } = this.ledger.idFields;
    const temporaryId = intent?.preview && selectId(intent.preview);
    if (temporaryId === undefined || temporaryId === intent?.id || !value) return undefined;
    const row = storable(
      Object.fromEntries(Object.entries(value).filter(([name]) => isIdField(value, name))),
    );
    this.#set(`${temporaryId}`, row);
    return () => this.database.set<StoredId>('ids', `${temporaryId}`, { row });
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

  #set(temporaryId: string, row: ɵRow): void {
    this.#idFields.set(temporaryId, row);
    this.ledger.alias(temporaryId, this.ledger.idFields.selectId(row) as ɵId);
  }
}
