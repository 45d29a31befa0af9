import fc from 'fast-check';

export const oneOf = (...values) => fc.constantFrom(...values);
export const sometimes = oneOf(false, false, false, true);
/** Picks from whatever list there is when the step runs. */
export const pick = fc.nat(23);
// Few values, so that equal rows and ties are common.
const value = fc.nat(2);
const row = { pick, idAsText: sometimes, field: oneOf('a', 'b', 'rank'), value };

export const step = (weight, type, fields = {}) => ({
  weight,
  arbitrary: fc.record({ type: fc.constant(type), ...fields }),
});

const serverSteps = [
  step(12, 'write', {
    kind: oneOf('update', 'update', 'update', 'create', 'create', 'add', 'upsert', 'delete'),
    optimistic: oneOf(true, true, false),
    ...row,
  }),
  step(4, 'read', { command: oneOf('getAll', 'load', 'getByKey', 'getWithQuery'), ...row }),
  step(6, 'process', { pick, empty: sometimes }),
  step(10, 'answer', {
    pick,
    empty: sometimes,
    fate: oneOf('reply', 'reply', 'reply', 'reply', 'refusal', 'lost'),
  }),
  step(1, 'abort', { pick }),
  step(1, 'control', { command: oneOf('cancelAll', 'select', 'select', 'invalidate'), ...row }),
  step(1, 'turnPage', { to: oneOf(0, 1, 2, 'reload', undefined) }),
];

const feedSteps = [
  step(2, 'foreignWrite', { kind: oneOf('update', 'update', 'upsert', 'delete'), ...row }),
  step(6, 'push', {
    count: fc.integer({ min: 1, max: 3 }),
    asArray: sometimes,
    wait: fc.boolean(),
  }),
];

/** After one of these, the cache may rightly differ from the server. */
const localSteps = [
  step(5, 'cache', {
    command: oneOf('add', 'set', 'update', 'upsert', 'remove', 'map', 'addAll', 'clear'),
    ...row,
  }),
  step(2, 'updater', { command: oneOf('add', 'update', 'remove'), ...row }),
  step(1, 'read', { command: fc.constant('loadWithQuery'), ...row }),
  step(1, 'control', { command: oneOf('reset', 'select', 'select'), ...row }),
];

const variants = [false, true].flatMap((feed) =>
  [false, true].map((local) =>
    fc.record({
      feed: fc.constant(feed),
      local: fc.constant(local),
      sorted: fc.boolean(),
      promises: fc.boolean(),
      slowAdds: fc.boolean(),
      steps: fc.array(
        fc.oneof(...serverSteps, ...(feed ? feedSteps : []), ...(local ? localSteps : [])),
        { maxLength: 40, size: 'max' },
      ),
    }),
  ),
);

/** What the user, the network and other users do, in order. */
export const schedules = fc.oneof(...variants);
