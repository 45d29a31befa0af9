import { Observable } from 'rxjs';

export const inOrder = (a, b) => a.rank - b.rank || a.name.localeCompare(b.name);

/** All rows that match a query, in order. */
export const matching = (rows, { bed }) => rows.filter((row) => row.bed === bed).sort(inOrder);

export function pageFrom(rows, query) {
  const all = matching(rows, query);
  const { start = 0, limit = Infinity, after } = query;
  const ahead = after ? all.filter((row) => inOrder(row, JSON.parse(after)) > 0) : all.slice(start);
  const entities = ahead.slice(0, limit);
  const next = ahead.length > limit ? JSON.stringify(entities.at(-1)) : null;
  return { entities, total: all.length, next };
}

export const keyOf = (query = {}) => JSON.stringify(query, Object.keys(query).sort());

/** A seeded source of whole numbers below a bound. */
export function randomFrom(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    return Math.floor((((state ^ (state >>> 15)) >>> 0) / 2 ** 32) * bound);
  };
}

/** A server whose calls take effect, and are answered, each at a step of its own. */
export class ModelServer {
  /** The calls that wait for their reply. */
  open = [];
  callCount = 0;
  /** The changes that the feed has yet to tell, in order. */
  pushes = [];
  /** The queries that have had a reply, and those that have had a failure, by `keyOf`. */
  readonly answered = new Set();
  readonly failed = new Set();
  /** The bed of each row that has entered one, or moved in it. */
  readonly enteredBeds = [];
  lastId;

  constructor(public rows) {
    this.lastId = rows.length;
  }

  find(id) {
    const row = this.rows.find((one) => one.id === id);
    if (!row) throw Object.assign(new Error('no such row'), { status: 404 });
    return row;
  }

  put(id, entity?) {
    const former = this.rows.find((row) => row.id === id);
    if (former?.bed !== entity?.bed || former?.rank !== entity?.rank)
      this.enteredBeds.push(entity?.bed);
    this.rows = [...this.rows.filter((row) => row.id !== id), ...(entity ? [entity] : [])];
    this.pushes.push(entity ? { type: 'upsert', entity } : { type: 'remove', id });
    return entity;
  }

  add = (draft) => this.put(++this.lastId, { ...draft, id: this.lastId });
  update = (id, changes) => this.put(id, { ...this.find(id), ...changes });
  delete = (id) => this.put(this.find(id).id);

  readonly source = {
    getByKey: (id) => this.#call(false, () => this.find(id)),
    getWithQuery: (query) => this.#call(false, () => pageFrom(this.rows, query), query),
    add: (draft) => this.#call(true, () => this.add(draft)),
    update: (id, changes) => this.#call(true, () => this.update(id, changes)),
    delete: (id) => this.#call(true, () => this.delete(id)),
  };

  #call(isWrite, work, query?) {
    const { answered, failed } = this;
    return new Observable((subscriber) => {
      const call = {
        isWrite,
        query,
        result: undefined,
        process() {
          try {
            return (call.result ??= { reply: work() });
          } catch (error) {
            return (call.result = { error });
          }
        },
        respond() {
          const { reply, error } = call.process();
          answered.add(keyOf(query));
          if (error) subscriber.error(error);
          else subscriber.next(structuredClone(reply));
        },
        /** What has taken effect can only lose its reply. */
        fail() {
          failed.add(keyOf(query));
          subscriber.error(Object.assign(new Error('failed'), { status: call.result ? 500 : 422 }));
        },
      };
      this.callCount++;
      this.open.push(call);
      return () => (this.open = this.open.filter((other) => other !== call));
    });
  }
}
