import { ɵstableKey } from 'ngrx-signal-service';
import type { StoredResult } from '../collection';
import type { Id, Row } from '../ledger/rows';
import { arrange } from './arrange';
import type { Change } from './changes';
import { ageOf } from '../store/clock';
import { type Entry, Listing, type Page } from './listing';
import { arrangeOwnRows } from './own-rows';
import { Result } from './result';
import { type ListOptions, type ListView, queryAfter, viewOf } from './rules';

/** A listing follows this many rows besides its own. Then a new read takes its place. */
const MOST_UNLISTED = 1000;
/** So many answers in a row are set aside for having crossed a write. The next one shows. */
const MOST_SET_ASIDE = 3;

/** The answer to a query: one page, or the pages of an infinite list. */
export class ListResult extends Result {
  readonly isList = true;
  /** Set while an infinite list waits for one more page. */
  extender?: ListOptions;
  #listing?: Listing;
  /** The listing of the read under way. */
  #coming?: Listing;
  /** Until there is an answer, it follows the rows that this client writes. */
  #own?: Listing;
  /** With offline storage: the options that arrange it for that, also once no resource asks for it. */
  #storedBy?: ListOptions;
  /** A key of what storage has of it. */
  #stored?: string;
  #hasFailed = false;
  #setAside = 0;

  /** What a resource shows of it. */
  screen(options: ListOptions): ListView | undefined {
    const { ledger } = this.collection;
    const own = this.#own;
    if (!own) return this.view(options);
    return viewOf(ledger, own, options, this.#query(), (rules) =>
      arrangeOwnRows(ledger, own, rules, this.#hasFailed),
    );
  }

  view(
    options: ListOptions,
    version: 'shown' | 'confirmed' = 'shown',
    listing = this.#listing,
  ): ListView | undefined {
    return (
      listing &&
      viewOf(this.collection.ledger, listing, options, this.#query(), (rules) =>
        arrange(listing, rules, version),
      )
    );
  }

  hasAnswer(): boolean {
    return !!this.#listing;
  }

  hasValue(options: ListOptions): boolean {
    return this.hasAnswer() || (this.#hasFailed && !!this.screen(options)?.rows.length);
  }

  isRecent(ttl: number): boolean {
    return ageOf(this.time) < ttl;
  }

  isUnsure(askers: Iterable<ListOptions> = this.askers): boolean {
    return [...askers].some((options) => !this.view(options, 'confirmed')?.isExact);
  }

  override isFollowed(): boolean {
    // One that has been dropped may be a former user's.
    return super.isFollowed() || (!!this.#storedBy && this.results.find(this.target.key) === this);
  }

  open(): void {
    const { storedResults, ledger } = this.collection;
    if (storedResults) [this.#storedBy] = this.askers;
    if (this.#listing) return;
    const { isTemporary, storageKey, argument } = this.target;
    const stored = storedResults?.restored() ? storedResults.get(storageKey) : undefined;
    if (!stored && !isTemporary) {
      this.#own ??= this.#begin();
      return;
    }
    // The server can have no row that refers to a temporary one.
    const { ids = [], total, next } = stored ?? {};
    const entities = ids.flatMap<Row>((id) => ledger.confirmed(id) ?? []);
    const listing = this.#begin();
    listing.add({ entities, total, next, query: stored && argument });
    listing.complete();
    this.release();
    this.#listing = listing;
    this.#stored = ɵstableKey({ ids, total, next });
    this.notify();
  }

  hear(changes: readonly Change[]): void {
    let isChanged = false;
    for (const change of changes) {
      this.#coming?.hear(change);
      const entry = this.#own
        ? this.#own.hear({ ...change, isNews: !!change.write })
        : this.#listing?.hear(change);
      isChanged ||= !!entry && this.#mayShow(entry, change);
    }
    if (isChanged) this.notify();
    const isOvergrown = (this.#listing?.unlisted.size ?? 0) > MOST_UNLISTED;
    if (isOvergrown && !this.users) this.results.evict(this);
    else if (isOvergrown && changes.some(({ isNews }) => isNews)) this.results.outdate(this);
  }

  store(): void {
    this.#stored = undefined;
    this.storeChanges();
  }

  override storeChanges(): void {
    const { storedResults, ledger } = this.collection;
    if (!storedResults || this.target.isTemporary) return;
    const [options = this.#storedBy] = this.askers;
    const view = options && this.view(options, 'confirmed');
    if (!view) return;
    const pages = this.#listing?.pages ?? [];
    const result: StoredResult = {
      ids: view.rows.map(ledger.idFields.selectId) as Id[],
      total: pages[0].total === undefined ? undefined : view.total,
      next: pages[pages.length - 1].next,
    };
    const key = ɵstableKey(result);
    if (key !== this.#stored) storedResults.set(this.target.storageKey, result);
    this.#stored = key;
  }

  release(): void {
    this.#listing?.release();
    this.#own?.release();
    this.#own = undefined;
  }

  /** Adds a page to those that are there, unless the server's pages may have shifted since. */
  loadMore(options: ListOptions): void {
    this.collection.state.change(() => {
      this.collection.state.settle();
      this.extender = options;
      this.error = undefined;
      const { isExact, isShifted } = this.view(options, 'confirmed') as ListView;
      const isSound =
        isExact && !isShifted && !this.isStale && !this.reading && this.time !== undefined;
      if (!isSound) return this.read(true, true);
      this.reading = new AbortController();
      this.notify();
      this.fetch(0, this.#listing?.wholePages());
    });
  }

  protected override abort(): void {
    super.abort();
    this.#coming?.release();
    this.#coming = undefined;
  }

  protected override finish(error?: unknown): void {
    this.extender = undefined;
    this.#hasFailed ||= error !== undefined;
    this.#setAside = 0;
    super.finish(error);
  }

  protected fetch(since: number, kept: readonly Page[] = []): void {
    const listing = (this.#coming = this.#begin());
    const { pages } = listing;
    const [asker] = this.askers;
    const options = this.extender ?? asker;
    // An infinite list that is read again gets no shorter.
    const more = this.extender ? 1 : 0;
    const leastPages = (this.#listing?.wholePages().length ?? 1) + more;
    const leastRows = options.next ? (this.view(options, 'confirmed')?.rows.length ?? 0) + more : 0;
    let rowCount = 0;

    const add = (page: Page): void => {
      // A page that nobody asked for only keeps the last rows on screen.
      listing.add(page, more || pages.length < leastPages ? Infinity : leastRows);
      rowCount += page.entities.length;
    };
    const following = (): unknown => {
      const last = pages[pages.length - 1];
      const isShort = pages.length < leastPages || (rowCount < leastRows && last.entities.length);
      try {
        return isShort ? queryAfter(last, options) : undefined;
      } catch {
        // The resource shows this error, since it asks `next` about the same page.
        return undefined;
      }
    };
    const readPage = (query: unknown): void => {
      if (query === undefined) return this.#land(listing, !kept.length);
      this.ask(
        'getWithQuery',
        query,
        { since, onAnswer: ({ total, next }, entities) => add({ entities, total, next, query }) },
        ({ error }) => {
          if (error === undefined) return readPage(following());
          // A page that could not be added leaves the others as good as they were.
          this.isStale ||= !kept.length;
          this.abort();
          this.finish(error);
        },
      );
    };
    kept.forEach(add);
    readPage(kept.length ? following() : this.target.argument);
  }

  /** A list that stays on screen sees the real id, once that has come. */
  #query(): unknown {
    return this.collection.references.resolve(this.target.argument).query;
  }

  /** Spares a list the work of arranging itself for a row that belongs to others. */
  #mayShow({ isListed, base }: Entry, { before, after, formerId }: Change): boolean {
    const { askers, users } = this;
    if (isListed || formerId !== undefined || !users || users > askers.size) return true;
    const query = this.#query();
    try {
      return [...askers].some(({ where }) =>
        [base, before, after].some((row) => row && (!where || where(row, query))),
      );
    } catch {
      return true;
    }
  }

  #begin(): Listing {
    return new Listing(this.collection.ledger, this.results.pending, this.target.addressKey);
  }

  #land(listing: Listing, isAllNew: boolean): void {
    listing.complete();
    if (this.#isWorse(listing) && this.#setAside++ < MOST_SET_ASIDE) return this.retry();
    this.release();
    this.#listing = listing;
    this.#coming = undefined;
    if (isAllNew) this.time = Date.now();
    this.finish();
    this.store();
  }

  /** An answer that crossed a write may miscount it, or skip a row between two pages. */
  #isWorse(listing: Listing): boolean {
    if (!this.#listing || !listing.crossed.size || this.served.length) return false;
    return (
      !this.results.isServer &&
      [...this.askers].some(
        (options) =>
          this.view(options, 'shown', listing)?.isDoubtful &&
          (listing.pages.length > 1 || !this.view(options)?.isDoubtful),
      )
    );
  }
}
