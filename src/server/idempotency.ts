import type { OutgoingHttpHeaders } from 'node:http';
import type { Request, RequestHandler } from 'express';
import { beforeSend } from './before-send.ts';
import { isWrite } from './is-write.ts';
import { Refusal } from './refusal.ts';

interface Attempt {
  readonly key: string;
  readonly payload: string;
  reply?: {
    readonly status: number;
    readonly headers: OutgoingHttpHeaders;
    readonly body: unknown;
  };
}

export interface Idempotency {
  /** Takes a write's key as it arrives, so that a repeat during the delay is told to wait. */
  readonly claim: RequestHandler;
  /** Gives a repeat the first reply, or else keeps the routes' reply unless it is a refusal. */
  readonly replay: RequestHandler;
  reset(): void;
}

/** Honours `Idempotency-Key`: writes with the same key are applied once. */
export function createIdempotency(): Idempotency {
  const attemptsByKey = new Map<string, Attempt>();
  const attemptsByRequest = new WeakMap<Request, Attempt>();

  /** A write that was refused, or never reached the routes, changed nothing and may come again. */
  function free(attempt: Attempt): void {
    const { key, reply } = attempt;
    if (!reply && attemptsByKey.get(key) === attempt) attemptsByKey.delete(key);
  }

  return {
    claim(request, response, next) {
      const key = request.get('Idempotency-Key');
      if (key === undefined || !isWrite(request)) return next();
      if (!/^".+"$/.test(key)) {
        throw new Refusal(400, 'Idempotency-Key must be a string in double quotes.');
      }

      const payload = JSON.stringify([request.method, request.url, request.body]);
      const first = attemptsByKey.get(key);
      if (first && first.payload !== payload) {
        throw new Refusal(422, 'This Idempotency-Key belongs to another request. Use a new one.');
      }
      if (first && !first.reply) {
        throw new Refusal(409, 'The first request with this key still runs. Try again later.');
      }

      const attempt = first ?? { key, payload };
      attemptsByKey.set(key, attempt);
      attemptsByRequest.set(request, attempt);
      response.on('close', () => free(attempt));
      next();
    },

    replay(request, response, next) {
      const attempt = attemptsByRequest.get(request);
      if (attempt?.reply) {
        const { status, headers, body } = attempt.reply;
        return void response.status(status).set(headers).send(body);
      }
      if (attempt) {
        beforeSend(response, (body) => {
          const status = response.statusCode;
          if (status < 400) attempt.reply = { status, headers: response.getHeaders(), body };
          else free(attempt);
          return body;
        });
      }
      next();
    },

    reset: () => attemptsByKey.clear(),
  };
}
