import { build } from 'esbuild';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { LoopbackServer } from '../support/loopback-server';

const PAGE = `<!doctype html><title>Notes</title>
<p id="notes"></p><p id="waiting"></p><p id="error"></p><p id="loading"></p>
<script type="module" src="/page.js"></script>`;

type Fields = Record<string, unknown>;

export async function bundlePage(): Promise<string> {
  const { outputFiles } = await build({
    entryPoints: [join(import.meta.dirname, 'page.ts')],
    bundle: true,
    // The compiler must load first, though nothing is imported from it.
    ignoreAnnotations: true,
    format: 'esm',
    write: false,
  });
  return outputFiles[0].text;
}

/** Serves the page and its API on loopback. It honours `Idempotency-Key`. */
export class NotesServer extends LoopbackServer {
  readonly notes: Fields[] = [{ id: 1, text: 'first' }];
  /** The key of each write that arrived, and the text of each that took effect. */
  readonly keys: unknown[] = [];
  readonly applied: unknown[] = [];
  /** `down` drops each API call unread. `mute` applies writes and never answers. */
  api: 'up' | 'down' | 'mute' = 'up';
  isSandboxed = false;
  private readonly replies = new Map<unknown, string>();

  constructor(private readonly script: string) {
    super();
  }

  protected async answer(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
    const { method, url = '', headers } = request;
    const send = (type: string, body: string): unknown =>
      response.writeHead(200, { 'Content-Type': type }).end(body);
    if (this.isSandboxed) {
      response.setHeader('Content-Security-Policy', 'sandbox allow-scripts');
      for (const what of ['Origin', 'Methods', 'Headers'])
        response.setHeader(`Access-Control-Allow-${what}`, '*');
    }
    if (method === 'OPTIONS') return response.end();
    if (url === '/page.js') return send('text/javascript', this.script);
    if (!url.startsWith('/api/')) return send('text/html', PAGE);
    if (this.api === 'down') return response.destroy();
    const note = this.notes.find(({ id }) => url === `/api/notes/${id}`);
    if (method === 'GET') return send('application/json', JSON.stringify(note ?? this.notes));

    const fields = await fieldsOf(request);
    const key = headers['idempotency-key'];
    if (!this.replies.has(key)) {
      const saved = Object.assign(note ?? { id: this.notes.length + 1 }, fields);
      if (!note) this.notes.push(saved);
      this.applied.push(fields['text']);
      this.replies.set(key, JSON.stringify(saved));
    }
    this.keys.push(key);
    return this.api === 'up' && send('application/json', this.replies.get(key) as string);
  }
}

/** A file becomes its name, type and content. */
async function fieldsOf(request: IncomingMessage): Promise<Fields> {
  const type = request.headers['content-type'] ?? '';
  const body = new Response(await buffer(request), { headers: { 'Content-Type': type } });
  if (!type.startsWith('multipart')) return body.json();
  const fields: Fields = {};
  const form = await body.formData();
  for (const [name, value] of form as unknown as Iterable<[string, string | File]>)
    fields[name] = typeof value === 'string' ? value : [value.name, value.type, await value.text()];
  return fields;
}
