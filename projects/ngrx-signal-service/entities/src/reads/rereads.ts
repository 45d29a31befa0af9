import type { Signal } from '@angular/core';
import { first } from 'rxjs';
import type { CommandOptions } from '../api/entity-events';
import type { SourceOptions } from '../api/source';
import type { Ledger } from '../ledger/ledger';
import { type Id, isSameId, setLatest } from '../ledger/rows';
import { type Address, isSameAddress } from '../ledger/terms';
import { forReading, type Source } from '../source/source';
import type { Later } from '../store/clock';
import type { State } from '../store/state';
import { createFailedRereads } from './failed-rereads';
import { createLateWrites, type LateWrites } from './late-writes';
import { type Answer, isPaged } from './read-call';
import type { ListCommand, ReadExtras, Reads } from './reads';

/** Ends the contest with a listener that cancels every read. */
const MOST_CANCELS = 100;
/** Of the lists whose rows are on screen, this many of the latest are read again. */
const MOST_LISTS = 10;

/** A write of which the client cannot tell what it did. */
export interface Doubt {
  /** Its row, if the server knows that by this id. */
  readonly id?: Id;
  /** It may have made a row, which only a list can bring. */
  readonly mayHaveAdded: boolean;
  /** It cannot have made a row. If its row has left the cache since, no re-read brings that back. */
  readonly wasCached?: boolean;
  /** It is a delete that has taken its row off the screen, and may yet fail. */
  readonly isRemoval?: boolean;
  readonly options: SourceOptions;
  readonly address?: Address;
  /** The ledger's `lastReplacement` when the write was made. A later list may have missed the write. */
  readonly replacement?: number;
  /** It is an ended store's, so this one's guards cannot tell when it has arrived. */
  readonly isForeign?: boolean;
  /** How many re-reads of it have failed in a row. */
  readonly failures?: number;
}

/** Reads again what is on screen of a doubtful write. */
export interface Rereads {
  /** Resolves when the reads have ended, however they did. */
  readonly clearUp: (doubt: Doubt) => Promise<unknown>;
  readonly lookOut: LateWrites['lookOut'];
  /** Whether a write that has ended is still being looked for. */
  readonly isAwaiting: LateWrites['isAwaiting'];
  readonly isSought: LateWrites['isSought'];
  /** For a write that may have moved its row into a list which has replaced the cache meanwhile. */
  readonly seekInLists: (doubt: Doubt) => void;
  /** For another store's write: reads what may show of it here, or is about to. */
  readonly followForeign: (doubt: Doubt) => Promise<unknown>;
  /** Has `refresh` called for each doubt. It is how resources join in. Returns the way to stop. */
  readonly register: (refresh: (doubt: Doubt) => Promise<unknown> | undefined) => () => void;
  /** Whether there is a way to read a row again. */
  readonly canCheck: () => boolean;
  /** Whether the screen is made of the whole collection. */
  readonly hasWholeList: () => boolean;
  /** Gives up the re-reads that are under way. */
  readonly reset: () => void;
  /** The same for good. */
  readonly stop: () => void;
}

const isWhole = ({ request }: ListCommand): boolean => !request.command.endsWith('WithQuery');

const hasOptions = ({ request: { options } }: ListCommand): boolean =>
  !!(options.params ?? options.headers ?? options.context);

const isPlain = (list: ListCommand): boolean =>
  isWhole(list) && !hasOptions(list) && !(list.call.answer && isPaged(list.call.answer));

export function createRereads(
  ledger: Ledger,
  state: State,
  source: Source,
  reads: Reads,
  loaded: Signal<boolean>,
  window: EventTarget | null | undefined,
  later: Later,
): Rereads {
  const refreshers = new Set<Parameters<Rereads['register']>[0]>();
  const answered = new Map<string, ListCommand>();
  /** The last list that was read with `getAll`, whatever has replaced its rows. */
  let lastWholeList: ListCommand | undefined;
  /** Re-reads asked for before this tick are given up. */
  let abandoned = 0;
  const failed = createFailedRereads(window, later, (doubt) => {
    // A read or a push may have told of the row since. A summary has not told all.
    const known = ledger.provenance(doubt.id as Id);
    if (!known || known.isInDoubt || known.isPartial) void clearUp(doubt);
  });
  const refreshResources = (doubt: Doubt): unknown[] =>
    state.change(() => [...refreshers].map((refresh) => refresh(doubt)));
  const lateWrites = createLateWrites(
    ledger,
    later,
    (doubt) => {
      ledger.doubt(doubt.id as Id);
      void clearUp(doubt);
    },
    (doubt) => {
      reads.invalidate([]);
      refreshResources(doubt);
    },
  );

  reads.lists.subscribe((list) => {
    if (list.call.tick < (answered.get(list.call.rowsKey)?.call.tick ?? 0)) return;
    if (isWhole(list)) lastWholeList = list;
    setLatest(answered, list.call.rowsKey, list, MOST_LISTS);
  });

  function read(
    doubt: Doubt,
    command: 'getAll' | 'getByKey' | 'getWithQuery',
    argument: unknown,
    { params, headers, context }: CommandOptions,
    extras: ReadExtras & { readonly since: number },
  ): Promise<Answer | undefined> {
    return new Promise((resolve) => {
      let cancels = 0;
      const onFailure = failed.watch(doubt);
      const onEnd: ReadExtras['onEnd'] = ({ answer, error }) => {
        if (error !== undefined && extras.since > abandoned) onFailure(error);
        // A cancel does not make the write's ending any better known.
        const isCanceled = !answer && error === undefined;
        // It is not to join the call that is being canceled.
        if (isCanceled && extras.since > abandoned && ++cancels < MOST_CANCELS) ask(ledger.tick());
        else resolve(answer);
      };
      const ask = (since = extras.since): void =>
        void reads.read(
          command,
          argument,
          { params, headers, context },
          { ...extras, since, isQuiet: true, onEnd },
        );
      ask();
    });
  }

  /** The lists that the screen is made of, or is about to be. */
  function shownLists(address: Address | undefined): ListCommand[] {
    // A list on its way may be older than the write.
    const lists = [...answered.values(), ...reads.openLists()].filter(({ call }) =>
      isSameAddress(address, call.address),
    );
    const shown = lists.filter(({ call }) => call.tick >= ledger.lastReplacement());
    return [...new Map(shown.map((list) => [list.call.rowsKey, list])).values()];
  }

  /** The whole table is read only if it was asked for whole. Otherwise the lists on screen are. */
  function readLists(doubt: Doubt, since: number): unknown {
    const { id, mayHaveAdded, wasCached: onlyRefreshes, options, address } = doubt;
    if (address?.key !== source.addressKey()) return;
    const lists = shownLists(address);
    // `addAllToCache` stands for the list that it took the place of, or else for the whole table.
    const wasGiven = loaded() && !lists.some(isWhole);
    if (wasGiven && lastWholeList && isSameAddress(address, lastWholeList.call.address))
      lists.push(lastWholeList);
    const checks = mayHaveAdded ? undefined : id;
    if ((lists.some(isPlain) || (wasGiven && !lastWholeList)) && source.has('getAll'))
      return read(doubt, 'getAll', undefined, forReading(options), {
        since,
        checks,
        onlyRefreshes,
        standsForWhole: true,
      });

    // No query need bring an added row, but the screen or the writes behind it still stand on it.
    const isUsed = mayHaveAdded && (ledger.confirmed(id as Id) ?? ledger.firstWriteOf(id as Id));
    if (isUsed && lists.length && source.has('getByKey')) void readRow(doubt, since);
    const readings = lists.map((list) =>
      read(
        doubt,
        isWhole(list) ? 'getAll' : 'getWithQuery',
        list.request.argument,
        list.request.options,
        {
          since,
          onlyRefreshes,
          checks: isWhole(list) && lists.length === 1 ? checks : undefined,
        },
      ),
    );
    return (
      lists.length &&
      Promise.all(readings).then((answers) => dropIfUnlisted(checks, since, answers))
    );
  }

  /** A row that the lists on screen no longer bring may be deleted, and nothing else can tell. */
  function dropIfUnlisted(
    id: Id | undefined,
    since: number,
    answers: (Answer | undefined)[],
  ): void {
    const isUnlisted = answers.every((one) => one && !one.ids.some((own) => isSameId(own, id)));
    if (id === undefined || !isUnlisted || since < abandoned) return;
    state.change(() => {
      const { read, touched = Infinity } = ledger.provenance(id) ?? {};
      if (read && touched < since && !ledger.firstWriteOf(id)) ledger.remove([id]);
    });
  }

  function readRow(doubt: Doubt, since: number): unknown {
    const { id, wasCached, options, address } = doubt;
    const { address: own, isBorrowed: borrows } = ledger.provenance(id as Id) ?? {};
    if (address?.key !== source.addressKey() && address?.key !== own?.key) return;
    const extras = { since, checks: id, address, borrows, onlyRefreshes: wasCached };
    return read(doubt, 'getByKey', id, forReading(options), extras);
  }

  function readAgain(doubt: Doubt, since: number): unknown {
    const canReadRow = doubt.id !== undefined && source.has('getByKey');
    if (canReadRow && !doubt.mayHaveAdded) return readRow(doubt, since);
    return afterReplacing(
      (tick = ledger.tick()) =>
        since > abandoned && (readLists(doubt, tick) || (canReadRow && readRow(doubt, tick))),
    );
  }

  /** Which lists will be on screen is not known until a replacing read has landed or failed. */
  function afterReplacing(now: () => unknown): unknown {
    const isReplacing = (): boolean => reads.openLists().some(({ call }) => call.replaces);
    if (!isReplacing()) return now();
    return new Promise((resolve) =>
      reads.ended.pipe(first(() => !isReplacing())).subscribe(() => resolve(state.change(now))),
    );
  }

  const clearUp: Rereads['clearUp'] = (doubt) =>
    state.change(() => {
      reads.invalidate(doubt.id === undefined ? [] : [doubt.id]);
      const since = ledger.tick();
      if (since < abandoned) return Promise.resolve();
      const own = readAgain(doubt, since);
      return Promise.all([own, ...refreshResources(doubt)]);
    });

  const hasWholeList = (): boolean => loaded() && !!lastWholeList && isPlain(lastWholeList);

  return {
    clearUp,
    hasWholeList,
    isAwaiting: lateWrites.isAwaiting,
    isSought: lateWrites.isSought,
    seekInLists: (doubt) => {
      const since = ledger.tick();
      afterReplacing(() => {
        const isReplaced = ledger.lastReplacement() > (doubt.replacement ?? Infinity);
        // The whole list would have had the row, with or without the write.
        const isMissed = isReplaced && !ledger.confirmed(doubt.id as Id) && !hasWholeList();
        if (isMissed && since > abandoned && shownLists(doubt.address).length)
          lateWrites.readListsSoon(doubt);
      });
    },
    followForeign: async (doubt) => {
      const { id, address } = doubt;
      if (abandoned === Infinity || address?.key !== source.addressKey()) return;
      reads.invalidate(id === undefined ? [] : [id]);
      lateWrites.readListsSoon(doubt);
      if (id !== undefined && (ledger.confirmed(id) ?? reads.service.isHandling()))
        await clearUp(doubt);
    },
    canCheck: () => source.has('getByKey') || shownLists(undefined).length > 0,
    lookOut: (doubt) => {
      if (abandoned < Infinity) lateWrites.lookOut(doubt);
    },
    register: (refresh) => {
      refreshers.add(refresh);
      return () => void refreshers.delete(refresh);
    },
    reset: () => {
      abandoned = Math.max(abandoned, ledger.tick());
      lastWholeList = undefined;
      answered.clear();
      failed.clear();
      lateWrites.reset();
    },
    stop: () => {
      abandoned = Infinity;
      failed.clear();
      lateWrites.stop();
    },
  };
}
