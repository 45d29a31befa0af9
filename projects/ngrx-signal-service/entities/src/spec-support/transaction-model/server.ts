/** Each reference field of a comment, and the table that it points to. */
export const REFERENCES = { issueId: 'issues', replyTo: 'comments' };

/**
 * Two tables, whose calls wait until they are answered or refused. Each row has a `name` that no
 * write changes, and beside each reference the name of its target, such as `issueIdName`.
 */
export class Server {
  tables = { issues: new Map(), comments: new Map() };
  /** The open calls, each with the writes that it stands for. */
  calls = [];
  /** The id that each name has got. */
  ids = new Map();
  #lastId = 0;

  sourceOf(table, writeOf) {
    const rows = this.tables[table];
    const read = (input, answer) => this.#open(input, [], answer);
    const ifFound = (id, answer) => (rows.has(id) ? answer() : Promise.reject({ status: 404 }));
    const write = (command, id, value, { headers }) => {
      const apply = () => this.apply({ command, id, value });
      const writes = [writeOf(headers.serial)];
      return this.#open([id, value], writes, () => (id ? ifFound(id, apply) : apply()));
    };
    const matches = (query) => (row) => Object.keys(query).every((key) => row[key] === query[key]);
    return {
      getByKey: (id) => read(id, () => ifFound(id, () => rows.get(id))),
      getWithQuery: (query) => read(query, () => [...rows.values()].filter(matches(query))),
      add: (draft, context) => write('add', undefined, draft, context),
      update: (id, changes, context) => write('update', id, changes, context),
      delete: (id, context) => write('delete', id, undefined, context),
    };
  }

  /** One call for many writes. It links the rows that it adds by their names. */
  send(sent, writes) {
    const link = ({ value, ...rest }) => {
      const missing = Object.keys(REFERENCES).filter((key) => value?.[`${key}Name`] && !value[key]);
      const links = missing.map((key) => [key, this.ids.get(value[`${key}Name`])]);
      return { ...rest, value: { ...value, ...Object.fromEntries(links) } };
    };
    return this.#open(sent, writes, () => {
      for (const { command, value } of sent) if (command === 'add') this.#idOf(value.name);
      return sent.map((one) => this.apply(link(one)));
    });
  }

  apply({ command, value, id = this.#idOf(value.name) }) {
    const { issues, comments } = this.tables;
    const isIssue = command === 'add' ? value.name.startsWith('issues') : issues.has(id);
    const rows = isIssue ? issues : comments;
    if (command === 'delete') return void rows.delete(id);
    if (command === 'add' || rows.has(id)) rows.set(id, { ...rows.get(id), ...value, id });
    return rows.get(id);
  }

  #idOf(name) {
    if (!this.ids.has(name)) this.ids.set(name, ++this.#lastId);
    return this.ids.get(name);
  }

  #open(input, writes, answer) {
    return new Promise((resolve, reject) => {
      const end = (isRefused) => {
        this.calls = this.calls.filter((call) => call.end !== end);
        if (isRefused) reject({ status: 422 });
        else resolve(answer());
      };
      this.calls.push({ input: JSON.stringify(input), writes, end });
    });
  }
}
