import type { Outcome } from 'ngrx-signal-service';

/** Lets a service wrap a collection's command: the command's error becomes the service's own. */
export async function valueOf<Value>(command: Promise<Outcome<Value>>): Promise<Value | undefined> {
  const outcome = await command;
  if (outcome.status === 'error') throw outcome.error;
  return outcome.status === 'complete' ? outcome.value : undefined;
}
