import { createService, type Outcome, type Service, ɵstableKey } from 'ngrx-signal-service';
import { catchError, map, type Observable, of } from 'rxjs';
import type { Collection } from './collection';
import type { CommandOptions, ReadCommand } from './entity-events';
import { createRequest, type Request } from './failures';
import { type Answer, createFreshness, DEFAULT_SCOPE } from './freshness';
import { BadInput, type Id, isId, isRow, requireId, type Row, sample } from './ledger/rows';
import { project } from './ledger/slot';
import {
  asOneReply,
  callSource,
  contextFor,
  Jobs,
  type Method,
  requireMethod,
  statusOf,
} from './source-call';
import type { EntityPage } from './source';

export type CommandService = Service<Request, unknown, unknown, unknown>;

/** What only the collection's own reads ask for. */
export interface ReadExtras {
  /** Neither the cache nor a call that began before this tick will do. */
  readonly since?: number;
  /** Checks on a write of unknown fate: the row that may have gone, if any. */
  readonly repair?: { readonly id?: Id };
  /** Hears the ending at once, with the answer or the error. */
  readonly onEnd?: (answer?: Answer, error?: unknown) => void;
}

/** One call of the source, shared by equal reads. */
interface Flight {
  readonly tick: number;
  readonly key: string;
  readonly scope: string;
  readers: number;
  answer?: Answer;
}

interface Job extends ReadExtras {
  readonly issued: number;
  readonly method: Method;
  readonly replaces: boolean;
  flight?: Flight;
  problem?: unknown;
  answer?: Answer;
  value?: unknown;
}

export interface Reads {
  readonly service: CommandService;
  readonly read: (
    command: ReadCommand,
    argument: unknown,
    options?: CommandOptions,
    extras?: ReadExtras,
  ) => Promise<Outcome<unknown, unknown>>;
  readonly invalidate: (id?: Id) => void;
}

const METHODS: Readonly<Record<ReadCommand, Method>> = {
  getAll: 'getAll',
  load: 'getAll',
  getByKey: 'getByKey',
  getWithQuery: 'getWithQuery',
  loadWithQuery: 'getWithQuery',
};

function pageOf(reply: unknown, { method, repair }: Job, { command }: Request): EntityPage<Row> {
  if (method === 'getByKey') return { entities: (repair && !reply ? [] : [reply]) as Row[] };
  const page = (isRow(reply) ? reply : { entities: reply }) as Row & EntityPage<Row>;
  if (Array.isArray(page.entities)) return page;
  throw new BadInput(`${command}: the reply is no list: ${sample(reply)}`);
}

export function createReads(collection: Collection): Reads {
  const { config, table, confirmed, pending, failures, change, resolve } = collection;
  const freshness = createFreshness(table);
  const jobs = new Jobs<Job>();
  const flights = new Map<string, Flight>();
  /** When the newest of each began: a replacing read, and reads that have landed. */
  let replacing = 0;
  let merged = 0;
  let whole = 0;

  const shown = (id: Id): Row | undefined => {
    const slot = table.find(id);
    return slot && project(slot);
  };
  const keyOf = ({ method }: Job, replaces: boolean, argument: unknown, scope: string): string =>
    ɵstableKey([method, replaces, argument, scope]);

  /** Gives a job its answer from the cache, or a flight. */
  function plan(job: Job, { command, id, argument, options }: Request): void {
    const { method, replaces, repair } = job;
    const { params, headers, context, ttl = config.ttl ?? 0 } = options;
    const scope = ɵstableKey({ params, headers, context });
    const key = keyOf(job, replaces, [method === 'getByKey' ? `${id}` : argument, repair], scope);
    const since = Math.max(
      job.since ?? 0,
      table.lost,
      replacing,
      freshness.invalidatedAt(),
      method === 'getWithQuery' ? table.shifted : 0,
      replaces ? merged : 0,
    );

    if (method !== 'getByKey') {
      job.answer = freshness.recall(key, since, ttl);
      const isEverything = method === 'getAll' && scope === DEFAULT_SCOPE;
      if (job.answer)
        job.value = (isEverything ? collection.slices.ids() : job.answer.ids).flatMap(
          (one) => shown(one) ?? [],
        );
    } else if (id === undefined || pending.isRetired(id)) {
      throw new BadInput(`${command}: no row has the id ${sample(argument)}`);
    } else {
      const slot = table.find(id);
      const preview = slot?.writes[0]?.preview;
      if (preview || (!repair && freshness.isRowFresh(id, scope, ttl)))
        job.value = shown(id) ?? preview ?? slot?.confirmed;
    }
    if (job.value) return;

    requireMethod(collection, method, command);
    let flight = flights.get(key);
    if (!flight || flight.tick < since) {
      flights.set(key, (flight = { tick: table.watch(), key, scope, readers: 0 }));
      if (replaces) replacing = flight.tick;
    }
    flight.readers++;
    job.flight = flight;
  }

  function fetch(request: Request, signal: AbortSignal): Observable<unknown> {
    const job = jobs.require(request);
    const { method, repair } = job;
    if (job.problem) throw job.problem;
    if (!job.flight) return of(job.value);
    const input = method === 'getAll' ? [] : [request.id ?? request.argument];
    return callSource(collection, method, ...input, contextFor(request, signal)).pipe(
      catchError((error: unknown) => {
        if (repair && method === 'getByKey' && statusOf(error) === 404) return of(undefined);
        throw error;
      }),
      map((reply) => {
        for (const row of pageOf(reply, job, request).entities)
          requireId(table.selectId, row, request.command);
        return reply;
      }),
    );
  }

  function land(
    job: Job,
    flight: Flight,
    { entities, total }: EntityPage<Row>,
    request: Request,
  ): Answer {
    const { method, replaces, repair } = job;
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
    if (method !== 'getByKey') freshness.remember(key, tick, answer);
    // What replaced the collection also answers the read that would merge the same rows.
    if (replaces)
      freshness.remember(keyOf(job, false, [request.argument, undefined], scope), tick, answer);
    else if (method !== 'getByKey') merged = Math.max(merged, tick);
    return answer;
  }

  function receive(reply: unknown, request: Request): void {
    const job = jobs.require(request);
    const { flight } = job;
    if (!flight) return;
    const page = pageOf(reply, job, request);
    const { ids } = (job.answer = flight.answer ??= change(() => land(job, flight, page, request)));
    if (flights.get(flight.key) === flight) flights.delete(flight.key);
    const rows = page.entities.map((row, index) => table.find(ids[index])?.shown ?? row);
    job.value = job.method === 'getByKey' ? rows[0] : rows;
  }

  function finish(request: Request, error?: unknown): void {
    const job = jobs.get(request);
    if (!job) return;
    jobs.delete(request);
    const { flight } = job;
    if (flight && !--flight.readers) {
      if (flights.get(flight.key) === flight) flights.delete(flight.key);
      change(() => table.watches.delete(flight.tick));
    }
    if (job.issued < collection.resetAt()) return job.onEnd?.();
    job.onEnd?.(job.answer, error);
    // A failed repair must not hide the error of the write that caused it.
    if (error !== undefined) failures.record(error, request, request.id, !!job.repair);
  }

  const retry = typeof config.retry === 'object' ? config.retry : { count: config.retry ?? 0 };
  const service = createService<Request, unknown, unknown, unknown, unknown, unknown>(
    {
      namespace: `${collection.namespace}/read`,
      handler: (request: Request, { signal }) => asOneReply(fetch(request, signal)),
      cache: {
        ttl: 0,
        key: (request) => jobs.require(request).flight?.tick ?? jobs.require(request).issued,
      },
      retry: {
        ...retry,
        when: (error, attempt) =>
          !(error instanceof BadInput) && (retry.when?.(error, attempt) ?? true),
      },
      timeout: config.timeout,
      mapError: config.mapError,
      reducer: (state: unknown) => state,
      on: {
        next: (reply, { request }) => receive(reply, request),
        error: (error, { request }) => finish(request, error),
        dropped: (_, { request }) => finish(request),
        finalized: (_, { request }) => finish(request),
      },
    },
    { injector: collection.injector },
  );

  const read: Reads['read'] = (command, argument, options, extras) =>
    change(() => {
      const method = METHODS[command];
      const id = method === 'getByKey' && isId(argument) ? resolve(argument) : undefined;
      const request = createRequest(command, argument, options, id);
      const job: Job = { ...extras, issued: table.tick(), method, replaces: command !== method };
      jobs.set(request, job);
      if (!job.repair) failures.clear(id);
      try {
        plan(job, request);
      } catch (problem) {
        job.problem = problem;
      }
      return service.run(request, options).then((outcome) => {
        // For a request that was refused with no events.
        finish(request);
        return outcome.status === 'complete' ? { ...outcome, value: job.value } : outcome;
      });
    });

  return { service, read, invalidate: freshness.invalidate };
}
