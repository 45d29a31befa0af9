import { once } from 'node:events';
import { onTestFinished, vi } from 'vitest';
import { WebSocket } from 'ws';
import type { Conditions, ServerStatus } from '../../api/server-status.ts';
import { createApi } from '../create-api.ts';
import { listen, LOOPBACK } from '../listen.ts';

export interface Reply<Body> {
  readonly status: number;
  readonly headers: Headers;
  readonly body: Body;
}

/** Waits for what comes over a real socket, however busy the machine is. */
export const eventually = (check: () => unknown): Promise<unknown> => vi.waitFor(check, 20_000);

/** The demo's server on a free port, with no latency. It ends with the test. */
export class TestApi {
  private constructor(readonly host: string) {}

  static async start(): Promise<TestApi> {
    const server = createApi();
    const api = new TestApi(`${LOOPBACK}:${await listen(server, 0)}`);
    onTestFinished(() => server.close().closeAllConnections());
    await api.set({ latency: 0 });
    return api;
  }

  /** `line` is a method and a path below `/api`, such as `GET /projects`. */
  async call<Body = unknown>(
    line: string,
    body?: unknown,
    headers: Record<string, string> = {},
    signal?: AbortSignal,
  ): Promise<Reply<Body>> {
    const [method, path] = line.split(' ');
    const response = await fetch(`http://${this.host}/api${path}`, {
      method,
      headers: { 'Content-Type': 'application/json', ...headers },
      body: typeof body === 'string' ? body : JSON.stringify(body),
      signal,
    });
    const text = await response.text();
    return { status: response.status, headers: response.headers, body: text && JSON.parse(text) };
  }

  async get<Body>(path: string): Promise<Body> {
    return (await this.call<Body>(`GET ${path}`)).body;
  }

  set(conditions: Partial<Conditions>): Promise<Reply<unknown>> {
    return this.call('PATCH /server/conditions', conditions);
  }

  /** How the logged requests ended, oldest first. */
  async outcomes(): Promise<unknown[]> {
    const { requests } = await this.get<ServerStatus>('/server');
    return requests.map(({ outcome }) => outcome).reverse();
  }

  /** The batches that a channel sends after its greeting. */
  async watch(channel: string): Promise<unknown[]> {
    const socket = new WebSocket(`ws://${this.host}/api/channels/${channel}`);
    onTestFinished(() => socket.terminate());
    await once(socket, 'message');
    const batches: unknown[] = [];
    socket.on('message', (message) => batches.push(JSON.parse(String(message))));
    return batches;
  }
}
