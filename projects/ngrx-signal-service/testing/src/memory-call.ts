import type { EntityId } from '@ngrx/signals/entities';
import type { EntitySource, QueryParams, SourceOptions } from 'ngrx-signal-service/entities';
import { deepCopy } from './deep-copy';
import { statusError } from './status-error';

/** An HTTP status, which becomes an `Error` with that `status`, or the error object itself. */
export type MemoryFailure = number | object;

/** What a memory source was asked, as it was at the time of the call. */
export interface MemoryRequest<Entity, Query = QueryParams> extends SourceOptions {
  readonly method: Exclude<keyof EntitySource<Entity>, 'address'>;
  /** Of `getByKey`, `update`, `upsert` and `delete`. */
  readonly id?: EntityId;
  /** The draft of `add`, the changes of `update` or the row of `upsert`. */
  readonly body?: Partial<Entity>;
  /** Of `getWithQuery`. */
  readonly query?: Query;
}

/** One call of a memory source. Answering an aborted call does nothing, like a late reply. */
export interface MemoryCall<Entity, Query = QueryParams> extends MemoryRequest<Entity, Query> {
  readonly state: 'pending' | 'answered' | 'failed' | 'aborted';
  /** Reads or writes the rows now and holds the reply back: a stale read, or a reply to lose. */
  process(): void;
  /** Delivers the reply now, processing the call first if need be. */
  respond(): void;
  /** Fails the call now, by default with status 500. What has been processed stays. */
  fail(failure?: MemoryFailure): void;
}

interface CallPlan<Reply> {
  readonly work: () => Reply;
  readonly latency: number | 'manual';
  readonly failure: MemoryFailure | undefined;
  /** Whether the work is done in spite of the failure. */
  readonly applied: boolean;
  readonly signal: AbortSignal | undefined;
}

export function openCall<Entity, Query, Reply>(
  request: MemoryRequest<Entity, Query>,
  { work, latency, failure, applied, signal }: CallPlan<Reply>,
  record: (call: MemoryCall<Entity, Query>) => void,
): Promise<Reply> {
  return new Promise((resolve, reject) => {
    let state: MemoryCall<Entity, Query>['state'] = 'pending';
    let result: { reply: Reply } | { error: unknown } | undefined;
    let timer: ReturnType<typeof setTimeout> | undefined;

    const toError = (cause: MemoryFailure): unknown =>
      typeof cause === 'number' ? statusError(cause, `${request.method} failed`) : cause;

    function process(): NonNullable<typeof result> {
      if (result) return result;
      try {
        if (applied) work();
        result = failure === undefined ? { reply: deepCopy(work()) } : { error: toError(failure) };
      } catch (error) {
        result = { error };
      }
      return result;
    }

    function end(ending: NonNullable<typeof result>): void {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
      state = 'reply' in ending ? 'answered' : 'failed';
      if ('reply' in ending) resolve(ending.reply);
      else reject(ending.error);
    }

    function abort(): void {
      end({ error: signal?.reason });
      state = 'aborted';
    }

    function isPending(): boolean {
      if (state === 'pending' || state === 'aborted') return state === 'pending';
      throw new Error(`memorySource: this ${request.method} call has already ended.`);
    }

    function respondWhenDue(): void {
      if (state === 'pending') end(process());
    }

    record({
      ...request,
      get state() {
        return state;
      },
      process() {
        if (isPending()) process();
      },
      respond() {
        if (isPending()) end(process());
      },
      fail(cause = 500) {
        if (isPending()) end({ error: toError(cause) });
      },
    });

    if (signal?.aborted) return abort();
    signal?.addEventListener('abort', abort);
    // A promise, since fake timers may hold back `queueMicrotask`.
    if (latency === 0) void Promise.resolve().then(respondWhenDue);
    else if (latency !== 'manual') timer = setTimeout(respondWhenDue, latency);
  });
}
