export const MAX_LATENCY = 5000;

/** How badly the server behaves. */
export interface Conditions {
  /** The mean delay of a request, in milliseconds. */
  readonly latency: number;
  /** The share of requests that get a 500, from 0 to 1. */
  readonly failureRate: number;
  /** Whether the server keeps the WebSockets that carry changes open. */
  readonly feed: boolean;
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
