import type { RequestHandler, Response } from 'express';
import { beforeSend } from './before-send.ts';
import { isWrite } from './is-write.ts';
import type { Status } from './status.ts';

/** Delays requests and fails some. One that is aborted meanwhile changes nothing. */
export function misbehave(status: Status): RequestHandler {
  return (request, response, next) => {
    const { latency, failureRate, failure } = status.value.conditions;
    // Uneven delays let replies overtake each other, as on a real network.
    const delay = latency * (0.5 + Math.random());
    const fails = Math.random() < failureRate && (failure === 'error' || isWrite(request));

    const timer = setTimeout(() => {
      if (!fails) {
        next();
      } else if (failure === 'error') {
        response.status(500).json({ message: 'The server failed on purpose.' });
      } else if (failure === 'refusal') {
        response.status(403).json({ message: 'The server refused on purpose.' });
      } else {
        loseReply(response);
        next();
      }
    }, delay);
    response.on('close', () => clearTimeout(timer));
  };
}

function loseReply(response: Response): void {
  beforeSend(response, () => {
    for (const name of response.getHeaderNames()) response.removeHeader(name);
    response.status(502).type('json');
    return JSON.stringify({ message: 'The reply was lost on purpose.' });
  });
}
