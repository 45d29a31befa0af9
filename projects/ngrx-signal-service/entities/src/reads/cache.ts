import { asyncScheduler } from 'rxjs';
import type { CommandOptions } from '../api/entity-events';
import type { Ledger } from '../ledger/ledger';
import { equal, holds, type Id, isPlain, isRow, setLatest } from '../ledger/rows';
import { type Commit, isSameAddress, type ReadMark, type RowChange } from '../ledger/terms';
import type { OpenCalls } from './open-calls';
import { isWholeList, mergingKeyOf, NO_OPTIONS } from './question';
import type { Question, ReadCall } from './read-call';

/** The calls of this many lists are remembered; the oldest goes first. */
const MOST_LISTS = 100;

/**
 * The one rule for whether a read goes to the source.
 *
 * 1. A read is answered by an equal one that is in flight or within `ttl`; `getByKey` also by a
 *    list that brought its whole row. But it goes out after all if, since that read began:
 * 2. the cache was invalidated or reset, or the address changed; for a list also: the cache was
 *    replaced, or let go of a row that the server may still have, or a write has been read again
 *    or is still being looked for;
 * 3. a write was saved or a change was pushed that may bear on it;
 * 4. a read with other options has brought, or may yet bring, one of its rows;
 * 5. it replaces, and another read has brought, or may yet bring, other rows.
 */
export interface Cache {
  /** Its cached row, or a call begun after `since`, in flight or landed. With neither it goes out. */
  readonly answerFor: (
    question: Question,
    options: CommandOptions,
    since?: number,
  ) => 'row' | ReadCall | undefined;
  readonly begin: (call: ReadCall) => void;
  /** Notes a call's reply, and gives the mark for its rows. */
  readonly land: (call: ReadCall) => ReadMark;
  /** Lets no more reads join a call that has ended. */
  readonly close: (call: ReadCall) => void;
  /** Outdates the lists and these rows, or everything. */
  readonly invalidate: (ids?: readonly Id[]) => void;
  /** The tick at which everything was last outdated. */
  readonly invalidatedAt: () => number;
  readonly hear: (commit: Commit) => void;
}

export function createCache(
  ledger: Ledger,
  open: OpenCalls,
  awaitsWrite: () => boolean,
  defaultTtl = 0,
): Cache {
  const inFlight = new Map<string, ReadCall>();
  const lists = new Map<string, ReadCall>();
  // The ticks of the last of each.
  let anyInvalidated = 0;
  let allInvalidated = 0;
  let replacingBegun = 0;
  let mergedListBegun = 0;
  let news = 0;

  const isWithin = (ttl: number, time?: number): boolean =>
    time !== undefined && asyncScheduler.now() - time < ttl;

  /** Rule 2. */
  const isOutdated = ({ tick }: ReadCall): boolean =>
    tick < Math.max(anyInvalidated, ledger.lastLoss(), replacingBegun);

  /** Rule 3, for a call in flight. Edits are laid over the reply for a row, or the whole list. */
  function isOvertaken(call: ReadCall): boolean {
    const { id, tick } = call;
    if (id === undefined) return news > tick && !isWholeList(call);
    const wasMade = news > tick && (ledger.provenance(id)?.appeared ?? 0) > tick;
    return wasMade || ledger.isRemovedSince(id, tick);
  }

  /** Rule 3, for a landed list. A filter by fields is sure to keep a row that still has them. */
  function bearsOn(call: ReadCall, { id, confirmedBefore, confirmedAfter }: RowChange): boolean {
    if (isWholeList(call)) return false;
    const { query, options, answer } = call;
    if (!confirmedBefore || !confirmedAfter || !isRow(query) || options !== NO_OPTIONS) return true;
    return !(isPlain(query) && holds(confirmedAfter, query) && answer?.ids.includes(id as Id));
  }

  /** Rule 4, for a landed list. */
  function isCrossed(call: ReadCall, ids: ReadonlySet<string>): boolean {
    const isOther = (options = call.options): boolean => options !== call.options;
    const isOwnRow = (id: Id): boolean =>
      ids.has(`${id}`) || (isWholeList(call) && news > call.tick);
    return (
      open
        .after(call.tick)
        .some(({ id, options }) => isOther(options) && (id === undefined || isOwnRow(id))) ||
      ledger.ids().some((id) => isOwnRow(id) && isOther(ledger.provenance(id)?.read?.options))
    );
  }

  /** Rule 5, for a landed list. */
  function hasOthersBeside(call: ReadCall, ids: ReadonlySet<string>): boolean {
    const isOther = (id?: Id): boolean => id === undefined || !ids.has(`${id}`);
    const wasRead = (id: Id): boolean => {
      const provenance = ledger.provenance(id);
      return !!provenance?.isCached && !!provenance.read;
    };
    return (
      !equal(call.answer?.ids, lists.get(mergingKeyOf(call))?.answer?.ids) ||
      open.after(call.tick).some(({ id }) => isOther(id)) ||
      ledger.ids().some((id) => isOther(id) && wasRead(id))
    );
  }

  function callFor(question: Question, ttl: number, since: number): ReadCall | undefined {
    const isUsable = (call?: ReadCall): call is ReadCall =>
      !!call && call.tick > since && !isOutdated(call);

    const landed = lists.get(question.key);
    if (isUsable(landed) && isWithin(ttl, landed.time) && !awaitsWrite()) {
      const ids = new Set(landed.answer?.ids.map(String));
      if (!isCrossed(landed, ids) && !(question.replaces && hasOthersBeside(landed, ids)))
        return landed;
    }
    const flying = inFlight.get(question.key);
    if (!isUsable(flying) || isOvertaken(flying)) return undefined;
    // Rules 4 and 5, for a call in flight.
    return flying.isCrossed || (question.replaces && flying.tick < mergedListBegun)
      ? undefined
      : flying;
  }

  /** Rules 1, 2 and 4, for a cached row. It follows the changes of rule 3. */
  function hasRowFor({ id, options, address }: Question, ttl: number): boolean {
    const provenance = ledger.provenance(id as Id);
    if (!provenance?.isCached || provenance.isBorrowed) return false;
    const { read, readById, isPartial, appeared } = provenance;
    const mark = isPartial ? readById : read;
    // A row that no read brought has no age, so only an endless ttl covers it.
    const isRecent = read
      ? !!mark && isWithin(ttl, mark.time) && mark.tick > allInvalidated && mark.options === options
      : ttl === Infinity && !isPartial && appeared > allInvalidated;
    const isOther = (other = NO_OPTIONS): boolean => other !== options;
    return (
      isRecent &&
      isSameAddress(address, provenance.address) &&
      !isOther(read?.options) &&
      !open.after(read?.tick ?? 0, id).some((call) => isOther(call.options))
    );
  }

  function remember(key: string, call: ReadCall): void {
    if (call.tick >= (lists.get(key)?.tick ?? 0)) setLatest(lists, key, call, MOST_LISTS);
  }

  const close: Cache['close'] = (call) => {
    if (inFlight.get(call.key) === call) inFlight.delete(call.key);
  };

  return {
    answerFor: (question, options, since = 0) => {
      // A resource keeps its own results, so it only joins a call in flight.
      const ttl = since || question.borrows ? 0 : (options.ttl ?? defaultTtl);
      if (question.id !== undefined && hasRowFor(question, ttl)) return 'row';
      return callFor(question, ttl, since);
    },
    close,
    begin: (call) => {
      inFlight.set(call.key, call);
      if (call.replaces) replacingBegun = call.tick;
    },
    land: (call) => {
      const { tick, id, address, replaces, borrows, onlyRefreshes, options } = call;
      close(call);
      call.time = tick > anyInvalidated ? asyncScheduler.now() : undefined;
      // Resources keep their own results.
      if (id === undefined && !borrows && !onlyRefreshes) {
        if (!replaces) mergedListBegun = Math.max(mergedListBegun, tick);
        // What replaced the collection also answers the read that would merge the same rows.
        for (const key of [call.key, mergingKeyOf(call)]) {
          if (!isOvertaken(call)) remember(key, call);
          else if (tick > (lists.get(key)?.tick ?? 0)) lists.delete(key);
        }
      }
      return {
        tick,
        address,
        replaces,
        borrows,
        onlyRefreshes,
        options,
        isById: id !== undefined,
        isWhole: isWholeList(call),
        time: call.time,
      };
    },
    invalidate: (ids) => {
      anyInvalidated = ledger.tick();
      if (ids) ids.forEach(ledger.invalidate);
      else allInvalidated = anyInvalidated;
      lists.clear();
    },
    invalidatedAt: () => allInvalidated,
    hear: ({ rows }) => {
      for (const change of rows) {
        if (!change.isNews) continue;
        news = ledger.tick();
        for (const [key, call] of lists) if (bearsOn(call, change)) lists.delete(key);
      }
    },
  };
}
