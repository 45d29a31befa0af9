import { createServer, type Server } from 'node:http';
import jsonServer from 'json-server';
import { Subject } from 'rxjs';
import { TAB_HEADER } from '../api/tab-header.ts';
import { announceChanges, type Announce, type Announcement } from './announce-changes.ts';
import { changeConditions } from './change-conditions.ts';
import { serveChannels } from './channels.ts';
import { createCovers } from './covers.ts';
import { createDatabase } from './database.ts';
import { createDice } from './dice.ts';
import { createIdempotency } from './idempotency.ts';
import { logRequests } from './log-requests.ts';
import { misbehave } from './misbehave.ts';
import { answerRefusal } from './refusal.ts';
import { refuseEarlierRuns } from './refuse-earlier-runs.ts';
import { INITIAL_STATUS, Status } from './status.ts';
import { serveTracker } from './tracker/routes.ts';
import { createTables } from './tracker/tables.ts';

const COVER_PATH = '/api/books/:id/cover';
const RESET_PATH = '/api/server/reset';

/** The demo's REST and WebSocket server. Its data lives in memory. */
export function createApi(): Server {
  const status = new Status();
  const database = createDatabase();
  const covers = createCovers(database);
  const tracker = createTables();
  const idempotency = createIdempotency();
  const dice = createDice();
  const delayOrFail = misbehave(status, dice);
  const announcements = new Subject<Announcement>();
  const announce: Announce = (request, collection, changes) => {
    if (changes.length > 0)
      announcements.next({ collection, fromTab: request.get(TAB_HEADER), changes });
  };
  const announceRow = announceChanges(database, announce);
  // Without ETags every reply is a full one, and the log shows no 304.
  const app = jsonServer.create().disable('etag');

  app.use(refuseEarlierRuns(RESET_PATH));
  // These come first, so that they work however badly the rest behaves.
  app.get('/api/server', (_request, response) => void response.json(status.value));
  app.patch('/api/server/conditions', jsonServer.bodyParser, changeConditions(status));
  app.post(RESET_PATH, (_request, response) => {
    for (const part of [database, dice, idempotency, ...Object.values(tracker)]) part.reset();
    status.next(INITIAL_STATUS);
    response.status(204).end();
  });
  app.get(COVER_PATH, covers.serve);

  app.use('/api', logRequests(status));
  app.put(COVER_PATH, covers.receive, delayOrFail, announceRow, covers.store);
  app.use('/api', jsonServer.bodyParser, idempotency.claim, delayOrFail, idempotency.replay);
  serveTracker(app, tracker, announce);
  app.use('/api', announceRow, database.routes);
  app.use(answerRefusal);

  const server = createServer(app);
  serveChannels(server, status, announcements);
  return server;
}
