import { build } from 'esbuild';
import { execFile } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { LoopbackServer } from '../support/loopback-server';
import type { Plant } from './app';

/** Bundles both sides of the application into `folder`, as a development build. */
export async function buildGarden(folder: string): Promise<void> {
  const side = (entry: string, outfile: string, platform: 'browser' | 'node') =>
    build({
      entryPoints: [join(import.meta.dirname, entry)],
      outfile: join(folder, outfile),
      define: { ngServerMode: `${platform === 'node'}` },
      external: ['xhr2'],
      bundle: true,
      // The compiler must load first, though nothing is imported from it.
      ignoreAnnotations: true,
      format: 'esm',
      platform,
    });
  await side('browser.ts', 'browser.js', 'browser');
  await side('render.ts', 'render.mjs', 'node');
}

/** Serves the rendered page and its API on loopback. */
export class GardenServer extends LoopbackServer {
  readonly plants: Plant[] = [{ id: 1, name: 'fern' }];
  /** The browser's API calls, such as `GET /api/plants`. */
  readonly calls: string[] = [];
  /** What becomes of the reply to the next write, once that is saved. */
  nextReply: 'sent' | 'gateway timeout' | 'dropped' = 'sent';
  private readonly addedByKey = new Map<unknown, Plant>();

  constructor(private readonly built: string) {
    super();
  }

  protected async answer(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
    const { method, url, headers } = request;
    const send = (type: string, body: string | Buffer, more = {}) =>
      response.writeHead(200, { 'Content-Type': type, ...more }).end(body);
    const sendJson = (body: unknown, more = {}) =>
      send('application/json', JSON.stringify(body), more);

    // To another origin it allows what a write needs, and no more.
    response.setHeader('Access-Control-Allow-Origin', '*');
    response.setHeader('Access-Control-Allow-Methods', 'PATCH');
    response.setHeader('Access-Control-Allow-Headers', 'Content-Type');
    if (method === 'OPTIONS') return response.writeHead(204).end();
    if (url === '/') return send('text/html', await this.render());
    if (url === '/browser.js') return send('text/javascript', await readFile(this.built + url));
    if (url === '/api/slow') return undefined;
    if (headers['user-agent'] !== 'node') this.calls.push(`${method} ${url}`);
    if (method === 'GET') {
      return url === '/api/plants/1'
        ? sendJson(this.plants[0], { 'Cache-Control': 'max-age=60' })
        : sendJson(this.plants, url?.includes('?') ? { 'X-Total-Count': '57' } : {});
    }

    const body = (await json(request)) as Plant;
    const saved =
      method === 'POST'
        ? this.add(body, headers['idempotency-key'])
        : Object.assign(this.plants[0], body);
    const reply = this.nextReply;
    this.nextReply = 'sent';
    if (reply === 'dropped') return response.destroy();
    return reply === 'sent' ? sendJson(saved) : response.writeHead(504).end();
  }

  private add(draft: Plant, key: unknown): Plant {
    const earlier = key ? this.addedByKey.get(key) : undefined;
    if (earlier) return earlier;
    const plant = { ...draft, id: this.plants.length + 1 };
    this.plants.push(plant);
    this.addedByKey.set(key, plant);
    return plant;
  }

  private async render(): Promise<string> {
    const script = join(this.built, 'render.mjs');
    const { stdout } = await promisify(execFile)(process.execPath, [script, this.origin]);
    // Angular says first that it runs in development mode.
    return stdout.slice(stdout.indexOf('<!DOCTYPE'));
  }
}
