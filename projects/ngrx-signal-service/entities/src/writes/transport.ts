import { type Injector, PendingTasks } from '@angular/core';
import { ServiceTimeoutError, ɵafterCalls, ɵinTurn } from 'ngrx-signal-service';
import { catchError, defer, finalize, map, type Observable, of, throwError, timeout } from 'rxjs';
import type { ResponseHead } from '../api/source';
import { sample } from '../ledger/rows';
import type { Intent } from '../ledger/terms';
import type { Source, SourceCall } from '../source/source';
import { endingOf, isHtmlPage, UnusableReply } from './ending';

/** How one call went: a write itself, or a read on its behalf. */
export type CallResult =
  | { readonly ending: 'saved'; readonly body?: unknown; readonly head?: ResponseHead }
  | { readonly ending: 'refused' | 'unknown'; readonly error: unknown };

/** Makes one call, within the timeout. Its Observable emits once and never errors. */
export type SendCall = (call: SourceCall) => Observable<CallResult>;

export interface Transport {
  readonly send: SendCall;
  /** The same rules for any other reply that stands for writes. `method` names it in errors. */
  readonly judge: (
    method: string,
    call: (onResponse: (head: ResponseHead) => void) => Observable<unknown>,
  ) => Observable<CallResult>;
}

export function createTransport(
  source: Source,
  injector: Injector,
  limit: number | undefined,
  isRefusal: (error: unknown) => boolean | undefined,
): Transport {
  const tasks = injector.get(PendingTasks, null);
  let openCalls = 0;
  let releaseTask: (() => void) | undefined;

  // The application is unstable while a call is open, and not while a write merely waits.
  function release(): void {
    if (openCalls) return;
    releaseTask?.();
    releaseTask = undefined;
  }

  const judge: Transport['judge'] = (method, call) =>
    defer(() => {
      let head: ResponseHead | undefined;
      openCalls++;
      releaseTask ??= tasks?.add();
      const reply = defer(() => call((given) => void (head = given)));
      const expire = (): Observable<never> => throwError(() => new ServiceTimeoutError(limit ?? 0));

      return (
        limit && limit < Infinity ? reply.pipe(timeout({ first: limit, with: expire })) : reply
      ).pipe(
        map((body): CallResult => {
          if (!isHtmlPage(body)) return { ending: 'saved', body, head };
          throw new UnusableReply(
            `${method}: the reply is an HTML page, such as a login page, and no row. ` +
              `It has no id (see selectId): ${sample(body)}`,
          );
        }),
        catchError((error: unknown) => {
          const ending = endingOf(error, method as Intent['command'], isRefusal);
          return of<CallResult>(
            ending === 'saved'
              ? { ending, head: head ?? (error as ResponseHead) }
              : { ending, error },
          );
        }),
        // Later, so that a follow-up call leaves no stable gap.
        finalize(() => --openCalls || ɵinTurn(() => ɵafterCalls(release))),
      );
    });

  return {
    judge,
    send: (call) =>
      judge(call.method, (onResponse) =>
        source.call({ ...call, context: { ...call.context, onResponse } }),
      ),
  };
}
