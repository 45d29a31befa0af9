import type { IRouter } from 'express';
import type { Announce } from '../announce-changes.ts';
import { Refusal } from '../refusal.ts';
import { serveComments } from './comment-routes.ts';
import { serveIssues } from './issue-routes.ts';
import type { Tables } from './tables.ts';

const PATHS = ['/api/projects', '/api/comments'];

/** Serves projects, their issues and the issues' comments. */
export function serveTracker(app: IRouter, tables: Tables, announce: Announce): void {
  // Versions start anew after a restart, so a browser must not keep a row by its ETag.
  app.use(PATHS, (_request, response, next) => {
    response.set('Cache-Control', 'no-store');
    next();
  });

  app.get('/api/projects', (_request, response) => void response.json(tables.projects.all()));
  app.get(
    '/api/projects/:id',
    ({ params }, response) => void response.json(tables.projects.get(params.id)),
  );
  serveIssues(app, tables, announce);
  serveComments(app, tables, announce);

  // Not a 404, which a client takes for a row that is gone.
  app.use(PATHS, ({ method, originalUrl }) => {
    throw new Refusal(400, `The Tracker has no ${method} ${originalUrl}. See docs/demo.md.`);
  });
}
