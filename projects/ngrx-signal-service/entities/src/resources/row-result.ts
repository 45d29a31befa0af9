import { ɵstableKey } from 'ngrx-signal-service';
import { type Id, isSameId, type Row } from '../ledger/rows';
import type { RowHold } from '../ledger/terms';
import type { Change } from './changes';
import { ageOf } from '../store/clock';
import { isAt } from './listing';
import { Result } from './result';

/** One row. The ledger keeps it up to date, so this holds it and knows of its absence. */
export class RowResult extends Result {
  readonly isList = false;
  readonly #id = this.target.argument as Id;
  #hold?: RowHold;

  row(): Row | undefined {
    const { ledger } = this.collection;
    if (this.isNotFound() || !isAt(ledger, this.#id, this.target.addressKey)) return undefined;
    return ledger.row(this.#id);
  }

  isNotFound(): boolean {
    const { ledger, storedResults } = this.collection;
    const writes = ledger.writesOf(this.#id).filter(({ optimistic }) => optimistic);
    const last = writes.filter(({ command }) => command !== 'update').pop();
    if (last && isAt(ledger, this.#id, this.target.addressKey)) return last.command === 'delete';
    // A temporary id of an earlier page may yet come back from storage.
    return this.isMissing || (ledger.isRetired(this.#id) && (storedResults?.restored() ?? true));
  }

  hasAnswer(): boolean {
    return this.isNotFound() || !!this.row();
  }

  hasValue(): boolean {
    return this.hasAnswer();
  }

  isRecent(ttl: number): boolean {
    const { ledger, reads } = this.collection;
    const { params = {}, headers = {}, context } = this.target.options;
    const read = ledger.provenance(this.#id)?.readById;
    if (this.isMissing) return ageOf(this.time) < ttl;
    return (
      !!read &&
      !!this.row() &&
      ageOf(read.time) < ttl &&
      read.tick > reads.invalidatedAt() &&
      read.options === ɵstableKey([params, headers, context])
    );
  }

  isUnsure(): boolean {
    return false;
  }

  open(): void {
    if (!this.target.isTemporary) this.#hold ??= this.collection.ledger.hold(this.#id);
    this.collection.storedResults?.recall(this.#id);
  }

  hear(changes: readonly Change[]): void {
    const { ledger } = this.collection;
    for (const { id, isNews, isRemoved, confirmedBefore, confirmedAfter } of changes) {
      if (!isSameId(id, this.#id)) continue;
      if (isRemoved || (confirmedAfter && (isNews || !confirmedBefore)))
        this.isMissing = !confirmedAfter;
      // What a write or the feed told was less than the whole row.
      if (isNews && !this.isMissing && (ledger.provenance(id)?.isPartial ?? true))
        this.results.outdate(this);
    }
  }

  store(): void {
    if (this.target.isTemporary) return;
    const ids = this.isMissing ? [] : [this.#id];
    this.collection.storedResults?.set(this.target.storageKey, { ids });
  }

  release(): void {
    this.#hold?.release();
  }

  protected fetch(since: number): void {
    const { ledger } = this.collection;
    const begun = ledger.tick();
    this.ask('getByKey', this.#id, { since }, ({ error, isMissing }) => {
      const hasFailed = error !== undefined && !isMissing;
      this.isStale ||= hasFailed;
      if (hasFailed) return this.finish(error);
      const known = ledger.provenance(this.#id);
      // What was learnt of the row since the read began is newer than its reply.
      this.isMissing = !known || (!!isMissing && known.touched < begun);
      this.time = Date.now();
      this.finish();
      this.store();
    });
  }
}
