import { feathers } from '@feathersjs/feathers';
import { bodyParser, cors, errorHandler, koa, rest } from '@feathersjs/koa';
import { MemoryService } from '@feathersjs/memory';
import socketio from '@feathersjs/socketio';
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import type { EntityChange } from 'ngrx-signal-service/entities';
import { Subject, type Observable } from 'rxjs';
import { io } from 'socket.io-client';
import { onTestFinished } from 'vitest';

/** Reads the envelope of a Feathers list. */
export const feathersList = <Row>(body: { data: Row[]; total: number }) => ({
  entities: body.data,
  total: body.total,
});

/**
 * Runs Feathers on loopback until the test ends, with a paginated memory service for each table.
 * It pushes every change to every socket.
 */
export async function serveFeathers(tables: Record<string, readonly { id: number }[]>) {
  const app = koa(feathers());
  const lines: string[] = [];
  app.use(cors());
  app.use((context, next) => {
    lines.push(`${context.method} ${decodeURIComponent(context.url)}`);
    return next();
  });
  app.use(errorHandler());
  app.use(bodyParser());
  app.configure(rest());
  app.configure(socketio());
  app.on('connection', (connection) => app.channel('all').join(connection));
  app.publish(() => app.channel('all'));

  for (const [name, rows] of Object.entries(tables)) {
    const service = new MemoryService({
      store: Object.fromEntries(rows.map((row) => [row.id, structuredClone(row)])),
      startId: Math.max(0, ...rows.map(({ id }) => id)) + 1,
      paginate: { default: 50, max: 100 },
    });
    app.use(name, service);
  }

  const server = await app.listen(0, '127.0.0.1');
  if (!server.listening) await once(server, 'listening');
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  onTestFinished(async () => {
    server.closeAllConnections();
    await app.io.close();
  });

  /** A socket that is connected, and is closed when the test ends. */
  async function openSocket() {
    const socket = io(origin, { transports: ['websocket'], forceNew: true, reconnection: false });
    onTestFinished(() => void socket.close());
    await new Promise<void>((resolve, reject) => {
      socket.once('connect', resolve).once('connect_error', reject);
    });
    return socket;
  }

  return {
    origin,
    openSocket,
    /** The HTTP requests so far, decoded, such as `GET /plants?$sort[id]=-1`. */
    lines: () => [...lines],
    /** The service itself, to write as another user would. */
    service: (name: string) => app.service(name),
    rows: (name: string) => app.service(name).find({ paginate: false }),
    /** What the server pushes about a table from now on, for a collection's `connect`. */
    async changes<Row extends { id: number }>(
      name: string,
    ): Promise<Observable<EntityChange<Row>>> {
      const socket = await openSocket();
      const changes = new Subject<EntityChange<Row>>();
      for (const event of ['created', 'updated', 'patched']) {
        socket.on(`${name} ${event}`, (entity: Row) => changes.next({ type: 'upsert', entity }));
      }
      socket.on(`${name} removed`, ({ id }: Row) => changes.next({ type: 'remove', id }));
      return changes;
    },
  };
}
