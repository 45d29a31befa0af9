import { createServer, type Server } from 'node:http';
import jsonServer from 'json-server';
import { Subject } from 'rxjs';
import { announceChanges, type Announcement } from './announce-changes.ts';
import { changeConditions } from './change-conditions.ts';
import { serveChannels } from './channels.ts';
import { createCovers } from './covers.ts';
import { createDatabase } from './database.ts';
import { logRequests } from './log-requests.ts';
import { misbehave } from './misbehave.ts';
import { INITIAL_STATUS, Status } from './status.ts';

const COVER_PATH = '/api/books/:id/cover';

/** The demo's REST and WebSocket server. Its data lives in memory. */
export function createApi(): Server {
  const status = new Status();
  const database = createDatabase();
  const covers = createCovers(database);
  const announcements = new Subject<Announcement>();
  // Without ETags every reply is a full one, and the log shows no 304.
  const app = jsonServer.create().disable('etag');

  // These come first, so that they work however badly the rest behaves.
  app.get('/api/server', (_request, response) => void response.json(status.value));
  app.patch('/api/server/conditions', jsonServer.bodyParser, changeConditions(status));
  app.post('/api/server/reset', (_request, response) => {
    database.reset();
    status.next(INITIAL_STATUS);
    response.status(204).end();
  });
  app.get(COVER_PATH, covers.serve);

  app.use('/api', logRequests(status), announceChanges(database, announcements));
  app.put(COVER_PATH, covers.receive, misbehave(status), covers.store);
  app.use('/api', misbehave(status), database.routes);

  const server = createServer(app);
  serveChannels(server, status, announcements);
  return server;
}
