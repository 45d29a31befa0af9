import {
  createServer,
  type IncomingMessage,
  type RequestListener,
  type ServerResponse,
} from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import jsonServer from 'json-server';
import { onTestFinished } from 'vitest';

/** Serves on loopback until the test ends, and returns the origin. */
export async function listen(listener: RequestListener): Promise<string> {
  // To close an idle socket could cross a request on it, which would then fail.
  const server = createServer({ keepAliveTimeout: 0 }, listener);
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

/** Serves `rows` from json-server until the test ends, and returns their URL. */
export async function serveRows(rows: readonly object[]): Promise<string> {
  const app = jsonServer.create();
  app.use(jsonServer.defaults({ logger: false }));
  app.use(jsonServer.router({ heroes: structuredClone(rows) }, { foreignKeySuffix: '__none' }));
  return `${await listen(app)}/heroes`;
}

export type Reply = (response: ServerResponse, request: IncomingMessage) => void;

export const json =
  (body: unknown, status = 200, headers: Record<string, string> = {}): Reply =>
  (response) =>
    response
      .writeHead(status, { 'Content-Type': 'application/json', ...headers })
      .end(JSON.stringify(body));

export const noContent: Reply = (response) => response.writeHead(204).end();

/** As Express sends any string, with the type `text/html`. */
export const plainText =
  (body: string, status = 200, headers: Record<string, string> = {}): Reply =>
  (response) =>
    response.writeHead(status, { 'Content-Type': 'text/html', ...headers }).end(body);

export const htmlPage = plainText('<!doctype html><p>Sign in');

export const htmlNotFound = plainText('\n<!doctype html><h1>Not Found</h1>', 404);

export const dropConnection: Reply = (response) => response.destroy();

/** A reply that never comes; `arrived` gives the open response. */
export function heldReply(): { hold: Reply; arrived: Promise<ServerResponse> } {
  let hold!: Reply;
  const arrived = new Promise<ServerResponse>((resolve) => (hold = resolve));
  return { hold, arrived };
}

/** Answers with `replies` in turn, then repeats the last, and records what it was asked. */
export async function serveReplies(...replies: Reply[]) {
  const requests: { line: string; body: unknown; headers: IncomingMessage['headers'] }[] = [];
  const origin = await listen(async (request, response) => {
    // The page of the test has another origin, and its XMLHttpRequest enforces CORS.
    response.setHeader('Access-Control-Allow-Origin', '*');
    response.setHeader('Access-Control-Allow-Methods', 'GET, POST, PUT, PATCH, DELETE');
    response.setHeader('Access-Control-Allow-Headers', 'Content-Type, If-Match, X-Trace, X-Tenant');
    response.setHeader(
      'Access-Control-Expose-Headers',
      'X-Total-Count, Content-Range, Link, Location, Retry-After, X-Cursor',
    );
    if (request.method === 'OPTIONS') return noContent(response, request);

    const body = parse(await text(request), request.headers['content-type']);
    const reply = replies[requests.length] ?? replies.at(-1);
    const line = `${request.method} ${request.url}`;
    requests.push({ line, body, headers: request.headers });
    reply(response, request);
  });
  return { url: `${origin}/heroes`, requests, lines: () => requests.map(({ line }) => line) };
}

/** JSON as its value; multipart as `name=value` lines, with a file's name ahead of its content. */
function parse(body: string, type = ''): unknown {
  const boundary = /^multipart\/form-data; boundary=(.+)/.exec(type)?.[1];
  if (!boundary) return body ? JSON.parse(body) : undefined;
  return body
    .split(`--${boundary}`)
    .slice(1, -1)
    .map((part) => {
      const [head, value] = part.slice(0, -2).split('\r\n\r\n');
      const [, name, file] = / name="(.*?)"(?:; filename="(.*?)")?/.exec(head) ?? [];
      return `${name}=${file ? `${file}: ` : ''}${value}`;
    });
}
