import { DestroyRef, inject } from '@angular/core';
import { MatSnackBar } from '@angular/material/snack-bar';
import { describeError } from '../network/describe-error';

export type RetryPrompt = (failure: string, error: unknown, retry: () => void) => void;

/** Offers "Try again" in a snack bar, which goes away with the caller's injector. */
export function injectRetryPrompt(): RetryPrompt {
  const snackBar = inject(MatSnackBar);
  inject(DestroyRef).onDestroy(() => snackBar.dismiss());

  return (failure, error, retry) => {
    snackBar
      .open(`${failure} ${describeError(error)}`, 'Try again', { duration: 10_000 })
      .onAction()
      .subscribe(retry);
  };
}
