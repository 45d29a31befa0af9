import type { ɵCollection, ɵWrite } from 'ngrx-signal-service/entities';
import type { Parts } from './parts';

type Reply = Parameters<ɵCollection['writes']['finish']>[0][number];

/**
 * Ends writes by their replies. Each state write copies the rows, so the replies that come while
 * the endings before them are being stored share one.
 */
export class Replies {
  readonly #gathered: Reply[] = [];
  #isGathering = false;

  constructor(readonly parts: Pick<Parts, 'collection' | 'database' | 'ownSaves'>) {}

  readonly route = (write: ɵWrite): void => {
    const { collection } = this.parts;
    collection.references.reveal(write, collection);
    write.call = collection.writes.deliver(write).subscribe((result) => {
      this.#gathered.push([write, this.parts.ownSaves.dated(write, result)]);
      if (!this.#isGathering) this.#finish();
    });
  };

  /** Ends the gathered writes while their endings can still be stored. */
  close(): void {
    const { state, writes } = this.parts.collection;
    if (!this.#gathered.length) return;
    state.change(() => {
      writes.finishNow(this.#gathered.splice(0));
      state.settle();
    });
  }

  #finish(): void {
    const { host, writes } = this.parts.collection;
    this.#isGathering = this.#gathered.length > 0;
    if (!this.#isGathering) return;
    void host.outsideZone(() => this.parts.database.run().then(() => this.#finish()));
    host.insideZone(() => writes.finish(this.#gathered.splice(0)));
  }
}
