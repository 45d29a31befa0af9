import type { EntityPage } from '../api/source';
import type { Ledger } from '../ledger/ledger';
import { type Id, merge, type Row } from '../ledger/rows';
import type { Intent, RowHold } from '../ledger/terms';
import type { Write } from '../writes/write';
import type { Change } from './changes';

/** Beyond this many versions of a row, it counts as unknown what the answer saw of it. */
const MOST_VERSIONS = 20;

/** A row that the answer listed, or that has changed since its read began. */
export interface Entry {
  readonly hold: RowHold;
  /** The row as the answer saw it. For a row that it did not list, that is the client's belief. */
  base?: Row;
  /**
   * The versions of it that the answer may have seen: those from while the read was under way,
   * and those that the feed has told since, for a feed lags. None if they are unknown.
   */
  versions?: (Row | undefined)[];
  /** One more, for as long as the write that would make it is in flight. */
  crossing?: { readonly write: Write; readonly row?: Row };
  /** The row now: under its pending writes, and without them. */
  shown?: Row;
  confirmed?: Row;
  isListed?: boolean;
  hasNews?: boolean;
  isRemoved?: boolean;
  /** This client has saved a write to it. */
  isWritten?: boolean;
  /** The feed has told of it. */
  isPushed?: boolean;
  /** It changed while the read was under way, so the answer may or may not include that. */
  isRaced?: boolean;
}

export interface Page extends EntityPage<Row> {
  /** The query that read it. */
  readonly query: unknown;
}

/** Whether a row is one of this address, where ids may repeat between addresses. */
export function isAt(ledger: Ledger, id: Id, addressKey: string | undefined): boolean {
  const address = ledger.provenance(id)?.address ?? ledger.firstWriteOf(id)?.address;
  return !address || address.key === addressKey;
}

/** One answer to a list's read, and all that has happened to rows since that read began. */
export class Listing {
  readonly pages: Page[] = [];
  /** In the server's order. */
  readonly listed: Entry[] = [];
  readonly unlisted = new Set<Entry>();
  /** The client's own writes that the read has crossed. */
  readonly crossed = new Set<Write>();
  /** Only the first rows of the last page are listed. */
  isCut = false;
  readonly #entries = new Map<string, Entry>();
  #isComplete = false;

  constructor(
    private readonly ledger: Ledger,
    private readonly pending: ReadonlySet<Write>,
    private readonly addressKey: string | undefined,
  ) {
    for (const { intent } of pending)
      if (intent?.id !== undefined) this.#track(intent.id, ledger.confirmed(intent.id));
  }

  /** Takes in a page, and holds its rows. It lists them until it has `most` in all. */
  add(page: Page, most = Infinity): void {
    this.pages.push(page);
    for (const row of page.entities) {
      const entry = this.#enter(this.ledger.idFields.selectId(row) as Id, row);
      if (entry.isListed) continue;
      this.isCut = this.listed.length >= most;
      if (this.isCut) continue;
      entry.isListed = true;
      entry.base = row;
      this.unlisted.delete(entry);
      this.listed.push(entry);
    }
  }

  wholePages(): Page[] {
    return this.isCut ? this.pages.slice(0, -1) : this.pages;
  }

  /** Notes that the last reply has come, so that later changes are no part of the answer. */
  complete(): void {
    this.#isComplete = true;
    for (const write of this.pending) {
      if (write.state !== 'sent') continue;
      this.crossed.add(write);
      const entry = this.#entries.get(`${write.intent?.id}`);
      if (!entry) continue;
      const { command, body, preview } = write.intent as Intent;
      const row = preview ?? merge(entry.crossing?.row ?? entry.confirmed, body);
      entry.crossing = { write, row: command === 'delete' ? undefined : row };
      entry.isRaced = true;
    }
  }

  /** Gives the row's entry, unless the change is nothing to this listing. */
  hear(change: Change): Entry | undefined {
    const { id, formerId, isNews, write, confirmedBefore, confirmedAfter } = change;
    if (formerId !== undefined) this.#rename(formerId, id);
    const isPending = !!this.ledger.firstWriteOf(id);
    let entry = this.#entries.get(`${id}`);
    if (!entry && (isNews || isPending)) {
      const isAdded = write?.intent?.command === 'add';
      entry = this.#track(id, isAdded ? undefined : confirmedBefore, isAdded);
    }
    if (!entry) return undefined;

    entry.shown = change.after;
    entry.confirmed = confirmedAfter;
    if (!isNews) return entry;
    const isEcho = (isPending || entry.isWritten) && change.before === change.after;
    const isRaced = !this.#isComplete || this.crossed.has(write as Write);
    if (write && isRaced) this.crossed.add(write);
    entry.isRaced ||= isRaced;
    entry.isWritten ||= !!write;
    entry.isPushed ||= !write;
    entry.hasNews = true;
    entry.isRemoved = !confirmedAfter && (change.isRemoved || entry.isRemoved);
    if (isRaced || !(write ?? isEcho)) entry.versions?.push(confirmedAfter);
    if ((entry.versions?.length ?? 0) > MOST_VERSIONS) entry.versions = undefined;
    return entry;
  }

  /** Lets its rows go. In a change. */
  release(): void {
    for (const { hold } of this.#entries.values()) hold.release();
  }

  #enter(id: Id, base: Row | undefined): Entry {
    const { ledger } = this;
    let entry = this.#entries.get(`${id}`);
    if (!entry) {
      entry = { hold: ledger.hold(id), base, versions: [base] };
      this.#entries.set(`${id}`, entry);
      this.unlisted.add(entry);
    }
    entry.shown = ledger.row(id);
    entry.confirmed = ledger.confirmed(id);
    return entry;
  }

  #track(id: Id, base: Row | undefined, isAdded = false): Entry | undefined {
    if (!isAt(this.ledger, id, this.addressKey)) return undefined;
    const entry = this.#enter(id, base);
    if (!base && !isAdded && this.ledger.firstWriteOf(id)?.command !== 'add')
      entry.versions = undefined;
    return entry;
  }

  /** Where the new id has an entry as well, the one that knows more of the answer stays. */
  #rename(formerId: Id, id: Id): void {
    const moved = this.#entries.get(`${formerId}`);
    if (!moved) return;
    const other = this.#entries.get(`${id}`);
    const [kept, spare] = other?.base ? [other, moved] : [moved, other];
    this.#entries.delete(`${formerId}`);
    this.#entries.set(`${id}`, kept);
    if (!spare) return;
    kept.isRaced ||= spare.isRaced;
    // Another read may have brought an added row, which says nothing of whether this answer counted it.
    if (spare.isRaced || !kept.isListed) kept.versions?.push(spare.base);
    spare.shown = spare.confirmed = undefined;
    spare.hold.release();
    this.unlisted.delete(spare);
  }
}
