import type { Concurrency } from 'ngrx-signal-service';

export interface Mode {
  readonly name: Concurrency;
  /** What becomes of a request that arrives while another runs. */
  readonly rule: string;
  readonly suits: string;
}

export const MODES: readonly Mode[] = [
  { name: 'immediate', rule: 'Runs them side by side.', suits: 'deleting rows' },
  { name: 'queueing', rule: 'Runs each in its turn.', suits: 'ordered saves' },
  { name: 'switching', rule: 'Cancels the old for the new.', suits: 'search as you type' },
  { name: 'blocking', rule: 'Drops the new while busy.', suits: 'a submit button' },
  { name: 'toggling', rule: 'One starts, the next stops it.', suits: 'play and stop' },
  { name: 'latest', rule: 'Finishes, then runs the newest.', suits: 'autosave' },
];
