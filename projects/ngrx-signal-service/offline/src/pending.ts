import type { ɵCollection, ɵId, ɵIntent, ɵWrite } from 'ngrx-signal-service/entities';

/** A write of the collection that is stored, or is about to be. This tab or another sends it. */
export interface Pending {
  readonly key: string;
  readonly write: ɵWrite;
  /** Its place among the stored writes, once it has one. */
  order?: number;
  /** Its stored record has told of a call. */
  wasSent?: boolean;
  /** The server has answered its last call, so a further one is a new one. */
  isAnswered?: boolean;
  /** That answer also shows that no earlier call under the same key was applied. */
  isKeySpent?: boolean;
  /** Its row could not tell whether its `former` call was applied, so the user is to decide. */
  isUndecided?: boolean;
  /** Its delivery starts anew after a wait, so the next call does not wait for `online` again. */
  hasWaited?: boolean;
  /** Its last call was a read of its row. */
  hasRead?: boolean;
  /** The server may have another row than its reply tells of. */
  isDoubtful?: boolean;
  /** The disk may lack the real id of a row that it names, so a later page could not repeat an unmarked call. */
  needsMark?: boolean;
  /** The collection may take it back, but it is to be stored all the same. */
  isKept?: boolean;
}

/**
 * Pairs the collection's pending writes with the stored ones. Every tab has all of them, in the
 * same order; those that another tab sends are held until its news ends them.
 */
export class PendingWrites {
  /** The keys of the writes that have ended here, until their job has run. */
  readonly ending = new Set<string>();
  /** Once closed, nothing that happens to the collection changes what is stored. */
  isOpen = true;
  /** Once closed: the writes that were to a new row, by the key of its add. */
  readonly behindAdds = new Map<string, readonly ɵIntent[]>();
  readonly #byWrite = new Map<ɵWrite | undefined, Pending>();
  readonly #byKey = new Map<string, Pending>();

  constructor(readonly collection: Pick<ɵCollection, 'ledger' | 'state' | 'writes'>) {}

  of(write: ɵWrite | undefined): Pending | undefined {
    return this.#byWrite.get(write);
  }

  ofIntent(intent: ɵIntent): Pending | undefined {
    return this.of(this.collection.writes.writeOf(intent));
  }

  get(key: string): Pending | undefined {
    return this.#byKey.get(key);
  }

  all(): Pending[] {
    return [...this.#byKey.values()];
  }

  track(key: string, write: ɵWrite, order?: number): Pending {
    const pending: Pending = { key, write, order };
    this.#byWrite.set(write, pending);
    this.#byKey.set(key, pending);
    return pending;
  }

  untrack({ key, write }: Pending): void {
    this.#byWrite.delete(write);
    this.#byKey.delete(key);
  }

  /** Takes a write back, and leaves it to the caller what becomes of the stored one. */
  cancel(pending: Pending): void {
    const { ledger, state, writes } = this.collection;
    const { write } = pending;
    this.untrack(pending);
    state.change(() => {
      // It was never sent from here, but the writes behind it have to reckon with another page's call.
      if (write.mayBeSaved) ledger.withdraw(write.intent as ɵIntent, true, write.request.options);
      writes.cancel(write);
    });
  }

  cancelAll(isMeant: (pending: Pending) => boolean = () => true): void {
    for (const pending of this.all().filter(isMeant).reverse()) this.cancel(pending);
  }

  close(): void {
    const { ledger } = this.collection;
    this.isOpen = false;
    for (const pending of this.#byKey.values()) {
      pending.isKept = true;
      const { id, preview } = pending.write.intent as ɵIntent;
      if (preview) this.behindAdds.set(pending.key, ledger.writesOf(id as ɵId).slice(1));
    }
  }
}
