import type { EntityId } from '@ngrx/signals/entities';
import type {
  EntityPage,
  EntitySource,
  QueryParams,
  SourceContext,
} from 'ngrx-signal-service/entities';
import { deepCopy } from './deep-copy';
import { openCall, type MemoryCall, type MemoryFailure, type MemoryRequest } from './memory-call';
import { createDefaultQuery } from './memory-query';
import { MemoryTable } from './memory-table';

/** How a memory source identifies rows, answers queries, delays and fails. */
export interface MemorySourceOptions<Entity, Query = QueryParams> {
  /** Default: the row's `id`. */
  readonly selectId?: (row: Entity) => EntityId;
  /** Completes a draft that has no id; `n` is an unused number. Default: `{ ...draft, id: n }`. */
  readonly assignId?: (draft: Partial<Entity>, n: number) => Partial<Entity>;
  /** Answers `getWithQuery`. Default: filters, searches, sorts and pages as json-server does. */
  readonly query?: (rows: Entity[], query: Query) => readonly Entity[] | EntityPage<Entity>;
  /** For the default query: the parameter that takes a page's `next`. Pages by cursor if set. */
  readonly cursor?: string;
  /** For the default query: the rows in a page whose query has no `_limit`. */
  readonly pageSize?: number;
  /** Milliseconds until a reply; 0, the default, uses no timer. `'manual'` waits for the test. */
  readonly latency?:
    number | 'manual' | ((request: MemoryRequest<Entity, Query>) => number | 'manual');
  /** Fails each call for which it returns a failure. Such a write changes nothing. */
  readonly fail?: (request: MemoryRequest<Entity, Query>) => MemoryFailure | undefined;
}

/** A source with every method, and the controls of the test that owns it. */
export interface MemorySource<Entity, Query = QueryParams> extends EntitySource<Entity, Query> {
  getAll(context?: Partial<SourceContext>): Promise<Entity[]>;
  getByKey(id: EntityId, context?: Partial<SourceContext>): Promise<Entity>;
  getWithQuery(query: Query, context?: Partial<SourceContext>): Promise<EntityPage<Entity>>;
  add(draft: Partial<Entity>, context?: Partial<SourceContext>): Promise<Entity>;
  update(id: EntityId, changes: Partial<Entity>, context?: Partial<SourceContext>): Promise<Entity>;
  upsert(entity: Entity, context?: Partial<SourceContext>): Promise<Entity>;
  delete(id: EntityId, context?: Partial<SourceContext>): Promise<void>;
  /** A copy of the stored rows. */
  readonly rows: Entity[];
  /** Every call so far, oldest first. */
  readonly calls: readonly MemoryCall<Entity, Query>[];
  /** The calls that still wait for their reply, oldest first. */
  readonly pending: readonly MemoryCall<Entity, Query>[];
  /** The newest call. Throws if there has been none. */
  readonly last: MemoryCall<Entity, Query>;
  /** Replaces the stored rows without a call, as another user would. */
  setRows(rows: readonly Entity[]): void;
  /**
   * Fails the next call, by default with status 500. Call it twice to fail two. With `applied`, a
   * write changes the rows all the same, as when its reply is lost.
   */
  failNext(failure?: MemoryFailure, options?: { readonly applied?: boolean }): void;
  /** Also as a callback, as in `[500, 503].forEach(source.failNext)`. */
  failNext(failure: MemoryFailure): void;
}

/**
 * Creates an in-memory server for a collection, with latency and failures under the test's control.
 *
 * @example
 * ```ts
 * const source = memorySource([{ id: 1, name: 'Ada' }], { latency: 100 });
 * const HeroStore = signalStore(withEntityService({ source }));
 * source.failNext(503);
 * ```
 */
export function memorySource<Entity extends object, Query = QueryParams>(
  rows: readonly Entity[] = [],
  options: MemorySourceOptions<NoInfer<Entity>, Query> = {},
): MemorySource<Entity, Query> {
  const {
    selectId = (row) => (row as { id: EntityId }).id,
    assignId = (draft, id) => ({ ...draft, id }),
    query: answerQuery = createDefaultQuery(selectId, options),
    latency = 0,
    fail,
  } = options;
  if (typeof latency !== 'function') checkLatency(latency);

  const table = new MemoryTable<Entity>(selectId, assignId);
  table.replaceAll(deepCopy(rows));
  const calls: MemoryCall<Entity, Query>[] = [];
  const nextFailures: { failure: MemoryFailure; applied: boolean }[] = [];

  function call<Asked extends MemoryRequest<Entity, Query>, Reply>(
    asked: Asked,
    { signal, params, headers, context }: Partial<SourceContext> = {},
    work: (asked: Asked) => Reply,
  ): Promise<Reply> {
    const received = deepCopy(asked);
    const request = { ...deepCopy({ ...asked, params, headers }), context };
    const planned = nextFailures.shift();
    const plan = {
      work: () => work(received),
      latency: typeof latency === 'function' ? checkLatency(latency(request)) : latency,
      failure: planned?.failure ?? fail?.(request),
      applied: planned?.applied ?? false,
      signal,
    };
    return openCall<Entity, Query, Reply>(request, plan, (opened) => calls.push(opened));
  }

  function page(query: Query): EntityPage<Entity> {
    const answer = answerQuery(deepCopy(table.all()), query);
    return 'entities' in answer ? answer : { entities: answer, total: answer.length };
  }

  const update: MemorySource<Entity, Query>['update'] = (id, body, context) =>
    call({ method: 'update', id, body }, context, (asked) => table.update(id, asked.body));

  return {
    getAll: (context) => call({ method: 'getAll' }, context, () => table.all()),
    getByKey: (id, context) => call({ method: 'getByKey', id }, context, () => table.get(id)),
    getWithQuery: (query, context) =>
      call({ method: 'getWithQuery', query }, context, (asked) => page(asked.query)),
    add: (body, context) =>
      call({ method: 'add', body }, context, (asked) => table.add(asked.body)),
    // The mark tells a collection that an update needs only the changes, never the whole row.
    update: Object.assign(update, { ɵsends: 'changes' }),
    upsert: (body, context) =>
      call({ method: 'upsert', id: selectId(body), body }, context, (asked) =>
        table.put(asked.body),
      ),
    delete: (id, context) => call({ method: 'delete', id }, context, () => table.delete(id)),
    get rows() {
      return deepCopy(table.all());
    },
    get calls() {
      return [...calls];
    },
    get pending() {
      return calls.filter(({ state }) => state === 'pending');
    },
    get last() {
      const newest = calls.at(-1);
      if (!newest) throw new Error('memorySource: the source has not been called yet.');
      return newest;
    },
    setRows: (newRows) => table.replaceAll(deepCopy(newRows)),
    failNext: (failure: MemoryFailure = 500, { applied = false } = {}) =>
      void nextFailures.push({ failure, applied }),
  };
}

function checkLatency(latency: number | 'manual'): number | 'manual' {
  if (latency === 'manual' || (Number.isFinite(latency) && latency >= 0)) return latency;
  throw new Error(`memorySource: \`latency\` must be 0 or more, or 'manual', not ${latency}.`);
}
