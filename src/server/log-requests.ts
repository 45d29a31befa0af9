import type { RequestHandler } from 'express';
import type { LoggedRequest } from '../api/server-status.ts';
import type { Status } from './status.ts';

const LOG_LENGTH = 50;

/** Records each request and how it ended, so that the page can show aborts and saved calls. */
export function logRequests(status: Status): RequestHandler {
  let lastId = 0;

  return ({ method, url }, response, next) => {
    const entry: LoggedRequest = { id: ++lastId, method, url, outcome: 'pending' };
    status.patch({ requests: [entry, ...status.value.requests].slice(0, LOG_LENGTH) });

    response.on('close', () => {
      const outcome = response.writableEnded ? response.statusCode : 'aborted';
      status.patch({
        requests: status.value.requests.map((logged) =>
          logged === entry ? { ...entry, outcome } : logged,
        ),
      });
    });
    next();
  };
}
