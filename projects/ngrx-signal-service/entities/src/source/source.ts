import { ɵstableKey } from 'ngrx-signal-service';
import type { Observable, Unsubscribable } from 'rxjs';
import type { EntitySource, SourceContext, SourceOptions } from '../api/source';
import { BadInput, pick, type Row } from '../ledger/rows';
import type { Address } from '../ledger/terms';
import { observe, OpenCall, type ReplyListener } from './open-call';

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
  /** What its `update` sends, if that is known. */
  readonly sends?: 'changes' | 'row';
  /** That of a `restSource`, or empty if its address holds it. */
  readonly url?: string;
  /** Where it points now. A reactive read. It throws what the source's `address` throws. */
  readonly address: () => Address | undefined;
  /** Tells addresses apart. It never throws: a command reports an address that does. */
  readonly addressKey: () => string | undefined;
  /** Makes a call. To unsubscribe before its one reply aborts its signal. */
  readonly open: (call: SourceCall, listener: ReplyListener) => Unsubscribable;
  /** The same as an Observable. */
  readonly call: (call: SourceCall) => Observable<unknown>;
}

export function contextOf(
  { params, headers, context }: SourceOptions,
  address: Address | undefined,
): SourceCall['context'] {
  return { params, headers, context, address: address?.value };
}

/** A write's options for a read on its behalf, which its preconditions and its key would fail. */
export function forReading({ params, headers, context }: SourceOptions): SourceOptions {
  const kept = headers && pick(headers, (name) => !/^(if-|idempotency-key$)/i.test(name));
  return { params, headers: kept as typeof headers, context };
}

export function keyOf(address: Source['address']): string | undefined {
  try {
    return address()?.key;
  } catch {
    return undefined;
  }
}

export function wrapSource(
  source: EntitySource<Row, unknown>,
  inContext: <Result>(code: () => Result) => Result,
): Source {
  const has: Source['has'] = (method) => typeof source[method] === 'function';

  const { ɵsends, ɵurl } = (source.update ?? {}) as { ɵsends?: Source['sends']; ɵurl?: string };

  function address(): Address | undefined {
    if (!source.address) return undefined;
    const value = inContext(() => source.address?.());
    return { value, key: ɵstableKey(value) };
  }

  const open: Source['open'] = ({ method, input, context }, listener) =>
    new OpenCall(method, listener).start((call) =>
      inContext(() =>
        (source[method] as (...input: unknown[]) => unknown)(...input, call.withSignal(context)),
      ),
    );

  return {
    has,
    require: (method, command) => {
      if (!has(method)) throw new BadInput(`${command}: the source has no ${method} method`);
    },
    sends: ɵsends,
    url: ɵurl === '' && !source.address ? undefined : ɵurl,
    address,
    addressKey: () => keyOf(address),
    open,
    call: (call) => observe((listener) => open(call, listener)),
  };
}
