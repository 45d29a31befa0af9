import type { ɵStoredResult } from 'ngrx-signal-service/entities';
import type { Database } from './database';
import type { StoredResult } from './format';
import type { StoredRows } from './stored-rows';

/** This many results are stored; the one that was answered longest ago goes first. */
const MOST_RESULTS = 100;

/** A resource's key holds its headers, which may be credentials. FNV-1a, with two primes. */
function digest(key: string): string {
  let [a, b] = [0x811c9dc5, 0x811c9dc5];
  for (let at = 0; at < key.length; at++) {
    a = Math.imul(a ^ key.charCodeAt(at), 0x01000193);
    b = Math.imul(b ^ key.charCodeAt(at), 0x5bd1e995);
  }
  return `${a >>> 0}-${b >>> 0}`;
}

/** Keeps what the server last answered to resources, also after the cache has let that go. */
export class StoredResults {
  /** Oldest first. */
  readonly #all = new Map<string, ɵStoredResult>();

  constructor(
    readonly database: Database,
    readonly rows: StoredRows,
  ) {}

  restore(stored: readonly unknown[]): void {
    const newer = [...this.#all];
    const records = stored
      .flatMap(
        (given) =>
          this.database.read<StoredResult>('results', given, ({ ids }) => Array.isArray(ids)) ?? [],
      )
      .sort((a, b) => a.time - b.time);
    for (const [key, result] of [...records.map((one) => [one.key, one] as const), ...newer])
      this.#note(key, result);
  }

  /** In a change. */
  get(resourceKey: string): ɵStoredResult | undefined {
    const result = this.#all.get(digest(resourceKey));
    for (const id of result?.ids ?? []) this.rows.recall(id);
    return result;
  }

  set(resourceKey: string, result: ɵStoredResult): void {
    this.#store(digest(resourceKey), result);
    for (const key of [...this.#all.keys()].slice(0, -MOST_RESULTS)) this.#store(key);
  }

  /** Storage has been erased. */
  forget(): void {
    this.#all.clear();
    this.rows.forget();
  }

  #store(key: string, result?: ɵStoredResult): void {
    this.#note(key, result);
    const record = result && { ...result, time: Date.now() };
    void this.database.run(() => this.database.set<StoredResult>('results', key, record));
  }

  #note(key: string, result?: ɵStoredResult): void {
    this.rows.use(result?.ids ?? [], 1);
    this.rows.use(this.#all.get(key)?.ids ?? [], -1);
    this.#all.delete(key);
    if (result) this.#all.set(key, result);
  }
}
