import type { RequestHandler } from 'express';
import type { Status } from './status.ts';

/** Delays requests and fails some. One that fails or is aborted meanwhile changes nothing. */
export function misbehave(status: Status): RequestHandler {
  return (_request, response, next) => {
    const { latency, failureRate } = status.value.conditions;
    // Uneven delays let replies overtake each other, as on a real network.
    const delay = latency * (0.5 + Math.random());

    const timer = setTimeout(() => {
      if (Math.random() >= failureRate) next();
      else response.status(500).json({ message: 'The server failed on purpose.' });
    }, delay);
    response.on('close', () => clearTimeout(timer));
  };
}
