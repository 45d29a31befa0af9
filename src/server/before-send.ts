import type { Response } from 'express';

/**
 * Shows the reply's body to `listener` just before it goes out, and sends what that returns. The
 * listener that was added last is called first.
 */
export function beforeSend(response: Response, listener: (body: unknown) => unknown): void {
  const send = response.send;
  response.send = (body) => {
    response.send = send;
    return response.send(listener(body));
  };
}
