interface WithStatus {
  readonly status?: unknown;
  readonly statusCode?: unknown;
  readonly code?: unknown;
  readonly response?: WithStatus;
}

/** The HTTP status of an error, where HttpClient, axios, Feathers and their like put it. */
export function statusOf(error: unknown): number | undefined {
  const { status, statusCode, response, code } = (error ?? {}) as WithStatus;
  const isHttpCode = typeof code === 'number' && code >= 400 && code < 600;
  return [status, statusCode, response?.status, isHttpCode && code].find(
    (value) => typeof value === 'number',
  );
}

export function saysNoSuchRow(error: unknown): boolean {
  return statusOf(error) === 404 || statusOf(error) === 410;
}

/** A call that ended with neither a reply nor an error, as when an interceptor swallows one. */
export class NoResponseError extends Error {
  readonly status = 0;

  constructor(method: string) {
    super(`${method}: the call ended with no response. Has an interceptor swallowed an error?`);
  }
}
