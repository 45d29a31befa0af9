import { createService, type Outcome, type Service } from 'ngrx-signal-service';
import { catchError, map, type Observable, of } from 'rxjs';
import { caughtUp } from './cached-list';
import type { Collection } from './collection';
import type { CommandOptions, ReadCommand } from './entity-events';
import { createRequest, type Request } from './failures';
import { createFlights, type Flights, type Intent, type Plan } from './flights';
import type { Answer } from './freshness';
import { BadInput, isId, isRow, requireId, type Row, sample } from './ledger/rows';
import {
  asOneReply,
  callSource,
  contextFor,
  ENVELOPE_HINT,
  Jobs,
  type Method,
  statusOf,
} from './source-call';
import type { EntityPage } from './source';

export type CommandService = Service<Request, unknown, unknown, unknown>;

/** What only the collection's own reads ask for. */
export interface ReadExtras extends Pick<Intent, 'since' | 'repair'> {
  /** Hears the ending at once, with the answer or the error. */
  readonly onEnd?: (answer?: Answer, error?: unknown) => void;
}

interface Job extends ReadExtras, Intent, Plan {
  readonly issued: number;
  problem?: unknown;
}

export interface Reads extends Pick<Flights, 'invalidate' | 'followAddress'> {
  readonly service: CommandService;
  readonly read: (
    command: ReadCommand,
    argument: unknown,
    options?: CommandOptions,
    extras?: ReadExtras,
  ) => Promise<Outcome<unknown, unknown>>;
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
  const { config, table, failures, change, resolve } = collection;
  const flights = createFlights(collection);
  const jobs = new Jobs<Job>();
  /** A shared call is retried under its first request, also after that one has left. */
  const calls = new WeakMap<Request, Job>();

  function fetch(request: Request, signal: AbortSignal): Observable<unknown> {
    const job = calls.get(request) ?? jobs.require(request);
    calls.set(request, job);
    const { method, repair, flight } = job;
    if (job.problem) throw job.problem;
    if (!flight) return of(job.value);
    if ('reply' in flight) return of(flight.reply);
    const input = method === 'getAll' ? [] : [request.id ?? request.argument];
    return callSource(
      collection,
      method,
      ...input,
      contextFor(request, signal, flight.address),
    ).pipe(
      catchError((error: unknown) => {
        if (repair && method === 'getByKey' && statusOf(error) === 404) return of(undefined);
        throw error;
      }),
      map((reply) => {
        for (const row of pageOf(reply, job, request).entities)
          requireId(
            table.selectId,
            row,
            request.command,
            method === 'getByKey' ? ENVELOPE_HINT : '',
          );
        return (flight.reply = reply);
      }),
    );
  }

  function receive(reply: unknown, request: Request): void {
    const job = jobs.require(request);
    const { flight } = job;
    if (!flight) return;
    const page = pageOf(reply, job, request);
    job.answer = flight.answer ??= change(() => flights.land(flight, page, job));
    const listed = job.isLate ? caughtUp(collection, page.entities, flight) : page.entities;
    const rows = listed.map((row) => table.peek(table.selectId(row))?.shown ?? row);
    job.value = job.method === 'getByKey' ? rows[0] : rows;
  }

  function finish(request: Request, error?: unknown): void {
    const job = jobs.get(request);
    if (!job) return;
    jobs.delete(request);
    const superseded = error !== undefined && !!job.flight && flights.fail(job.flight);
    if (job.flight) flights.leave(job.flight);
    if (job.issued < collection.resetAt()) return job.onEnd?.();
    job.onEnd?.(job.answer, error);
    // A failed repair must not hide its write's error, nor an outdated read mar a newer one's rows.
    if (error !== undefined)
      failures.record(error, request, request.id, superseded || !!job.repair);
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

  const read: Reads['read'] = (command, argument, options, extras) => {
    // A list from the cache is to hold the changes that were pushed before it.
    if (collection.pushed.length) change(() => undefined);
    return change(() => {
      const method = METHODS[command];
      const id = method === 'getByKey' && isId(argument) ? resolve(argument) : undefined;
      const request = createRequest(command, argument, options, id);
      const job: Job = { ...extras, issued: table.tick(), method, replaces: command !== method };
      jobs.set(request, job);
      if (!job.repair) failures.clear(id);
      try {
        Object.assign(job, flights.plan(job, request));
      } catch (problem) {
        job.problem = problem;
      }
      return service.run(request, options).then((outcome) => {
        // For a request that was refused with no events.
        finish(request);
        return outcome.status === 'complete' ? { ...outcome, value: job.value } : outcome;
      });
    });
  };

  return { ...flights, service, read };
}
