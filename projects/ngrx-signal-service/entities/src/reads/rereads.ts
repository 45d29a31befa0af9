import type { Signal } from '@angular/core';
import type { CommandOptions } from '../api/entity-events';
import type { SourceOptions } from '../api/source';
import type { Ledger } from '../ledger/ledger';
import type { Id } from '../ledger/rows';
import { type Address, isSameAddress } from '../ledger/terms';
import type { Source } from '../source/source';
import type { State } from '../store/state';
import type { ListCommand, ReadExtras, Reads } from './reads';

/** Ends the contest with a listener that cancels every read. */
const MOST_CANCELS = 100;

/** A write of which the client cannot tell what it did. */
export interface Doubt {
  /** Its row, if the server knows that by this id. */
  readonly id?: Id;
  /** It may have made a row, which only a list can bring. */
  readonly mayHaveAdded: boolean;
  /** Its row has left the cache, and is not to come back by being read again. */
  readonly staysOut?: boolean;
  readonly options: SourceOptions;
  readonly address?: Address;
}

/** Reads again what is on screen of a doubtful write. */
export interface Rereads {
  /** Resolves when the reads have ended, however they did. */
  readonly clearUp: (doubt: Doubt) => Promise<unknown>;
  /** Has `refresh` called for each doubt. It is how resources join in. Returns the way to stop. */
  readonly register: (refresh: (doubt: Doubt) => Promise<unknown> | undefined) => () => void;
  /** Gives up the re-reads that are under way. */
  readonly reset: () => void;
  /** The same for good. */
  readonly stop: () => void;
}

const isWhole = ({ request }: ListCommand): boolean => !request.command.endsWith('WithQuery');

const hasOptions = ({ request: { options } }: ListCommand): boolean =>
  !!(options.params ?? options.headers ?? options.context);

/** Options may narrow a list, so one that only merges does not take the place of a plain one. */
function wider(older: ListCommand | undefined, newer: ListCommand): ListCommand {
  const adds = !newer.call.replaces && isSameAddress(older?.call.address, newer.call.address);
  return older && adds && !hasOptions(older) ? { ...newer, request: older.request } : newer;
}

export function createRereads(
  ledger: Ledger,
  state: State,
  source: Source,
  reads: Reads,
  loaded: Signal<boolean>,
): Rereads {
  const refreshers = new Set<Parameters<Rereads['register']>[0]>();
  /** The last query that was answered, and the list that stands for the whole collection. */
  let lastQuery: ListCommand | undefined;
  let lastWholeList: ListCommand | undefined;
  /** Re-reads asked for before this tick are given up. */
  let abandoned = 0;

  reads.lists.subscribe((list) => {
    lastQuery = isWhole(list) ? undefined : list;
    if (isWhole(list)) lastWholeList = wider(lastWholeList, list);
  });

  function read(
    command: 'getAll' | 'getByKey' | 'getWithQuery',
    argument: unknown,
    { params, headers, context }: CommandOptions,
    extras: ReadExtras & { readonly since: number },
  ): Promise<unknown> {
    return new Promise<void>((resolve) => {
      let cancels = 0;
      const onEnd: ReadExtras['onEnd'] = ({ answer, error }) => {
        // A cancel does not make the write's ending any better known.
        const isCanceled = !answer && error === undefined;
        if (isCanceled && extras.since > abandoned && ++cancels < MOST_CANCELS) ask();
        else resolve();
      };
      const ask = (): void =>
        void reads.read(
          command,
          argument,
          { params, headers, context },
          { ...extras, isQuiet: true, onEnd },
        );
      ask();
    });
  }

  /** The lists that the screen is made of, or is about to be, oldest first. */
  function shownLists(address: Address | undefined): ListCommand[] {
    // A list on its way may be older than the write.
    const asked = [lastQuery, ...reads.openLists()].filter(
      (list) => list && list.call.tick >= ledger.lastReplacement(),
    );
    const lists = [loaded() && lastWholeList, ...asked]
      .filter((list): list is ListCommand => !!list && isSameAddress(address, list.call.address))
      .sort((a, b) => a.call.tick - b.call.tick);
    return lists.slice(Math.max(0, lists.map(({ call }) => call.replaces).lastIndexOf(true)));
  }

  /** The whole table is read only if it was asked for whole. Otherwise the last query stands for it. */
  function readList(doubt: Doubt, since: number): unknown {
    const { id, mayHaveAdded, staysOut: onlyRefreshes, options, address } = doubt;
    if (address?.key !== source.addressKey()) return;
    const lists = shownLists(address);
    const whole = lists.filter(isWhole).reduce<ListCommand | undefined>(wider, undefined);
    const wasGivenWhole = loaded() && !lastWholeList && !lists[0]?.call.replaces;
    if ((whole ?? wasGivenWhole) && source.has('getAll')) {
      const checks = mayHaveAdded ? undefined : id;
      // A list that was loaded with options of its own is read with those again.
      const own = whole && hasOptions(whole) ? whole.request.options : options;
      return read('getAll', undefined, own, { since, checks, onlyRefreshes });
    }
    const { request } = lists.at(-1) ?? {};
    const extras = { since, onlyRefreshes };
    return request && read('getWithQuery', request.argument, request.options, extras);
  }

  function readRow({ id, staysOut, options, address }: Doubt, since: number): unknown {
    const { address: own, isBorrowed: borrows } = ledger.provenance(id as Id) ?? {};
    if (address?.key !== source.addressKey() && address?.key !== own?.key) return;
    const extras = { since, checks: id, address, borrows, onlyRefreshes: staysOut };
    return read('getByKey', id, options, extras);
  }

  return {
    clearUp: (doubt) =>
      state.change(() => {
        const { id, mayHaveAdded } = doubt;
        reads.invalidate(id === undefined ? [] : [id]);
        const since = ledger.tick();
        if (since < abandoned) return Promise.resolve();
        const canReadRow = id !== undefined && source.has('getByKey');
        const list = (mayHaveAdded || !canReadRow) && readList(doubt, since);
        const row = canReadRow && !list && readRow(doubt, since);
        return Promise.all([list, row, ...[...refreshers].map((refresh) => refresh(doubt))]);
      }),
    register: (refresh) => {
      refreshers.add(refresh);
      return () => void refreshers.delete(refresh);
    },
    reset: () => {
      abandoned = Math.max(abandoned, ledger.tick());
      lastQuery = lastWholeList = undefined;
    },
    stop: () => void (abandoned = Infinity),
  };
}
