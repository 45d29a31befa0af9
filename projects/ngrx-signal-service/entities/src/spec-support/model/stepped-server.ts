import { Observable, Subject } from 'rxjs';

const WRITES = ['add', 'update', 'upsert', 'delete'];

/**
 * A server and its network, moved one step at a time: a call arrives when it is processed, and
 * its reply when it is answered. A call that is given up before it arrives never does.
 */
export class SteppedServer {
  rows = new Map();
  calls = [];
  /** The writes that took effect, as `[id, serial]`. */
  applied = [];
  feed = new Subject();
  /** Changes that the feed has yet to deliver. */
  backlog = [];
  /** Runs inside each call of the source, and each abort of one. */
  onCall = () => undefined;
  #lastId = 100;
  #version = 0;

  constructor(rows, promises) {
    for (const row of rows) this.rows.set(`${row.id}`, Object.freeze(row));
    const call = (method, id, body, { signal, headers }) => {
      const isWrite = WRITES.includes(method);
      const made = { method, id, body, isWrite, serial: headers?.serial, open: true };
      this.calls.push(made);
      signal.addEventListener('abort', () => {
        made.open = false;
        this.onCall();
      });
      this.onCall();
      return promises
        ? new Promise((next, error) => (made.observer = { next, error }))
        : new Observable((observer) => void (made.observer = observer));
    };
    this.source = {
      getAll: (context) => call('getAll', undefined, undefined, context),
      getByKey: (id, context) => call('getByKey', id, undefined, context),
      getWithQuery: (query, context) => call('getWithQuery', undefined, query, context),
      add: (draft, context) => call('add', draft.id, draft, context),
      update: (id, changes, context) => call('update', id, changes, context),
      upsert: (row, context) => call('upsert', row.id, row, context),
      delete: (id, context) => call('delete', id, undefined, context),
    };
  }

  get open() {
    return this.calls.filter(({ open }) => open);
  }

  /** An `empty` write is stored as sent and gets no reply; any other is given a version. */
  process(call, empty) {
    empty &&= call.id !== undefined;
    call.result ??= call.isWrite ? this.write(call, empty) : this.#read(call);
  }

  /** Ends a call, and gives what its caller hears: `{ reply }` or `{ status }`. */
  end(call, fate, empty) {
    if (fate === 'reply') this.process(call, empty);
    call.open = false;
    return fate === 'lost' ? { status: 0 } : (call.result ?? { status: 422 });
  }

  #read({ method, id, body }) {
    const rows = [...this.rows.values()];
    if (method === 'getAll') return { reply: rows };
    if (method === 'getByKey')
      return this.rows.has(`${id}`) ? { reply: this.rows.get(`${id}`) } : { status: 404 };
    const matches = rows.filter(({ rank }) => rank !== body.without).reverse();
    return { reply: { entities: matches.slice(0, 2), total: matches.length } };
  }

  write(call, empty) {
    const { method, body, serial } = call;
    const id = call.id ?? (call.createdId = ++this.#lastId);
    const before = this.rows.get(`${id}`);
    if (before && method === 'add') return { status: 409 };
    if (!before && (method === 'update' || method === 'delete')) return { status: 404 };
    if (serial) this.applied.push([`${id}`, serial]);
    if (method === 'delete') {
      this.rows.delete(`${id}`);
      this.backlog.push({ type: 'remove', id });
      return { reply: undefined };
    }
    const entity = Object.freeze({
      ...(method === 'update' && before),
      ...body,
      id: before?.id ?? id,
      ...(!empty && { version: ++this.#version }),
    });
    this.rows.set(`${id}`, entity);
    this.backlog.push({ type: 'upsert', entity });
    return { reply: empty ? undefined : entity };
  }
}
