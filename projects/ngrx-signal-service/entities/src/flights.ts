import { ɵstableKey } from 'ngrx-signal-service';
import { idsFromCache } from './cached-list';
import type { Collection } from './collection';
import type { Request } from './failures';
import { type Answer, createFreshness, DEFAULT_SCOPE, type Freshness } from './freshness';
import { BadInput, equal, type Id, type Row, sample } from './ledger/rows';
import { project } from './ledger/slot';
import { createRivals, type Rival } from './rivals';
import { addressOf, type Method, requireMethod } from './source-call';
import type { EntityPage } from './source';

/** What a read is after. */
export interface Intent {
  readonly method: Method;
  readonly replaces: boolean;
  /** Neither the cache nor a call that began before this tick will do. */
  readonly since?: number;
  /** Checks on a write of unknown fate: the row that may have gone, if any. */
  readonly repair?: { readonly id?: Id };
}

/** One call of the source, shared by equal reads. */
export interface Flight extends Rival {
  readonly key: string;
  readonly address: unknown;
  readers: number;
  /** Kept for a read that joined as the reply came. */
  reply?: unknown;
  answer?: Answer;
}

/** A read has a flight to wait for, or else its value from the cache. */
export interface Plan {
  flight?: Flight;
  /** It joined a call for the whole list after the server had gained or lost a row. */
  isLate?: boolean;
  answer?: Answer;
  value?: unknown;
}

/** Decides which reads go to the source, and takes their replies into the ledger. */
export interface Flights {
  /** Throws for a read that cannot be made. */
  readonly plan: (intent: Intent, request: Request) => Plan;
  readonly land: (flight: Flight, page: EntityPage<Row>, intent: Intent) => Answer;
  /** Takes no more readers. Says whether a newer read has taken this one's place. */
  readonly fail: (flight: Flight) => boolean;
  readonly leave: (flight: Flight) => void;
  readonly invalidate: Freshness['invalidate'];
  /** Gives the source's address. If that has changed, no earlier read answers a later one. */
  readonly followAddress: () => unknown;
}

export function createFlights(collection: Collection): Flights {
  const { config, table, confirmed, pending, change } = collection;
  const freshness = createFreshness(table);
  /** The flights that an equal read may join. */
  const open = new Map<string, Flight>();
  const rivals = createRivals();
  /** When the newest of each began: a replacing read, and reads that have landed. */
  let replacing = 0;
  let merged = 0;
  let whole = 0;
  let lastAddress: string | undefined;

  const shown = (id: Id): Row | undefined => {
    const slot = table.find(id);
    return slot && project(slot);
  };
  const close = (flight: Flight): unknown =>
    open.get(flight.key) === flight && open.delete(flight.key);

  function followAddress(): unknown {
    const address = addressOf(collection);
    const key = ɵstableKey(address);
    if (key !== (lastAddress ?? key)) freshness.invalidate();
    lastAddress = key;
    return address;
  }

  const plan: Flights['plan'] = (intent, { command, id, argument, options }) => {
    const { method, replaces, repair } = intent;
    const { params = {}, headers = {}, context, ttl = config.ttl ?? 0 } = options;
    const scope = ɵstableKey([params, headers, context]);
    const isList = method !== 'getByKey';
    const target = isList ? argument : `${id}`;
    const mergeKey = ɵstableKey([method, target, scope, repair]);
    const key = replaces ? `replace${mergeKey}` : mergeKey;
    const address = followAddress();
    const isEverything = method === 'getAll' && scope === DEFAULT_SCOPE;
    const since = Math.max(
      intent.since ?? 0,
      table.lost,
      replacing,
      freshness.invalidatedAt(),
      isList && !isEverything ? table.shifted : 0,
    );

    const slot = isList ? undefined : table.find(id);
    if (isList) {
      const answer = freshness.recall(key, since, ttl);
      // A merging read of the same rows may have newer word of which they are, and in what order.
      const latest = freshness.recall(mergeKey, since, ttl);
      const ids =
        answer &&
        equal(answer.ids, latest?.ids) &&
        idsFromCache(collection, rivals, answer, { scope, replaces, isEverything });
      if (ids) return { answer, value: ids.flatMap((one) => shown(one) ?? []) };
    } else if (id === undefined || pending.isRetired(id)) {
      throw new BadInput(`${command}: no row has the id ${sample(argument)}`);
    } else {
      const preview = slot?.writes[0]?.preview;
      const isFresh = !repair && freshness.isRowFresh(id, scope, ttl);
      if (preview || (isFresh && !rivals.foreign(scope, slot?.learnt ?? 0, id).length))
        return { value: shown(id) ?? preview ?? slot?.confirmed };
    }

    requireMethod(collection, method, command);
    let flight = open.get(key);
    // A call that began before its row was deleted would answer with that row.
    const deleted = slot && !slot.confirmed ? slot.learnt : 0;
    if (
      !flight ||
      flight.contested ||
      flight.tick < Math.max(since, deleted, replaces ? merged : 0)
    ) {
      const tick = table.watch();
      flight = { tick, key, mergeKey, id, replaces, scope, address, readers: 0 };
      open.set(key, flight);
      rivals.enter(flight);
      if (replaces) replacing = tick;
    }
    flight.readers++;
    return { flight, isLate: isEverything && table.shifted > flight.tick };
  };

  const land: Flights['land'] = (flight, { entities, total }, { method, replaces, repair }) => {
    close(flight);
    rivals.land(flight);
    const { tick, key, scope } = flight;
    const ids = entities.map(table.selectId) as Id[];
    const answer = { ids, total: total ?? ids.length };
    if (!confirmed.receive(entities, tick, replaces, freshness.originOf(scope, tick)))
      return answer;

    const missing = repair?.id;
    if (missing !== undefined && !ids.some((id) => `${id}` === `${missing}`))
      confirmed.receiveAbsence(missing, tick);
    if (method === 'getAll') whole = Math.max(whole, tick);
    if (method === 'getAll' || replaces) collection.loaded.set(whole >= tick);
    if (method === 'getByKey') return answer;
    freshness.remember(key, tick, answer);
    // What replaced the collection also answers the read that would merge the same rows.
    if (replaces) freshness.remember(flight.mergeKey, tick, answer);
    else merged = Math.max(merged, tick);
    return answer;
  };

  const fail: Flights['fail'] = (flight) => {
    close(flight);
    return rivals.isSuperseded(flight);
  };

  function leave(flight: Flight): void {
    if (--flight.readers) return;
    close(flight);
    rivals.leave(flight);
    change(() => table.watches.delete(flight.tick));
  }

  return { plan, land, fail, leave, followAddress, invalidate: freshness.invalidate };
}
