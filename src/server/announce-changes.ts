import type { RequestHandler } from 'express';
import type { Observer } from 'rxjs';
import { TAB_HEADER } from '../api/tab-header.ts';
import type { Database } from './database.ts';

export interface Announcement {
  readonly collection: string;
  readonly fromTab: string | undefined;
  readonly change: { type: 'upsert'; entity: object } | { type: 'remove'; id: string };
}

/** Announces the row that each successful write leaves behind. */
export function announceChanges(database: Database, feed: Observer<Announcement>): RequestHandler {
  return (request, response, next) => {
    const [, collection, idInPath] = request.path.split('/');

    response.on('close', () => {
      const succeeded = response.writableEnded && response.statusCode < 300;
      if (!succeeded || !['POST', 'PUT', 'PATCH', 'DELETE'].includes(request.method)) return;

      // json-server leaves the row that it created in `locals`.
      const id: string = idInPath ? decodeURIComponent(idInPath) : response.locals['data'].id;
      const entity = database.find(collection, id);
      feed.next({
        collection,
        fromTab: request.get(TAB_HEADER),
        change: entity ? { type: 'upsert', entity } : { type: 'remove', id },
      });
    });
    next();
  };
}
