import { type Injector, PendingTasks, signal } from '@angular/core';
import type { ErasedMembers } from '../service';
import type { Ticket } from './ticket';
import { afterCalls, inTurn } from './turn';

/** Tracks whether a service has live requests, for `isActive`, its promises and `PendingTasks`. */
export interface Activity {
  readonly members: Pick<ErasedMembers, 'isActive' | 'onceInactive' | 'onceSettled'>;
  readonly enter: (ticket: Ticket) => void;
  /** Holds the application unstable if a request is still unanswered. */
  readonly hold: () => void;
  readonly answer: (ticket: Ticket) => void;
  readonly leave: (ticket: Ticket) => void;
  readonly stop: () => void;
}

export function createActivity(injector: Injector, background?: boolean): Activity {
  const tasks = background ? null : injector.get(PendingTasks, null);
  const active = signal(false);
  const waiters: ((value: false) => void)[] = [];
  let live = 0;
  let unanswered = 0;
  let checkScheduled = false;
  let stopped = false;
  let releaseTask: (() => void) | undefined;

  function settle(): void {
    checkScheduled = false;
    if (live) return;
    active.set(false);
    for (const resolve of waiters.splice(0)) resolve(false);
  }

  function release(): void {
    if (unanswered) return;
    releaseTask?.();
    releaseTask = undefined;
  }

  function answer(ticket: Ticket): void {
    if (!ticket.unanswered) return;
    ticket.unanswered = false;
    // Later, so that the state is in place, and a follow-up request leaves no stable gap.
    if (!--unanswered && releaseTask) afterCalls(release);
  }

  // In turn, so that it sees a request which the same listener made just before.
  const once = (isDone: () => boolean) => (): Promise<false> =>
    new Promise((resolve) => inTurn(() => (isDone() ? resolve(false) : waiters.push(resolve))));

  return {
    members: {
      isActive: active.asReadonly(),
      onceInactive: once(() => !active()),
      onceSettled: once(() => stopped),
    },
    enter: (ticket) => {
      ticket.accepted = ticket.unanswered = true;
      live++;
      unanswered++;
      active.set(true);
    },
    hold: () => {
      if (unanswered) releaseTask ??= tasks?.add();
    },
    answer,
    leave: (ticket) => {
      answer(ticket);
      if (!ticket.accepted || --live || checkScheduled) return;
      checkScheduled = true;
      void Promise.resolve().then(settle);
    },
    stop: () => {
      stopped = true;
      settle();
    },
  };
}
