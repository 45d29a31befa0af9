import type { RequestHandler } from 'express';
import { FAILURES, MAX_LATENCY } from '../api/server-status.ts';
import type { Status } from './status.ts';

function isUpTo(max: number, value: unknown): value is number {
  return typeof value === 'number' && value >= 0 && value <= max;
}

/** Applies the conditions named in a JSON body and keeps the others. */
export function changeConditions(status: Status): RequestHandler {
  return (request, response) => {
    const wanted: Record<string, unknown> = { ...status.value.conditions, ...request.body };
    const { latency, failureRate, feed, stalled } = wanted;
    const failure = FAILURES.find((known) => known === wanted['failure']);

    if (
      isUpTo(MAX_LATENCY, latency) &&
      isUpTo(1, failureRate) &&
      failure &&
      typeof feed === 'boolean' &&
      typeof stalled === 'boolean'
    ) {
      status.patch({ conditions: { latency, failureRate, failure, feed, stalled } });
      response.json(status.value.conditions);
    } else {
      response.status(400).json({
        message: `Expected latency from 0 to ${MAX_LATENCY}, failureRate from 0 to 1, failure one of ${FAILURES.join(', ')}, and feed and stalled true or false.`,
      });
    }
  };
}
