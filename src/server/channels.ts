import type { Server } from 'node:http';
import { filter, map, startWith, takeUntil, type Observable } from 'rxjs';
import { WebSocketServer } from 'ws';
import type { Announcement } from './announce-changes.ts';
import type { Status } from './status.ts';

/** Serves `/api/channels/server` with the status, and `/api/channels/<collection>` with changes. */
export function serveChannels(
  server: Server,
  status: Status,
  announcements: Observable<Announcement>,
): void {
  const feedTurnedOff = status.pipe(filter(({ conditions }) => !conditions.feed));

  function changesOf(name: string, tab: string | null): Observable<unknown> {
    return announcements.pipe(
      // The author learns of its change from the reply.
      filter(({ collection, fromTab }) => collection === name && fromTab !== tab),
      map(({ changes }) => changes),
      // An empty batch tells the tab that it misses nothing from here on.
      startWith([]),
      takeUntil(feedTurnedOff),
    );
  }

  new WebSocketServer({ server }).on('connection', (socket, request) => {
    const [path, query] = (request.url ?? '').split('?');
    const name = path.replace('/api/channels/', '');
    const messages: Observable<unknown> =
      name === 'server' ? status : changesOf(name, new URLSearchParams(query).get('tab'));

    const subscription = messages.subscribe({
      next: (message) => socket.send(JSON.stringify(message)),
      complete: () => socket.close(),
    });
    socket.on('close', () => subscription.unsubscribe());
    socket.on('error', () => socket.terminate());
  });
}
