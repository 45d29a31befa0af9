/** An `HttpErrorResponse`, or what an outbox has stored of one. */
interface Reply {
  readonly status?: number;
  readonly error?: { readonly message?: unknown } | null;
}

/** One sentence about a failed request, fit for the screen. */
export function describeError(error: unknown): string {
  const { status, error: body }: Reply = Object(error);
  if (status === undefined) return error instanceof Error ? error.message : 'Something went wrong.';
  if (status === 0) return 'The server cannot be reached.';

  const fallback = status === 404 ? 'It is not on the server.' : 'The server refused.';
  return `${typeof body?.message === 'string' ? body.message : fallback} (HTTP ${status})`;
}
