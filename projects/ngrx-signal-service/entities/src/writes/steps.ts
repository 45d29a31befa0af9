import { signal } from '@angular/core';
import {
  type CancelReason,
  ɵafterCalls,
  type ɵcreateDrivenService,
  ɵinTurn,
} from 'ngrx-signal-service';
import { noop, type Observable, Subject, type Unsubscribable } from 'rxjs';
import type { Ledger } from '../ledger/ledger';
import { BadInput, type Id } from '../ledger/rows';
import type { Intent } from '../ledger/terms';
import type { Request } from '../source/request';
import type { Source } from '../source/source';
import type { State } from '../store/state';
import { isWorthRereading } from './ending';
import type { Result, Write } from './write';

export type WriteEngine = ReturnType<typeof ɵcreateDrivenService<Request>>;

type Finished = readonly [Write, Result];

/** The steps from each state of a write to the next. Nothing else sets `state`. */
export interface Steps {
  /** Puts a new write in its row's queue, if it can have a place there. In a change. */
  readonly enter: (write: Write) => boolean;
  /** Keeps a write from starting until each reason is released. */
  readonly hold: (write: Write, reason: unknown) => void;
  readonly release: (write: Write, reason: unknown) => void;
  /** Starts a write, whatever holds it or stands before it. It needs a `route`. */
  readonly force: (write: Write) => void;
  /** Moves a write on if its turn has come: from `queued` to `started`, or from there to `sent`. */
  readonly advance: (write: Write) => void;
  /** The write service has announced the start. Bad input fails here. */
  readonly handle: (write: Write) => void;
  /** Ends writes by their results, in one state write. */
  readonly finish: (results: readonly Finished[]) => void;
  /** The same without waiting for a turn, so that it can share a batch. */
  readonly finishNow: Steps['finish'];
  /** Ends a write to a row that has gone, or that refers to one. In a change. */
  readonly drop: (write: Write) => void;
  /** Ends a write that has no result. In a change. */
  readonly takeBack: (write: Write) => void;
  /** Takes a write back, as its signal would. */
  readonly cancel: (write: Write) => void;
  /** Takes writes back together. They are given oldest first. */
  readonly dismiss: (writes: readonly Write[], reason: CancelReason) => void;

  readonly writeOf: (intent: Intent | undefined) => Write | undefined;
  /** A reactive read. */
  readonly isPending: (id: Id) => boolean;
  /** Each write as it is confirmed or taken back, within that change. */
  readonly ended: Observable<Write>;
}

export function createSteps(
  ledger: Ledger,
  state: State,
  engine: WriteEngine,
  deliver: (write: Write, done: (result: Result) => void) => Unsubscribable,
  source: Pick<Source, 'addressKey' | 'sends'>,
): Steps {
  const byIntent = new Map<Intent, Write>();
  const pending = signal(ledger, { equal: () => false });
  const ended = new Subject<Write>();

  function enter(write: Write): boolean {
    const { intent } = write;
    if (write.state === 'ended' || !intent) return false;
    if (!ledger.issue(intent)) {
      end(write, 'dropped');
      engine.dismiss(write.ticket as object, 'dequeued');
      return false;
    }
    byIntent.set(intent, write);
    pending.set(ledger);
    return true;
  }

  function advance(write: Write): void {
    const { intent } = write;
    if (intent && ledger.writeBefore(intent) && !write.isForced) return;
    if (write.state === 'queued') {
      write.state = 'started';
      engine.start(write.ticket as object);
    } else if (write.state === 'started' && write.isHandled && intent) {
      write.state = 'sent';
      ledger.send(intent, intent.command === 'update' && source.sends !== 'changes');
      if (write.route) return write.route(write);
      const call = deliver(write, (result) => finish([[write, result]]));
      if (write.state === 'sent') write.call = call;
      else call.unsubscribe();
    }
  }

  function end(write: Write, ending: Write['ending']): void {
    const { intent } = write;
    if (write.state === 'ended') return;
    write.state = 'ended';
    write.ending = ending;
    write.isDoubtful ||= ending === 'unknown';
    if (intent) {
      const mayBeSaved = ending === 'unknown' || (ending === 'refused' && !!write.mayBeSaved);
      ledger.withdraw(intent, mayBeSaved, write.request.options);
      byIntent.delete(intent);
      pending.set(ledger);
    }
    ended.next(write);
    for (const follow of write.followers.splice(0)) follow();
  }

  const takeBack: Steps['takeBack'] = (write) =>
    end(write, write.state === 'sent' ? 'unknown' : 'unsent');

  /** The writes behind an add that was saved under an id which nothing has told. */
  function strandedBy({ intent }: Write, result: Result): Finished[] {
    if (!intent?.preview || result.ending !== 'saved' || result.saved.fields) return [];
    const error = new BadInput(
      'The row was added, but neither the reply nor a list gave its id, so this write cannot follow.',
    );
    return ledger
      .writesOf(intent.id as Id)
      .slice(1)
      .map((other) => [byIntent.get(other) as Write, { ending: 'refused', error }]);
  }

  /** False for a write that was taken back meanwhile, and has its cancel on the way. */
  function apply([write, result]: Finished): boolean {
    const intent = write.intent as Intent;
    if (!ledger.isPending(intent)) return false;
    if (result.ending === 'saved') {
      // The source points to its address again, and the row shown is about to be read from there.
      const isBack = ledger.isDisplaced(intent) && intent.address?.key === source.addressKey();
      write.isDoubtful = isBack || !!result.needsReread;
      write.value = ledger.confirm(intent, result.saved, write.request.options, result.isAccepted);
    } else if (isWorthRereading(result.error, intent.command))
      write.isDoubtful ||= !!ledger.confirmed(intent.id as Id);
    if (write.isDoubtful) ledger.doubt(intent.id as Id);
    write.result = result;
    end(write, result.ending);
    return true;
  }

  const applyAll = (results: readonly Finished[]): Finished[] =>
    state.change(() => results.flatMap((one) => [...strandedBy(...one), one].filter(apply)));

  function announce(applied: readonly Finished[]): void {
    for (const [{ ticket }, result] of applied) {
      if (result.ending === 'saved') engine.complete(ticket as object, result.reply);
      else engine.fail(ticket as object, result.error);
    }
  }

  const finish: Steps['finish'] = (results) => ɵinTurn(() => announce(applyAll(results)));

  function drop(write: Write): void {
    end(write, 'dropped');
    engine.abort(write.ticket as object);
  }

  state.onEdit(({ nextWrites, droppedWrites }) => {
    for (const intent of droppedWrites) {
      const write = byIntent.get(intent);
      if (write) drop(write);
    }
    for (const intent of nextWrites) {
      const write = byIntent.get(intent);
      // After the listeners' calls, so that their cancel keeps it from going out.
      if (write && write.state !== 'sent') ɵafterCalls(() => advance(write));
    }
  });

  return {
    enter,
    advance,
    finish,
    finishNow: (results) => {
      const applied = applyAll(results);
      ɵinTurn(() => announce(applied));
    },
    drop,
    takeBack,
    ended,
    writeOf: (intent) => intent && byIntent.get(intent),
    isPending: (id) => !!pending().firstWriteOf(id),
    hold: (write, reason) => {
      if (write.state !== 'queued' && write.state !== 'held') return;
      (write.holds ??= new Set()).add(reason);
      write.state = 'held';
    },
    release: (write, reason) => {
      if (!write.holds?.delete(reason) || write.holds.size || write.state !== 'held') return;
      write.state = 'queued';
      ɵinTurn(() => advance(write));
    },
    force: (write) => {
      write.isForced = true;
      if (write.state === 'held') write.state = 'queued';
      ɵinTurn(() => advance(write));
    },
    handle: (write) => {
      if (!write.intent) return engine.fail(write.ticket as object, write.problem);
      write.isHandled = true;
      // A change that was pushed just now may have removed the row.
      if (state.hasPostponed()) state.change(noop);
      advance(write);
    },
    cancel: (write) =>
      state.change(() => {
        takeBack(write);
        engine.abort(write.ticket as object);
      }),
    dismiss: (writes, reason) => {
      // Newest first, so that none is dropped for the sake of an earlier one.
      state.change(() => [...writes].reverse().forEach(takeBack));
      const ifWaiting = reason === 'stopped' ? reason : 'dequeued';
      for (const { ticket } of writes) engine.dismiss(ticket as object, ifWaiting, reason);
    },
  };
}
