import { HttpErrorResponse } from '@angular/common/http';

/** One sentence about a failed request, fit for the screen. */
export function describeError(error: unknown): string {
  if (!(error instanceof HttpErrorResponse)) {
    return error instanceof Error ? error.message : 'Something went wrong.';
  }
  if (error.status === 0) return 'The server cannot be reached.';

  const message: unknown = error.error?.message;
  const fallback = error.status === 404 ? 'It is not on the server.' : 'The server refused.';
  return `${typeof message === 'string' ? message : fallback} (HTTP ${error.status})`;
}
