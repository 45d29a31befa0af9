import { Injector } from '@angular/core';
import {
  type CancelReason,
  ɵafterCalls,
  ɵcreateDrivenService,
  type ɵcreateHost,
} from 'ngrx-signal-service';
import { noop, type Observable, Subject } from 'rxjs';
import type { ErasedConfig } from '../api/entity-config';
import type { CommandOptions, WriteCommand } from '../api/entity-events';
import type { Ledger } from '../ledger/ledger';
import type { Intent } from '../ledger/terms';
import type { Reads } from '../reads/reads';
import type { Rereads } from '../reads/rereads';
import { observe } from '../source/open-call';
import { createRequest, recordOf, type Request } from '../source/request';
import type { Source, SourceCall } from '../source/source';
import { batch } from '../store/batch';
import type { Errors } from '../store/errors';
import type { State } from '../store/state';
import { capture } from './capture';
import { Delivery, type DeliveryParts } from './delivery';
import { createReadReply, type ReadReply } from './reply';
import { followUp } from './follow-up';
import { legacyOf } from './legacy';
import { createOutliving } from './outliving';
import { createSteps, type Steps, type WriteEngine } from './steps';
import { type CallResult, createTransport, type SendCall, type Transport } from './transport';
import { type Result, Write } from './write';

/** A collection's writes, from their commands to their outcomes. */
export interface Writes extends Pick<
  Steps,
  | 'isPending'
  | 'writeOf'
  | 'hold'
  | 'release'
  | 'force'
  | 'finish'
  | 'finishNow'
  | 'drop'
  | 'cancel'
  | 'ended'
> {
  readonly service: WriteEngine['service'];
  readonly write: (command: WriteCommand, argument: unknown, options?: CommandOptions) => Write;
  /** Makes a write of an intent that was stored. */
  readonly resume: (
    intent: Intent,
    options: CommandOptions,
    marks?: Pick<Write, 'temporaryIds' | 'isCopy' | 'hiddenFields'>,
  ) => Write;
  readonly cancelAll: (reason: CancelReason) => void;
  /** The store has ended. The writes that it showed as made still go out. */
  readonly leave: () => void;

  /** Each new write, within its change and ahead of its start. */
  readonly issued: Observable<Write>;
  /** Takes a write to the source. Its result is for `finish`. */
  readonly deliver: (write: Write) => Observable<Result>;
  readonly transport: Transport;
  readonly readReply: ReadReply;
  /** Resolves once the writes that any tab has stored so far have been resumed here. */
  catchUp?: () => Promise<unknown>;
  /** Stands between each write and its calls, to store or to repeat them. */
  intercept?: (write: Write, call: SourceCall, send: SendCall) => Observable<CallResult>;
}

export interface WriteParts {
  readonly config: Pick<
    ErasedConfig,
    'optimistic' | 'timeout' | 'isRefusal' | 'version' | 'source' | 'offline'
  >;
  readonly namespace: string;
  readonly injector: Injector;
  readonly host: ReturnType<typeof ɵcreateHost>;
  readonly ledger: Ledger;
  readonly state: State;
  readonly source: Source;
  readonly errors: Errors;
  readonly followAddress: Reads['followAddress'];
  readonly rereads: Rereads;
  readonly collection: () => object;
}

export function createWrites(parts: WriteParts): Writes {
  const { config, namespace, host, ledger, state, source, errors, rereads } = parts;
  const byRequest = new WeakMap<Request, Write>();
  /** The writes whose last event is yet to come, oldest first. */
  const open = new Set<Write>();
  const issued = new Subject<Write>();
  let store: 'alive' | 'left' | 'closed' = 'alive';
  let resets = 0;

  const readReply = createReadReply(ledger, namespace);
  const transport = createTransport(source, parts.injector, host, config);
  const deliveryParts: DeliveryParts = {
    ...parts,
    readReply,
    hasVersions: !!config.version,
    hasLeftWholeList: () => store !== 'alive' && rereads.hasWholeList(),
    open: (write, call, done) =>
      writes.intercept?.(write, call, transport.send).subscribe(done) ?? transport.open(call, done),
  };
  const deliver = (write: Write, done: (result: Result) => void): Delivery =>
    new Delivery(deliveryParts, write, done).start();

  // Registered ahead of the service's own hook, which would end the writes in flight first.
  const stopWatchingApplication = host.onApplicationEnd(() => batch(() => cancelAll('stopped')));
  // The service has an injector of its own, since the writes may outlive the store's.
  const ownInjector = Injector.create({ providers: [], parent: parts.injector });
  const engine = ɵcreateDrivenService<Request>(
    {
      namespace: `${namespace}/write`,
      background: true,
      // Only a request from the bus gets here, and it is refused.
      handler: (request: Request) => recordOf(byRequest, request),
      mapError: errors.map,
      reducer: (unused: unknown) => unused,
      on: {
        error: (error, { request }) => conclude(byRequest.get(request), error),
        dropped: (_, { request }) => conclude(byRequest.get(request)),
        finalized: (_, { request }) => conclude(byRequest.get(request)),
      },
    },
    ownInjector,
  );
  const steps = createSteps(ledger, state, engine, deliver, source);
  const { application } = host;

  // Offline storage hands its writes to the next store by itself.
  const legacy =
    application && !config.offline && legacyOf(application, source.url ?? config.source);
  const outliving = legacy ? createOutliving({ legacy, ledger, state, rereads, steps }) : undefined;

  state.onEdit(({ doubtedWrites }) => {
    for (const [{ intent, options = {} }, wasCached] of doubtedWrites) {
      const { id, address } = intent;
      const doubt = { id, address, options, mayHaveAdded: false, wasCached };
      const before = resets;
      ɵafterCalls(() => void (resets === before && rereads.clearUp(doubt)));
    }
  });

  /** Clears up at a write's last event, ahead of those who listen to it. */
  function conclude(write: Write | undefined, error?: unknown): void {
    if (!write || !open.delete(write)) return;
    const { request, intent } = write;
    if (write.state !== 'ended') state.change(() => steps.takeBack(write));
    write.call?.unsubscribe();
    followUp(write, ledger, rereads);
    outliving?.conclude(write);
    if (write.isVoid || error === undefined) return;
    if (store === 'alive') errors.record(error, request, intent?.id ?? request.id);
    else host.report(error);
  }

  function submit(write: Write): Write {
    write.collection = parts.collection();
    write.replacement = ledger.lastReplacement();
    const { request } = write;
    const { signal } = request.options;
    const abort = signal ? (): void => engine.abort(write.ticket as object) : noop;
    byRequest.set(request, write);
    open.add(write);
    errors.clear(request.id);
    signal?.addEventListener('abort', abort);
    write.ticket = engine.submit(request, {
      signal,
      handle: () => steps.handle(write),
      next: noop,
      end: (outcome) => {
        signal?.removeEventListener('abort', abort);
        // For a request that was refused with no events.
        conclude(write);
        write.settle(outcome);
        closeIfDone();
      },
    });

    if (store !== 'alive') steps.dismiss([write], 'stopped');
    const isEntered = steps.enter(write);
    if (isEntered) outliving?.admit(write);
    capture.listener?.(write);
    if (isEntered) issued.next(write);
    steps.advance(write);
    return write;
  }

  const write: Writes['write'] = (command, argument, options = {}) =>
    state.change(() => {
      const { optimistic: setting } = config;
      const { optimistic = typeof setting === 'object' ? setting[command] : setting } = options;
      let intent: Intent | undefined;
      let problem: unknown;
      try {
        source.require(command, command);
        parts.followAddress();
        intent = ledger.describe(command, argument, !!(optimistic || capture.listener));
      } catch (error) {
        problem = error;
      }
      return submit(
        new Write(createRequest(command, argument, options, intent?.id), intent, problem),
      );
    });

  function cancelAll(reason: CancelReason): void {
    if (reason === 'reset') resets++;
    if (reason === 'reset') for (const one of open) one.isVoid = true;
    if (reason === 'stopped') rereads.stop();
    else engine.service[reason === 'reset' ? 'reset' : 'cancelCurrentAndQueued']();
    steps.dismiss([...open], reason);
  }

  function leave(): void {
    store = 'left';
    outliving?.leave(open);
    // A write that showed nothing goes out only if one that did stands behind it.
    const needed = new Set<Intent | undefined>();
    for (const { intent } of [...open].reverse()) {
      if (intent && (intent.optimistic || needed.has(intent)))
        needed.add(intent).add(ledger.writeBefore(intent));
    }
    steps.dismiss(
      [...open].filter(({ intent }) => !intent || !needed.has(intent)),
      'stopped',
    );
    closeIfDone();
  }

  function closeIfDone(): void {
    if (store !== 'left' || open.size) return;
    store = 'closed';
    stopWatchingApplication();
    ownInjector.destroy();
    issued.complete();
  }

  const writes: Writes = {
    ...steps,
    service: engine.service,
    write,
    resume: (intent, options, marks) =>
      state.change(() => {
        const argument = intent.command === 'delete' ? intent.id : intent.body;
        const request = createRequest(intent.command, argument, options, intent.id);
        return submit(Object.assign(new Write(request, intent), { isResumed: true }, marks));
      }),
    cancelAll,
    leave,
    issued,
    deliver: (one) => observe(({ next }) => deliver(one, next)),
    transport,
    readReply,
  };
  return writes;
}
