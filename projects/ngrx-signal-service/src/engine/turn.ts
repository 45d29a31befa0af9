import { untracked } from '@angular/core';
import { holdCause, releaseCause } from './cause';

// All services share one loop, so every listener hears events in one order and the stack stays flat.
// A call from outside opens a turn. The calls that listeners make in it wait in `calls`, and the
// engine's own follow-ups in `chores`. The turn ends when both are empty, so applications share
// nothing.

type Job = () => void;

const calls: Job[] = [];
/** They yield to `calls`, so that a listener's cancel comes before the next start. */
const chores: Job[] = [];
let turnIsOpen = false;
/** A cursor, since `shift` is slow on a long array. */
let nextCall = 0;
/** The calls beyond this many came from listeners to the present job. */
let callsBeforeJob = 0;
/** Handlers that are being called, or wait in `chores` for it. */
let dueHandlers = 0;

/** Runs `job` now, or after the current event has reached everyone. */
export function inTurn(job: Job): void {
  if (turnIsOpen) calls.push(job);
  else atOnce(job);
}

/** Runs `code` now, also inside an event. The calls that it makes take effect after it. */
export function atOnce<Result>(code: () => Result): Result {
  return untracked(() => {
    if (turnIsOpen) return code();
    turnIsOpen = true;
    holdCause();
    try {
      return code();
    } finally {
      finishTurn();
    }
  });
}

/** Runs `job` later in this turn, once no call is waiting. */
export function afterCalls(job: Job): void {
  chores.push(job);
}

/** Calls a handler now, unless an earlier one is due or a listener to its start made a call. */
export function runHandler(callHandler: Job): void {
  const run = (): void => {
    callHandler();
    dueHandlers--;
  };
  if (dueHandlers++ || calls.length > callsBeforeJob) afterCalls(run);
  else run();
}

/** Delivers a synchronous response, and lets its listeners act before the handler goes on. */
export function interruptHandler(deliver: Job): void {
  const before = calls.length;
  deliver();
  if (calls.length > before) runCalls();
}

function runJob(job: Job): void {
  callsBeforeJob = calls.length;
  job();
}

function runCalls(): void {
  while (nextCall < calls.length) runJob(calls[nextCall++]);
}

function finishTurn(): void {
  try {
    runCalls();
    for (const chore of chores) {
      runJob(chore);
      runCalls();
    }
  } finally {
    // Jobs guard all users' code, so only a stack overflow gets here with work left.
    if (calls.length || chores.length) calls.length = chores.length = 0;
    nextCall = callsBeforeJob = dueHandlers = 0;
    turnIsOpen = false;
    releaseCause();
  }
}
