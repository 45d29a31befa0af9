import { signal } from '@angular/core';
import { createService, type Outcome, ServiceTimeoutError } from 'ngrx-signal-service';
import { map, Observable } from 'rxjs';
import type { Collection } from './collection';
import type { CommandOptions, WriteCommand } from './entity-events';
import { createRequest, type Request } from './failures';
import { BadInput, type Id, requireId, type Row } from './ledger/rows';
import type { Slot, Write } from './ledger/slot';
import type { CommandService, Reads } from './reads';
import { repair } from './repair';
import {
  asOneReply,
  callSource,
  contextFor,
  ENVELOPE_HINT,
  hasMovedFrom,
  Jobs,
  requireMethod,
  statusOf,
  within,
} from './source-call';

interface Job {
  readonly issued: number;
  readonly controller: AbortController;
  /** None for bad input, which has a `problem`. */
  write?: Write;
  problem?: unknown;
  /** The service's key. It stays the same when the row's id changes. */
  lane?: object;
  address?: unknown;
  /** The tick at which its fate became unknown. */
  doubted?: number;
  pointless?: boolean;
  value?: Row;
}

export interface Writes {
  readonly service: CommandService;
  readonly write: (
    command: WriteCommand,
    argument: unknown,
    options?: CommandOptions,
  ) => Promise<Outcome<unknown, unknown>>;
  readonly isPending: (id: Id) => boolean;
  /** Ends the queued writes of a row that has gone. To be called within a change. */
  readonly advance: (slot: Slot) => void;
  /** Takes back all writes in one go, ahead of canceling them. To be called within a change. */
  readonly withdrawAll: () => void;
}

function leavesFateUnknown(error: unknown): boolean {
  return error instanceof ServiceTimeoutError || statusOf(error) === 0 || statusOf(error) === 504;
}

export function createWrites(collection: Collection, reads: Reads): Writes {
  const { config, table, pending, failures, change } = collection;
  const jobs = new Jobs<Job>();
  const live = new Map<Write, Job>();
  /** Started writes that wait for one from another lane, each with the way to send it. */
  const held = new Map<Write, () => void>();
  const queues = signal(table, { equal: () => false });

  function advance(slot: Slot): void {
    for (const write of pending.dropPointless(slot)) {
      const job = live.get(write) as Job;
      job.pointless = true;
      job.controller.abort();
    }
    queues.set(table);
  }

  function doubt(job: Job): void {
    if (!job.write?.sent || job.doubted) return;
    reads.invalidate([job.write.slot]);
    job.doubted = table.tick();
  }

  function send(
    request: Request,
    job: Job,
    write: Write,
    signal: AbortSignal,
  ): Observable<unknown> {
    const { kind, slot } = write;
    const context = contextFor(request, signal, job.address);
    const body = { ...write.body };
    if (kind === 'update') write.entity = slot.confirmed && { ...slot.confirmed, ...body };
    const input =
      kind === 'update'
        ? [slot.id, body, { ...context, entity: write.entity }]
        : kind === 'upsert'
          ? [body, { ...context, id: slot.id }]
          : [kind === 'delete' ? slot.id : body, context];

    return callSource(collection, kind, ...input).pipe(
      map((reply) => {
        if (kind === 'delete') return undefined;
        if (reply !== undefined && reply !== null)
          requireId(table.selectId, reply, kind, ENVELOPE_HINT);
        else if (slot.id === slot.temporaryId) {
          doubt(job);
          throw new BadInput('add: the reply is empty, so the new row has no id');
        }
        return reply ?? undefined;
      }),
    );
  }

  function handle(request: Request, signal: AbortSignal): Observable<unknown> {
    const job = jobs.require(request);
    const { write } = job;
    if (!write) throw job.problem;
    return new Observable((subscriber) => {
      const resume = (): void => {
        // One that was taken back meanwhile has its cancel on the way.
        if (!change(() => pending.send(write))) return;
        held.delete(write);
        // The service's own timeout would also count the time for which it was held.
        const reply = within(config.timeout, signal, (own) => send(request, job, write, own));
        subscriber.add(asOneReply(reply).subscribe(subscriber));
      };
      held.set(write, resume);
      resume();
    });
  }

  function finish(request: Request, error?: unknown, unanswered?: boolean): void {
    const job = jobs.get(request);
    if (!job) return;
    jobs.delete(request);
    const { write } = job;
    const isCurrent = job.issued > collection.resetAt();
    if (write) {
      change(() => {
        live.delete(write);
        held.delete(write);
        if (unanswered && isCurrent) doubt(job);
        pending.withdraw(write);
        advance(write.slot);
      });
      for (const [next, resume] of held) if (next.slot.writes[0] === next) resume();
      // What it did is no news of the rows that the source now points to.
      if (hasMovedFrom(collection, job.address)) change(() => reads.invalidate([]));
      if (job.doubted && isCurrent)
        repair(collection, reads, { request, write, since: job.doubted, address: job.address });
    }
    if (error !== undefined && isCurrent)
      failures.record(error, request, write?.slot.id ?? request.id);
  }

  const service = createService<Request, unknown, unknown, unknown, unknown, unknown>(
    {
      namespace: `${collection.namespace}/write`,
      handler: (request: Request, { signal }) => handle(request, signal),
      concurrency: 'queueing',
      key: (request) => jobs.require(request).lane ?? request,
      mapError: (error, request) => {
        const job = jobs.get(request);
        if (job && leavesFateUnknown(error)) doubt(job);
        return config.mapError ? config.mapError(error, request) : error;
      },
      reducer: (state: unknown) => state,
      on: {
        next: (reply, { request }) =>
          change(() => {
            const job = jobs.require(request);
            const write = job.write as Write;
            job.value = write.pending ? pending.confirm(write, reply as Row) : (reply as Row);
            advance(write.slot);
          }),
        complete: (_, { request }) => finish(request),
        error: (error, { request }) => finish(request, error),
        canceled: (_, { request }) => finish(request, undefined, true),
        dropped: (_, { request }) => finish(request),
      },
    },
    { injector: collection.injector },
  );

  const write: Writes['write'] = (command, argument, options = {}) =>
    change(() => {
      const { optimistic: setting } = config;
      const { signal, optimistic = typeof setting === 'object' ? setting[command] : setting } =
        options;
      const job: Job = { issued: table.tick(), controller: new AbortController() };
      const abort = (): void => job.controller.abort();
      try {
        requireMethod(collection, command, command);
        job.address = reads.followAddress();
        job.write = pending.issue(command, argument, !!optimistic);
        job.lane = job.write.slot.lane ?? job.write.slot;
        live.set(job.write, job);
        queues.set(table);
      } catch (problem) {
        job.problem = problem;
      }
      const request = createRequest(command, argument, options, job.write?.slot.id);
      jobs.set(request, job);
      failures.clear(request.id);
      if (signal?.aborted || job.write?.pending === false) abort();
      signal?.addEventListener('abort', abort);

      return service.run(request, job.controller).then((outcome) => {
        signal?.removeEventListener('abort', abort);
        // For a request that was refused with no events.
        finish(request);
        if (job.pointless) return { status: 'dropped', reason: 'dequeued' };
        return outcome.status === 'complete' ? { ...outcome, value: job.value } : outcome;
      });
    });

  return {
    service,
    write,
    advance,
    isPending: (id) => !!queues().peek(id)?.writes.length,
    withdrawAll: () => {
      // Newest first, so that none is dropped for the sake of an earlier one.
      for (const [write, job] of [...live].reverse()) {
        if (write.pending) doubt(job);
        pending.withdraw(write);
      }
      queues.set(table);
    },
  };
}
