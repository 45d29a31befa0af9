import type { Injector, WritableSignal } from '@angular/core';
import { createService, type Outcome, type Service, ɵrespondOnce } from 'ngrx-signal-service';
import { catchError, map, Observable, of, Subject } from 'rxjs';
import type { ErasedConfig } from '../api/entity-config';
import type { CommandOptions, ReadCommand } from '../api/entity-events';
import type { Ledger } from '../ledger/ledger';
import {
  BadInput,
  type Id,
  isId,
  isSameId,
  refuseUnsafeId,
  type Row,
  sample,
} from '../ledger/rows';
import { type Address, isSameAddress } from '../ledger/terms';
import { createRequest, recordOf, type Request } from '../source/request';
import { contextOf, type Source } from '../source/source';
import { saysNoSuchRow } from '../source/status';
import type { Errors } from '../store/errors';
import type { State } from '../store/state';
import { type Cache, createCache } from './cache';
import { createVouchFor } from './new-rows';
import { createOpenCalls } from './open-calls';
import { NO_OPTIONS, questionOf } from './question';
import { type Answer, isPaged, type ReadCall } from './read-call';
import { pageOf } from './read-reply';
import { retryOfReads } from './read-retry';
import { rowsOf } from './read-value';

/** What only the library's own reads ask for. */
export interface ReadExtras {
  /** Only a call that began after this tick will do, and no HTTP cache. */
  readonly since?: number;
  /** It leaves `currentError` and `errorFor` alone. */
  readonly isQuiet?: boolean;
  /** Its rows stay only while they are held, and no remembered list or row answers it. */
  readonly borrows?: boolean;
  /** It reads the whole collection after a write, with that write's options. */
  readonly standsForWhole?: boolean;
  /** It takes no row into the cache, and saves none from a replacing read. */
  readonly onlyRefreshes?: boolean;
  /** It checks on this row: an answer without it means that it has gone. */
  readonly checks?: Id;
  /** Where to read, if not where the source points now. */
  readonly address?: Address;
  /** Hears the answer within the change that takes it in, which is the time to hold its rows. */
  readonly onAnswer?: (answer: Answer, rows: readonly Row[]) => void;
  /** Hears the ending at once. A canceled read has neither an answer nor an error. */
  readonly onEnd?: (ending: { answer?: Answer; error?: unknown; isMissing?: boolean }) => void;
}

/** One read, from its command to its ending. */
interface Read extends ReadExtras {
  readonly issued: number;
  /** The call that it waits for. With none, it has its `value` from the cache, or a `problem`. */
  call?: ReadCall;
  problem?: unknown;
  answer?: Answer;
  value?: unknown;
}

export interface ListCommand {
  readonly request: Request;
  readonly call: Pick<ReadCall, 'tick' | 'rowsKey' | 'address' | 'replaces' | 'answer'>;
}

export interface Reads {
  readonly service: Service<Request, unknown, unknown, unknown>;
  readonly read: (
    command: ReadCommand,
    argument: unknown,
    options?: CommandOptions,
    extras?: ReadExtras,
  ) => Promise<Outcome<unknown, unknown>>;
  /** Makes the next reads go out: of the lists and these rows, or of everything. In a change. */
  readonly invalidate: (ids?: readonly Id[]) => void;
  readonly invalidatedAt: Cache['invalidatedAt'];
  /** Notes where the source points now, and gives that. In a change. */
  readonly followAddress: () => Address | undefined;
  /** Voids all reads begun so far. In a change. */
  readonly reset: () => void;
  /** The list commands that have been answered. */
  readonly lists: Observable<ListCommand>;
  /** Those that are still on their way, oldest first. */
  readonly openLists: () => ListCommand[];
  /** Emits after each read has ended. */
  readonly ended: Observable<void>;
}

export interface ReadParts {
  readonly config: Pick<ErasedConfig, 'ttl' | 'retry' | 'timeout'>;
  readonly namespace: string;
  readonly injector: Injector;
  readonly ledger: Ledger;
  readonly state: State;
  readonly source: Source;
  readonly errors: Errors;
  readonly loaded: WritableSignal<boolean>;
  /** Whether the server may yet apply a write that has ended. */
  readonly awaitsWrite: () => boolean;
}

export function createReads(parts: ReadParts): Reads {
  const { config, ledger, state, source, errors, loaded } = parts;
  const { selectId } = ledger.idFields;
  const open = createOpenCalls();
  const cache = createCache(ledger, open, parts.awaitsWrite, config.ttl);
  const vouchFor = createVouchFor();
  const lists = new Subject<ListCommand>();
  const ended = new Subject<void>();
  // A shared call is retried under its first request, also after that one has ended.
  const reads = new WeakMap<Request, Read>();
  const unended = new Map<Read, Request>();
  let address: Address | undefined;
  let lastReset = 0;
  let wholeListBegun = 0;
  /** From then on an HTTP cache may hold something older than what this client knows. */
  let hasSeenChanges = false;

  state.onEdit((commit) => {
    cache.hear(commit);
    hasSeenChanges ||= commit.rows.some(({ isNews }) => isNews);
  });

  function followAddress(): Address | undefined {
    const now = source.address();
    if (!isSameAddress(now, address)) cache.invalidate();
    ledger.pointAt((address = now));
    return now;
  }

  /** Finds the read its value in the cache, or a call to wait for. Throws if it cannot be made. */
  function plan(read: Read, request: Request): void {
    const { command, id, argument, options } = request;
    const { since, borrows, checks, onlyRefreshes } = read;
    const present = followAddress();
    const traits = { borrows, onlyRefreshes, isCheck: checks !== undefined };
    const question = questionOf(request, read.address ?? present, traits);

    if (command === 'getByKey') {
      refuseUnsafeId(selectId, argument, command);
      if (id === undefined || ledger.isRetired(id))
        throw new BadInput(`${command}: no row has the id ${sample(argument)}`);
    }

    // The server does not know a temporary id.
    const preview = id !== undefined && ledger.firstWriteOf(id)?.preview;
    let call = preview ? ('row' as const) : cache.answerFor(question, options, since);
    if (call === 'row') {
      read.value = ledger.row(id as Id) ?? (preview || ledger.confirmed(id as Id));
      return;
    }
    if (call?.answer) {
      read.answer = call.answer;
      read.value = rowsOf(ledger, { ...call, page: undefined }, true);
      return;
    }
    if (!call) {
      source.require(question.method, command);
      call = { ...question, tick: ledger.watch(), readers: 0, isFresh: hasSeenChanges || !!since };
      cache.begin(call);
      open.add(call);
    }
    call.readers++;
    read.call = call;
  }

  function fetch(request: Request): Observable<unknown> {
    const { call, problem, value, checks } = recordOf(reads, request);
    if (problem) throw problem;
    if (!call) return of(value);
    if ('reply' in call) return of(call.reply);
    const { method, id, query, isFresh } = call;
    const isById = id !== undefined;
    const input = method === 'getAll' ? [] : [id ?? query];
    const context = {
      ...contextOf(request.options, call.address),
      ...(isFresh && { fresh: true }),
    };
    call.isMissing = false;

    return source.call({ method, input, context }).pipe(
      catchError((error: unknown) => {
        call.isMissing = isById && saysNoSuchRow(error);
        if (call.isMissing && checks !== undefined) return of(undefined);
        throw error;
      }),
      map((reply) => {
        // To the library's own reads, a source may also say with `null` that there is no such row.
        const isEmpty = isById && !reply && (checks !== undefined || call.borrows);
        call.isMissing = isEmpty;
        call.page = pageOf(isEmpty ? [] : reply, isById && !isEmpty, selectId, request.command);
        return (call.reply = reply);
      }),
    );
  }

  /** Takes a call's reply into the ledger, once for all its readers. */
  function land(call: ReadCall, request: Request, { isQuiet, standsForWhole }: Read): Answer {
    const { tick, method, replaces, borrows } = call;
    const { entities = [], ids = [], total, next } = call.page ?? {};
    call.answer = { ids, total, next, tick };
    open.land(call);
    const hasAdded = standsForWhole && isSameAddress(call.address, address);
    const vouches = vouchFor(call, call.answer, hasAdded);
    const isCurrent = ledger.receive(entities, cache.land(call), vouches);
    if (!isCurrent || method === 'getByKey' || borrows) return call.answer;
    if (method === 'getAll') wholeListBegun = Math.max(wholeListBegun, tick);
    if (method === 'getAll' || replaces) loaded.set(wholeListBegun >= tick);
    // A re-read may have the options of a write, which the next one is not to repeat.
    if (!isQuiet) lists.next({ request, call });
    return call.answer;
  }

  function receive(request: Request): void {
    const read = recordOf(reads, request);
    const { call, checks, issued } = read;
    if (!call || issued < lastReset) return;
    const answer = (read.answer = call.answer ?? land(call, request, read));
    const sought = checks ?? (call.isMissing ? call.id : undefined);
    if (sought !== undefined && !isPaged(answer) && !answer.ids.some((id) => isSameId(id, sought)))
      ledger.receiveAbsence(sought, call);
    read.onAnswer?.(answer, call.page?.entities ?? []);
    state.settle();
    const rows = rowsOf(ledger, call, issued > call.tick);
    read.value = call.id === undefined ? rows : rows[0];
  }

  function leave(call: ReadCall, error: unknown): void {
    const isRemoved = call.isMissing && call.options === NO_OPTIONS;
    if (error !== undefined) cache.close(call);
    if (error !== undefined && isRemoved) ledger.receiveAbsence(call.id as Id, call);
    if (--call.readers) return;
    cache.close(call);
    open.remove(call);
    ledger.unwatch(call.tick);
    // A remembered call needs its ids alone.
    call.page = undefined;
    delete call.reply;
  }

  function end(request: Request, error?: unknown): void {
    const read = reads.get(request);
    if (!read || !unended.delete(read)) return;
    const { call, answer } = read;
    const isSuperseded = error !== undefined && !!call && open.isSuperseded(call);
    if (call) state.change(() => leave(call, error));
    ended.next();
    if (read.issued < lastReset) return read.onEnd?.({});
    read.onEnd?.({ answer, error, isMissing: call?.isMissing });
    // The error of an outdated read must not mar a newer one's rows.
    if (error !== undefined)
      errors.record(error, request, request.id, isSuperseded || read.isQuiet);
  }

  const service = createService<Request, unknown, unknown, unknown, unknown, unknown>(
    {
      namespace: `${parts.namespace}/read`,
      // A reply and its completion stay together, so that what was applied cannot end as canceled.
      handler: (request: Request) =>
        new Observable((subscriber) =>
          fetch(request).subscribe({
            next: (reply) => ɵrespondOnce(subscriber, reply),
            error: (error: unknown) => subscriber.error(error),
          }),
        ),
      // Requests with one key share a call.
      cache: {
        ttl: 0,
        key: (request) => recordOf(reads, request).call?.tick ?? recordOf(reads, request).issued,
      },
      retry: retryOfReads(config.retry),
      timeout: config.timeout,
      mapError: errors.map,
      reducer: (unused: unknown) => unused,
      on: {
        next: (_, { request }) => state.change(() => receive(request)),
        error: (error, { request }) => end(request, error),
        dropped: (_, { request }) => end(request),
        finalized: (_, { request }) => end(request),
      },
    },
    { injector: parts.injector },
  );

  const read: Reads['read'] = (command, argument, options, extras) =>
    state.change(() => {
      // The cache is to know of the changes that came before this read.
      state.settle();
      const id = command === 'getByKey' && isId(argument) ? ledger.resolve(argument) : undefined;
      const request = createRequest(command, argument, options, id);
      const record: Read = { ...extras, issued: ledger.tick() };
      reads.set(request, record);
      unended.set(record, request);
      if (!record.isQuiet) errors.clear(id);
      try {
        plan(record, request);
      } catch (problem) {
        record.problem = problem;
      }
      return service.run(request, options).then((outcome) => {
        // For a request that was refused with no events.
        end(request);
        return outcome.status === 'complete' ? { ...outcome, value: record.value } : outcome;
      });
    });

  const invalidate: Reads['invalidate'] = (ids) => {
    hasSeenChanges = true;
    cache.invalidate(ids);
  };

  return {
    service,
    read,
    followAddress,
    invalidate,
    invalidatedAt: cache.invalidatedAt,
    lists,
    ended,
    openLists: () =>
      [...unended].flatMap(([{ call, isQuiet }, request]) =>
        call && call.id === undefined && !call.borrows && !isQuiet ? { request, call } : [],
      ),
    reset: () => {
      invalidate();
      lastReset = ledger.tick();
      loaded.set(false);
    },
  };
}
