export const MAX_LATENCY = 5000;

/**
 * How a request fails. `error`: a 500 to a read or a write. `refusal`: a 403 to a write.
 * `lostReply`: a write is applied and then answered with a 502.
 */
export const FAILURES = ['error', 'refusal', 'lostReply'] as const;
export type Failure = (typeof FAILURES)[number];

/** How badly the server behaves. */
export interface Conditions {
  /** The mean delay of a request, in milliseconds. */
  readonly latency: number;
  /** The share of requests that fail, from 0 to 1. */
  readonly failureRate: number;
  readonly failure: Failure;
  /** Whether the server keeps the WebSockets that carry changes open. */
  readonly feed: boolean;
  /** Whether requests stay pending. They go on once this is turned off. */
  readonly stalled: boolean;
}

/** One request as the server saw it. */
export interface LoggedRequest {
  readonly id: number;
  readonly method: string;
  readonly url: string;
  readonly outcome: 'pending' | 'aborted' | number;
}

export interface ServerStatus {
  readonly conditions: Conditions;
  /** Newest first. */
  readonly requests: readonly LoggedRequest[];
}
