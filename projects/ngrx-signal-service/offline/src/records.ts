import type { ɵCollection, ɵIntent, ɵWrite } from 'ngrx-signal-service/entities';
import { isStoredHeader } from './credentials';
import { isSame, taking } from './fields';
import { type Ending, storable, type StoredWrite } from './format';

// What is stored of a collection's write, at each point in its life.

type Ledger = ɵCollection['ledger'];

export type WriteFields = ɵIntent & Partial<StoredWrite>;

/** A write as it is now. References and conflicts may have changed it. */
export function fieldsOf({
  intent,
  temporaryIds,
  hiddenFields,
  request: { options },
}: ɵWrite): WriteFields {
  const { command, optimistic, id, body, preview, address, seen, sawSummary } = intent as ɵIntent;
  const headers = Object.entries(options.headers ?? {}).filter(([name]) => isStoredHeader(name));
  return {
    ...storable({ command, optimistic, id, address, temporaryIds, params: options.params }),
    body: storable(body),
    preview: storable(preview),
    seen: storable(seen),
    sawSummary,
    ...(hiddenFields && { hiddenFields }),
    headers: Object.fromEntries(headers),
  };
}

/**
 * The same for one that is `stored` already. The check for conflicts may have put the value of a write
 * of unknown ending into `seen`, where a value that it only repeats would then pass for its own edit.
 */
export function presentFieldsOf(write: ɵWrite, stored: StoredWrite | undefined): WriteFields {
  const fields = fieldsOf(write);
  const { body, seen } = fields;
  const first = stored?.seen;
  if (!seen || !first) return fields;
  const repeated = Object.keys(body).filter((name) => isSame(name, body, first));
  return { ...fields, seen: taking(seen, repeated, first) };
}

/** What a stored write asks for. The collection may change the copy. */
export function intentOf(stored: StoredWrite): ɵIntent {
  const { command, optimistic, id, body, preview, base, seen, sawSummary } = stored;
  const address = stored.address && { ...stored.address };
  return { command, optimistic, id, body, preview, base, seen, sawSummary, address };
}

/** What the other tabs need to know of a write that has ended. */
export function endingOf(
  ledger: Ledger,
  { intent, result, value }: ɵWrite,
  key: string,
  isDoubtful: boolean,
): Omit<Ending, 'version'> {
  const { id, address, command } = intent as ɵIntent;
  const hasRow = id !== undefined && !ledger.isRetired(id) && command !== 'delete';
  const row = hasRow ? (ledger.confirmed(id) ?? value) : undefined;
  const saved = result?.ending === 'saved' ? result.saved : undefined;
  // Another tab may have an older body to lay the reply's fields over.
  const fields = saved?.fields && !saved.isWhole ? row : saved?.fields;
  return {
    key,
    id: command === 'add' && !row ? undefined : id,
    address,
    isDoubtful,
    row: storable(row),
    saved: saved && { ...saved, fields: storable(fields) },
  };
}
