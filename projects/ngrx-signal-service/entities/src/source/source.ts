import { ɵstableKey } from 'ngrx-signal-service';
import { from, isObservable, Observable, type ObservableInput, of, take, throwIfEmpty } from 'rxjs';
import type { EntitySource, SourceContext, SourceOptions } from '../api/source';
import { BadInput, type Row } from '../ledger/rows';
import type { Address } from '../ledger/terms';
import { NoResponseError } from './status';

export type Method = Exclude<keyof EntitySource<unknown>, 'address'>;

/** One call of a source's method: its arguments, and its context but for the signal. */
export interface SourceCall {
  readonly method: Method;
  readonly input: readonly unknown[];
  readonly context: Omit<SourceContext, 'signal'> & Readonly<Record<string, unknown>>;
}

/** The user's source, as the rest of the collection calls it. */
export interface Source {
  readonly has: (method: Method) => boolean;
  /** Throws if the source lacks the method. */
  readonly require: (method: Method, command: string) => void;
  /** Whether its `update` is known to send the changes alone, and not the whole row. */
  readonly sendsChangesOnly: boolean;
  /** Where it points now. A reactive read. It throws what the source's `address` throws. */
  readonly address: () => Address | undefined;
  /** Tells addresses apart. It never throws: a command reports an address that does. */
  readonly addressKey: () => string | undefined;
  /** The call's one reply. To unsubscribe before it aborts the call's signal. */
  readonly call: (call: SourceCall) => Observable<unknown>;
}

export function contextOf(
  { params, headers, context }: SourceOptions,
  address: Address | undefined,
): SourceCall['context'] {
  return { params, headers, context, address: address?.value };
}

function isAsync(result: unknown): boolean {
  return (
    typeof (result as PromiseLike<unknown>)?.then === 'function' ||
    (Symbol.observable ?? '@@observable') in Object(result)
  );
}

export function wrapSource(
  source: EntitySource<Row, unknown>,
  inContext: <Result>(code: () => Result) => Result,
): Source {
  const has: Source['has'] = (method) => typeof source[method] === 'function';

  function address(): Address | undefined {
    if (!source.address) return undefined;
    const value = inContext(() => source.address?.());
    return { value, key: ɵstableKey(value) };
  }

  const call: Source['call'] = ({ method, input, context }) =>
    new Observable((subscriber) => {
      // Made on demand: a controller costs more than the rest of a call.
      let controller: AbortController | undefined;
      let state: 'open' | 'ended' | 'aborted' = 'open';
      const fullContext = {
        ...context,
        get signal(): AbortSignal {
          controller ??= new AbortController();
          if (state === 'aborted') controller.abort();
          return controller.signal;
        },
      };
      const result = inContext(() =>
        (source[method] as (...input: unknown[]) => unknown)(...input, fullContext),
      );
      const replies = isObservable(result)
        ? result
        : isAsync(result)
          ? from(result as ObservableInput<unknown>)
          : of(result);
      subscriber.add(() => {
        if (state === 'ended') return;
        state = 'aborted';
        controller?.abort();
      });
      return replies
        .pipe(
          take(1),
          throwIfEmpty(() => new NoResponseError(method)),
        )
        .subscribe({
          next: (reply) => {
            state = 'ended';
            subscriber.next(reply);
            subscriber.complete();
          },
          error: (error: unknown) => {
            state = 'ended';
            subscriber.error(error);
          },
        });
    });

  return {
    has,
    require: (method, command) => {
      if (!has(method)) throw new BadInput(`${command}: the source has no ${method} method`);
    },
    sendsChangesOnly: (source.update as { ɵsends?: string } | undefined)?.ɵsends === 'changes',
    address,
    addressKey: () => {
      try {
        return address()?.key;
      } catch {
        return undefined;
      }
    },
    call,
  };
}
