import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';

/** A test's own server, on a free port of the loopback address. */
export abstract class LoopbackServer {
  origin = '';
  // An idle socket stays open, so the machine's speed does not decide whether one is used again.
  private readonly server = createServer({ keepAliveTimeout: 0 }, (request, response) => {
    this.answer(request, response).catch((error) => response.writeHead(500).end(`${error}`));
  });

  async start(): Promise<void> {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    this.origin = `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  stop(): void {
    this.server.closeAllConnections();
    this.server.close();
  }

  protected abstract answer(request: IncomingMessage, response: ServerResponse): Promise<unknown>;
}
