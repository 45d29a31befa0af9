// A cause is one thing that happened outside, such as a click or a reply, with all that follows
// from it synchronously. It lasts while a turn runs, or the bus still has its events to deliver.

let cause = 0;
let holds = 0;

/** A number that is the same for calls with one cause, and differs for others. */
export function currentCause(): number {
  return cause;
}

export function holdCause(): void {
  holds++;
}

export function releaseCause(): void {
  if (!--holds) cause++;
}
