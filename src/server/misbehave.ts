import type { RequestHandler, Response } from 'express';
import { delay, first } from 'rxjs';
import { beforeSend } from './before-send.ts';
import type { Dice } from './dice.ts';
import { isWrite } from './is-write.ts';
import type { Status } from './status.ts';

/** Delays requests and fails some. One that is aborted meanwhile changes nothing. */
export function misbehave(status: Status, dice: Dice): RequestHandler {
  return (request, response, next) => {
    const { latency, failureRate, failure } = status.value.conditions;
    const roll = (): number => dice.roll(`${request.method} ${request.originalUrl}`);
    // Uneven delays let replies overtake each other, as on a real network.
    const wait = latency * (0.5 + roll());
    const fails = roll() < failureRate && (failure === 'error' || isWrite(request));

    const turn = status.pipe(
      first(({ conditions }) => !conditions.stalled),
      delay(wait),
    );
    const waiting = turn.subscribe(() => {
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
    });
    response.on('close', () => waiting.unsubscribe());
  };
}

function loseReply(response: Response): void {
  beforeSend(response, () => {
    for (const name of response.getHeaderNames()) response.removeHeader(name);
    response.status(502).type('json');
    return JSON.stringify({ message: 'The reply was lost on purpose.' });
  });
}
