import type { Request, RequestHandler } from 'express';
import { beforeSend } from './before-send.ts';
import type { Database } from './database.ts';
import { isWrite } from './is-write.ts';

export type Change = { type: 'upsert'; entity: object } | { type: 'remove'; id: string | number };

export interface Announcement {
  /** The collection's path below `/api/`, which is also the name of its channel. */
  readonly collection: string;
  readonly fromTab: string | undefined;
  readonly changes: readonly Change[];
}

/** Tells the feed what a request changed. */
export type Announce = (request: Request, collection: string, changes: readonly Change[]) => void;

/** Announces the row that each successful write to json-server's tables leaves behind. */
export function announceChanges(database: Database, announce: Announce): RequestHandler {
  return (request, response, next) => {
    if (!isWrite(request)) return next();
    const [, , collection, idInPath] = (request.baseUrl + request.path).split('/');

    beforeSend(response, (body) => {
      if (response.statusCode < 300) {
        // json-server leaves the row that it created in `locals`.
        const id: string = idInPath ? decodeURIComponent(idInPath) : response.locals['data'].id;
        const entity = database.find(collection, id);
        announce(request, collection, [
          entity ? { type: 'upsert', entity } : { type: 'remove', id },
        ]);
      }
      return body;
    });
    next();
  };
}
