export const failure = (status: number, more = {}) =>
  Object.assign(new Error(`HTTP ${status}`), { status, ...more });

/** One call, from the source's method to its reply. */
export interface Call {
  readonly table: string;
  readonly method: string;
  readonly user: string | null;
  readonly tab: object;
  readonly id?: number;
  readonly body?;
  readonly key?: string;
  readonly context;
  /** Set once the server has handled it. */
  reply?: { value?: unknown; error?: unknown };
  /** The row that it was applied to. */
  before?: Record<string, unknown>;
  readonly end: (reply: { value?: unknown; error?: unknown }) => void;
}

/** Tables for each user, behind a network. It honours `Idempotency-Key`, and versions its rows. */
export class Server {
  isReachable = true;
  /** Calls stay `open` until the test moves them on. */
  isManual = false;
  /** It answers 412 to a write that was made on an older row. */
  checksVersions = false;
  honoursKeys = true;
  /** An upsert makes a missing row, as a PUT does. */
  upsertsCreate = false;
  /** Its sources have `getByKey`. */
  readsRows = true;
  /** It answers an update or upsert with no body. */
  isTerse = false;
  /** Gives the row that it keeps of one that was written. */
  tidy = (row) => row;
  /** What an update sends, as restSource says of a PATCH and of a PUT. */
  sends: 'changes' | 'row' = 'changes';
  /** Gives the error for a call that is not to be applied. */
  refuse?: (call: Call) => unknown;
  readonly open: Call[] = [];
  /** Every call that was made, and the writes that took effect. */
  readonly calls: Call[] = [];
  readonly applied: Call[] = [];
  /** The calls in the order in which they ended. */
  readonly ended: Call[] = [];
  private readonly tables = new Map<string, Map<number, Record<string, unknown>>>();
  private readonly replies = new Map<string, Call>();
  private lastId = 100;

  table(name = 'issues', user: string | null = 'ann') {
    const key = `${user} ${name}`;
    if (!this.tables.has(key)) this.tables.set(key, new Map());
    return this.tables.get(key)!;
  }

  rows(name = 'issues', user: string | null = 'ann') {
    return [...this.table(name, user).values()];
  }

  seed(rows, name = 'issues', user = 'ann') {
    for (const row of rows) this.table(name, user).set(row.id, { version: 1, ...row });
  }

  get writes() {
    return this.calls.filter(({ method }) => !method.startsWith('get'));
  }

  sourceFor(table: string, tab: { user: () => string | null }) {
    const call = (method: string, context, id?, body?) =>
      new Promise((resolve, reject) => {
        const end = ({ value, error }) => (error ? reject(error) : resolve(structuredClone(value)));
        const key = context.headers?.['Idempotency-Key'];
        const made = { table, method, user: tab.user(), tab, id, body, key, context, end };
        this.calls.push(made);
        this.open.push(made);
      });
    const update = (id, changes, context) =>
      call('update', context, id, this.sends === 'row' ? (context.entity ?? changes) : changes);
    return {
      getAll: (context) => call('getAll', context),
      getWithQuery: (query, context) => call('getWithQuery', context, undefined, query),
      ...(this.readsRows && { getByKey: (id, context) => call('getByKey', context, id) }),
      add: (body, context) => call('add', context, undefined, body),
      update: Object.assign(update, { ɵsends: this.sends }),
      upsert: (body, context) => call('upsert', context, body.id, body),
      delete: (id, context) => call('delete', context, id),
    };
  }

  /** Whether there was anything to answer. */
  answerAll() {
    const calls = this.isManual ? [] : [...this.open];
    for (const call of calls) this.answer(call);
    return calls.length > 0;
  }

  answer(call: Call) {
    this.end(call, this.isReachable ? this.handle(call) : { error: failure(0) });
  }

  /** The connection drops, before or after `handle`. */
  lose(call: Call) {
    this.end(call, { error: failure(0) });
  }

  end(call: Call, reply) {
    this.open.splice(this.open.indexOf(call), 1);
    this.ended.push(call);
    call.end(reply);
  }

  handle(call: Call) {
    if (call.reply) return call.reply;
    const first = this.replies.get(call.key as string);
    const refusal = first ? undefined : this.refuse?.(call);
    call.reply = first?.reply ?? (refusal ? { error: refusal } : this.apply(call));
    const isFinal = ![401, 429, 503].includes(refusal?.['status']);
    if (this.honoursKeys && call.key && !first && isFinal) this.replies.set(call.key, call);
    return call.reply;
  }

  private apply(call: Call) {
    const { method, id, body, context } = call;
    const table = this.table(call.table, call.user);
    const row = table.get(id as number);
    if (method === 'getAll') return { value: [...table.values()] };
    if (method === 'getWithQuery') {
      const entities = [...table.values()].filter((one) =>
        Object.keys(body).every((name) => one[name] === body[name]),
      );
      return { value: { entities, total: entities.length } };
    }
    const creates = method === 'add' || (method === 'upsert' && !row && this.upsertsCreate);
    if (!creates && !row) return { error: failure(404) };
    if (method === 'getByKey') return { value: row };
    if (!creates && this.checksVersions && context.confirmed?.version !== row?.['version'])
      return { error: failure(412) };

    call.before = row;
    this.applied.push(call);
    if (method === 'delete') return { value: void table.delete(id as number) };
    const saved = this.tidy({
      ...row,
      ...body,
      id: id ?? ++this.lastId,
      version: Number(row?.['version'] ?? 0) + 1,
    });
    table.set(saved.id, saved);
    return { value: this.isTerse && !creates ? undefined : saved };
  }
}
