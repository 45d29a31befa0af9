import { signal, untracked } from '@angular/core';
import { type Outcome, ɵLONGEST_DELAY } from 'ngrx-signal-service';
import { AsyncSubject } from 'rxjs';
import type { Transaction, TransactionOptions, TransactionStatus } from '../api/transaction';
import type { Collection } from '../collection';
import { batch } from '../store/batch';
import { capture } from '../writes/capture';
import { attempt, isNeedless, isOpen, type Member, takeBack } from './members';
import { OneCall } from './one-call';
import { sendSeparately } from './separate-calls';

type Ending = Outcome<unknown, unknown>;

/** Runs code as part of the transaction whose function is running, and gives that transaction. */
let joinRunning: ((code: () => unknown) => unknown) | undefined;

/**
 * Makes writes, on any collections, that show together and at once.
 *
 * ```ts
 * const tx = transaction(() => ids.forEach((id) => issues.update({ id, status: 'closed' })), {
 *   send: () => http.post('/api/issues/close', { ids }),
 *   hold: 5000,
 * });
 * ```
 */
export function transaction<Result = undefined, Failure = Error>(
  writes: () => unknown,
  options: TransactionOptions<Result> = {},
): Transaction<Result, Failure> {
  checkOptions(options);
  if (!joinRunning) return batch(() => begin(writes, options)) as Transaction<Result, Failure>;
  if (options.send || options.hold) {
    throw new Error(
      'transaction: one inside another joins it, so it can have no `send` or `hold` of its own.',
    );
  }
  return joinRunning(writes) as Transaction<Result, Failure>;
}

function checkOptions({ hold = false, send }: TransactionOptions<unknown>): void {
  const isTime = typeof hold === 'number' && hold >= 0 && hold <= ɵLONGEST_DELAY;
  if (!isTime && typeof hold !== 'boolean')
    throw new Error(`transaction: \`hold\` must be milliseconds or true, but is ${String(hold)}.`);
  if (send !== undefined && typeof send !== 'function')
    throw new Error('transaction: `send` must be a function that makes the call.');
}

/** The first error, or else the first ending that saved nothing. */
async function failureOf(members: readonly Member[]): Promise<Ending | undefined> {
  const outcomes = await Promise.all(members.map(({ write }) => write.outcome));
  const failures = outcomes.filter(
    ({ status }, at) => status !== 'complete' && !isNeedless(members[at]),
  );
  return failures.find(({ status }) => status === 'error') ?? failures[0];
}

function begin(
  writes: () => unknown,
  { send, hold }: TransactionOptions<unknown>,
): Transaction<unknown, unknown> {
  const status = signal<TransactionStatus>('held');
  const isHeld = (): boolean => untracked(status) === 'held';
  const committed = new AsyncSubject<void>();
  const mark = { hasSend: !!send, isHeld, committed };
  const call = send && new OneCall(send);
  const members: Member[] = [];
  /** Its collections, and the way to stop watching for the end of each. */
  const stores = new Map<Collection, () => void>();
  let openWrites = 0;
  let joinOwn: typeof joinRunning;
  let timer: ReturnType<typeof setTimeout> | undefined;
  let settle!: (ending: Ending | Promise<Ending>) => void;

  function endHold(next: TransactionStatus): boolean {
    if (!isHeld()) return false;
    status.set(next);
    if (next !== 'saving') committed.complete();
    clearTimeout(timer);
    for (const [{ destroyRef }, unwatch] of stores) if (!destroyRef.destroyed) unwatch();
    return true;
  }

  async function conclude(all: readonly Member[]): Promise<Ending> {
    const failure = await failureOf(all);
    status.update((now) => (now !== 'saving' ? now : failure ? 'failed' : 'saved'));
    return failure ?? { status: 'complete', value: call?.result };
  }

  const commit = (): void =>
    batch(() => {
      if (!endHold('saving')) return;
      const kept = members.filter(({ write }) => write.ending !== 'unsent');
      committed.next();
      committed.complete();
      if (call) call.commit();
      else sendSeparately(members, mark);
      // A write that its caller has taken back during the hold is no failure of the rest.
      settle(conclude(kept));
    });

  const rollback = (): boolean =>
    batch(() => {
      if (!endHold('rolledBack')) return false;
      takeBack(members);
      settle({ status: 'canceled', reason: 'aborted' });
      return true;
    });

  /** Something else has ended a held write: a cancel, or the loss of a row that it needs. */
  function hearEnd(member: Member): void {
    const isCanceled = member.write.ending === 'unsent';
    const isLast = !--openWrites;
    const isOver = call ? !isNeedless(member) : isLast && isCanceled;
    if (isOver && endHold(isCanceled ? 'rolledBack' : 'failed')) settle(conclude(members));
  }

  /** Runs `code`, and gives its writes, held. */
  function run(code: () => unknown): Member[] {
    const made: Member[] = [];
    const outer = { listener: capture.listener, joinRunning };
    capture.listener = (write) => {
      const collection = write.collection as Collection;
      made.push({ write, collection });
      write.transaction = mark;
      if (write.intent) collection.writes.hold(write, mark);
    };
    joinRunning = joinOwn = (inner) => (attempt(inner, made), handle);
    try {
      attempt(code, made);
      return made;
    } finally {
      ({ listener: capture.listener, joinRunning } = outer);
    }
  }

  function join(added: readonly Member[]): void {
    for (const member of added) {
      const { write, collection } = member;
      const { destroyRef } = collection;
      members.push(member);
      openWrites++;
      if (isOpen(member)) write.followers.push(() => hearEnd(member));
      if (hold && !stores.has(collection) && !destroyRef.destroyed)
        stores.set(collection, destroyRef.onDestroy(hold === true ? rollback : commit));
    }
    for (const member of added) if (!isOpen(member)) hearEnd(member);
  }

  function requireHeld(): void {
    if (isHeld()) return;
    throw new Error(
      `transaction: nothing can be staged once the status is "${untracked(status)}". ` +
        'Use `hold`, and stage ahead of the commit.',
    );
  }

  /** Gives the writes if one of them is bad input. All are then taken back. */
  function stage(code: () => unknown): Member[] | undefined {
    requireHeld();
    const made = run(code);
    const isBad = made.some(({ write }) => !write.intent);
    if (isBad || !isHeld()) takeBack(made);
    requireHeld();
    if (isBad) return made;
    call?.admit(made);
    join(made);
    call?.watch(made);
    return undefined;
  }

  const handle: Transaction<unknown, unknown> = {
    outcome: new Promise((resolve) => (settle = resolve)),
    status: status.asReadonly(),
    commit,
    rollback,
    // Inside one of its own functions, so that the writes keep their order.
    stage: (code) =>
      void (joinOwn && joinRunning === joinOwn ? joinOwn(code) : batch(() => stage(code))),
  };

  const refused = stage(writes);
  if (refused) {
    endHold('failed');
    settle(conclude(refused));
  } else if (!hold) {
    commit();
  } else if (hold !== true && isHeld()) {
    const host = members.at(0)?.collection.host;
    const start = (): void =>
      void (timer = setTimeout(() => (host ? host.insideZone(commit) : commit()), hold));
    // A hold is no work, so the application stays stable.
    if (host) host.outsideZone(start);
    else start();
  }
  return handle;
}
