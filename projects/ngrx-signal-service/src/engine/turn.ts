import { untracked } from '@angular/core';

// All services take turns on one loop. That is what gives every listener the same order of events
// and keeps the stack flat. The loop is empty between turns, so applications share nothing.

type Job = () => void;

/** Calls and responses that arrived during the turn, in order. */
const calls: Job[] = [];
/** The engine's own follow-ups. They yield to `calls`, so a listener's cancel comes first. */
const chores: Job[] = [];
let nextCall = 0;
let callsBeforeJob = 0;
let busy = false;
let inHandler = false;
let waitingHandlers = 0;
let prolonged = false;
let turn = 0;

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
    if (nextCall || calls.length || chores.length) calls.length = chores.length = 0;
    nextCall = waitingHandlers = 0;
    busy = inHandler = false;
    if (!prolonged) turn++;
  }
}

/** Runs `job` now, or after the current event has reached everyone. */
export function inTurn(job: Job): void {
  if (busy) calls.push(job);
  else atOnce(job);
}

/** Runs `code` now, also inside an event. The calls that it makes take effect after it. */
export function atOnce<Result>(code: () => Result): Result {
  return untracked(() => {
    if (busy) return code();
    busy = true;
    callsBeforeJob = 0;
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

/** Runs a handler in the order of the starts, never inside another, nor ahead of a fresh call. */
export function runHandler(job: Job): void {
  const run = (): void => {
    inHandler = true;
    job();
    inHandler = false;
  };
  if (inHandler || waitingHandlers || calls.length > callsBeforeJob) {
    waitingHandlers++;
    afterCalls(() => {
      waitingHandlers--;
      run();
    });
  } else {
    run();
  }
}

/** Delivers a synchronous response, and lets its listeners act before the handler goes on. */
export function interruptHandler(job: Job): void {
  const before = calls.length;
  job();
  if (calls.length > before) runCalls();
}

/** Differs between calls that have separate outside causes. */
export function currentTurn(): number {
  return turn;
}

/** Counts the coming turns as this one, or stops doing so. Returns whether that was a change. */
export function prolongTurn(prolong: boolean): boolean {
  const changed = prolonged !== prolong;
  prolonged = prolong;
  if (!prolong && !busy) turn++;
  return changed;
}
