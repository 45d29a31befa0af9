import type { ErrorRequestHandler } from 'express';
import type { FieldErrors } from '../api/tracker.ts';

/** Thrown by a route, before it changes anything, to answer with a 4xx. */
export class Refusal extends Error {
  readonly status: number;
  readonly errors: FieldErrors['errors'] | undefined;

  constructor(status: number, message: string, errors?: FieldErrors['errors']) {
    super(message);
    this.status = status;
    this.errors = errors;
  }
}

/** Answers a refusal as JSON. The body parser's errors have a status too. */
export const answerRefusal: ErrorRequestHandler = (error: Refusal, _request, response, next) => {
  const { status, message, errors } = error;
  if (status >= 400 && status < 500) response.status(status).json({ message, errors });
  else next(error);
};
