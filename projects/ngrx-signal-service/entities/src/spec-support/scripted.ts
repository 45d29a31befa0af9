import { over, tick } from './collections';

const METHODS = ['getAll', 'getByKey', 'getWithQuery', 'add', 'update', 'upsert', 'delete'];

/** An optimistic collection whose test writes each reply: `await last('getAll').reply(rows)`. */
export function scripted(config = {}, extras = {}) {
  const calls = [];
  const method =
    (name) =>
    (...input) =>
      new Promise((resolve, reject) =>
        calls.push({
          name,
          context: input.at(-1),
          reply: (body) => (resolve(body), tick()),
          fail: (error) => (reject(error), tick()),
        }),
      );
  const methods = Object.fromEntries(METHODS.map((name) => [name, method(name)]));
  const store = over({ ...methods, ...extras }, config);
  const last = (name) => calls.findLast((call) => call.name === name);
  const load = (rows) => (store.load(), last('getAll').reply(rows));
  return { store, calls, last, load };
}
