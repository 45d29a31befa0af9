import { type Injector, PendingTasks } from '@angular/core';
import { ServiceTimeoutError, ɵafterCalls, type ɵcreateHost, ɵinTurn } from 'ngrx-signal-service';
import { asyncScheduler, type Observable, type Unsubscribable } from 'rxjs';
import type { ErasedConfig } from '../api/entity-config';
import type { ResponseHead } from '../api/source';
import { type Row, sample } from '../ledger/rows';
import type { Intent } from '../ledger/terms';
import { observe, OpenCall, type ReplyListener } from '../source/open-call';
import type { Source, SourceCall } from '../source/source';
import { endingOf, isHtmlPage, UnusableReply } from './ending';

/** How one call went: a write itself, or a read on its behalf. */
export type CallResult = (
  | { readonly ending: 'saved'; readonly body?: unknown; readonly head?: ResponseHead }
  | { readonly ending: 'refused' | 'unknown'; readonly error: unknown }
) & {
  /** Set if it repeated a call that may have been applied: the row which that was made on. */
  readonly repeatedOn?: Row;
  /** The call was kept waiting and has done nothing, and its row has changed meanwhile. */
  readonly isOutdated?: boolean;
};

/** Makes one call, within the timeout. Its Observable emits once and never errors. */
export type SendCall = (call: SourceCall) => Observable<CallResult>;

type OnResponse = (head: ResponseHead) => void;

export interface Transport {
  /** Makes one call, within the timeout, and tells how it ended. */
  readonly open: (call: SourceCall, done: (result: CallResult) => void) => Unsubscribable;
  readonly send: SendCall;
  /** The same rules for any other call that stands for writes. `method` names it in errors. */
  readonly judge: (
    method: string,
    call: (onResponse: OnResponse, context: { readonly signal: AbortSignal }) => unknown,
  ) => Observable<CallResult>;
}

export function createTransport(
  source: Source,
  injector: Injector,
  host: ReturnType<typeof ɵcreateHost>,
  { timeout = 0, isRefusal }: Pick<ErasedConfig, 'timeout' | 'isRefusal'>,
): Transport {
  // The application is unstable while a call is open, and not while a write merely waits.
  const tasks = injector.get(PendingTasks, null);
  let openCalls = 0;
  let releaseTask: (() => void) | undefined;

  function release(): void {
    if (openCalls) return;
    releaseTask?.();
    releaseTask = undefined;
  }

  function askConfig(error: unknown): boolean | undefined {
    let verdict: boolean | undefined;
    host.guard(() => void (verdict = isRefusal?.(error)));
    return verdict;
  }

  class JudgedCall implements ReplyListener, Unsubscribable {
    #isOpen = true;
    #head?: ResponseHead;
    #call?: Unsubscribable;
    #timer?: Unsubscribable;

    constructor(
      readonly method: string,
      readonly done: (result: CallResult) => void,
      open: (listener: ReplyListener, onResponse: OnResponse) => Unsubscribable,
    ) {
      openCalls++;
      releaseTask ??= tasks?.add();
      this.#call = open(this, (head) => void (this.#head = head));
      if (this.#isOpen && timeout && timeout < Infinity)
        this.#timer = asyncScheduler.schedule(
          () => this.error(new ServiceTimeoutError(timeout)),
          timeout,
        );
    }

    next(body: unknown): void {
      if (!isHtmlPage(body)) return this.#end({ ending: 'saved', body, head: this.#head });
      this.error(
        new UnusableReply(
          `${this.method}: the reply is an HTML page, such as a login page, and no row. ` +
            `It has no id (see selectId): ${sample(body)}`,
        ),
      );
    }

    error(error: unknown): void {
      const ending = endingOf(error, this.method as Intent['command'], askConfig);
      const head = this.#head ?? (error as ResponseHead);
      this.#end(ending === 'saved' ? { ending, head } : { ending, error });
    }

    unsubscribe(): void {
      this.#end();
    }

    #end(result?: CallResult): void {
      if (!this.#isOpen) return;
      this.#isOpen = false;
      this.#timer?.unsubscribe();
      this.#call?.unsubscribe();
      if (result) host.insideZone(() => this.done(result));
      // Later, so that a follow-up call leaves no stable gap.
      if (!--openCalls) ɵinTurn(() => ɵafterCalls(release));
    }
  }

  const open: Transport['open'] = (call, done) =>
    new JudgedCall(call.method, done, (listener, onResponse) =>
      source.open({ ...call, context: { ...call.context, onResponse } }, listener),
    );

  return {
    open,
    send: (call) => observe(({ next }) => open(call, next)),
    judge: (method, call) =>
      observe(
        ({ next }) =>
          new JudgedCall(method, next, (listener, onResponse) =>
            new OpenCall(method, listener).start((own) => call(onResponse, own.withSignal({}))),
          ),
      ),
  };
}
