import fc from 'fast-check';
import { oneOf, pick, sometimes, step } from '../schedules';
import { REPLIES } from './replies';

const field = oneOf('name', 'bed', 'notes');
const bed = oneOf('north', 'south');

const steps = [
  step(12, 'write', {
    kind: oneOf('update', 'update', 'update', 'add', 'upsert', 'delete'),
    pessimistic: sometimes,
    alike: sometimes,
    asForm: sometimes,
    pick,
    field,
    bed,
  }),
  step(8, 'read', {
    command: oneOf('getAll', 'load', 'getByKey', 'getByKey', 'getWithQuery', 'loadWithQuery'),
    options: oneOf(undefined, undefined, undefined, 'language', 'filter'),
    pick,
    bed,
  }),
  step(6, 'readAgain', { pick }),
  step(5, 'process', { pick }),
  step(18, 'answer', {
    pick,
    fate: oneOf(
      ...Array(9).fill('reply'),
      'refusal',
      'lost',
      'badGateway',
      'page',
      'swallowed',
      'slow',
      'queued',
    ),
    reply: oneOf('row', 'row', 'row', ...Object.keys(REPLIES)),
  }),
  step(2, 'answerAll'),
  step(2, 'wait', { time: oneOf(100, 600, 3000, 30_000) }),
  step(1, 'invalidate', { pick, all: fc.boolean() }),
  step(3, 'foreignWrite', {
    kind: oneOf('update', 'update', 'tag', 'add', 'delete'),
    pick,
    field,
    bed,
  }),
  step(4, 'push', { pick }),
  step(2, 'move'),
  step(1, 'reconnect'),
  step(1, 'reset'),
];

/** A collection's config, its server's habits, and what happens to the two. */
export const schedules = fc.record({
  ttl: oneOf(0, 1000, Infinity),
  retry: oneOf(0, 2),
  timeout: oneOf(0, 3000),
  idField: oneOf('id', 'code'),
  updateMethod: oneOf('PATCH', 'PUT'),
  summaries: oneOf(undefined, 'undeclared', 'declared'),
  /** Without summaries: others give rows a field that they lacked, which a whole row then erases. */
  tags: fc.boolean(),
  versions: fc.boolean(),
  /**
   * Whether others write, and what tells of it: a late feed with or without an echo, a prompt one
   * with none, or a read. The replies to the user's writes overtake the last two if they are `outrun`.
   */
  others: oneOf(
    undefined,
    undefined,
    'pushed',
    'pushed',
    'unechoed',
    'silent',
    'broadcast',
    'polled',
  ),
  outrun: fc.boolean(),
  /** Whether its replies to adds that are `alike` tell the id. */
  tellsIds: fc.boolean(),
  moves: sometimes,
  /** The server answers each call at once, so that the cache has much to answer. */
  isPrompt: sometimes,
  /** The store ends after the last step, with whatever is still queued. */
  leaves: sometimes,
  steps: fc.array(fc.oneof(...steps), { maxLength: 40, size: 'max' }),
});

const plain = { ttl: 0, retry: 0, timeout: 0, idField: 'id' };
const unechoed = { ...plain, updateMethod: 'PUT', others: 'unechoed', tags: true };
const edit = { type: 'write', kind: 'update', pick: 0, field: 'bed', bed: 'north' };
const theirs = (kind) => ({ type: 'foreignWrite', kind, pick: 0, field: 'bed', bed: 'south' });
const answerAll = { type: 'answerAll' };

const withNoEcho = [
  [theirs('tag'), edit, answerAll],
  [theirs('update'), edit, answerAll, { type: 'reset' }, answerAll],
  [{ ...edit, bed: 'south' }, { type: 'answer', pick: 0, fate: 'slow' }, answerAll],
  [
    { ...edit, bed: 'south' },
    { type: 'answer', pick: 0, fate: 'queued' },
    { type: 'read', command: 'load' },
    answerAll,
    { ...edit, field: 'name' },
  ],
].map((steps) => [{ ...unechoed, steps }]);

/** Those that chance takes thousands of runs to find. Each run begins with them. */
export const RARE_SCHEDULES = [
  ...withNoEcho,
  // A detail that was never read gets a 202, and then a write of unknown ending.
  [
    {
      ...plain,
      updateMethod: 'PATCH',
      summaries: 'undeclared',
      steps: [
        { ...edit, pick: 10, field: 'notes' },
        { type: 'answer', pick: 0, fate: 'queued' },
        { ...edit, pick: 6, field: 'notes' },
        { type: 'answer', pick: 0, fate: 'badGateway' },
      ],
    },
  ],
  // Two addresses' writes to one field share a queue.
  [
    {
      ...plain,
      updateMethod: 'PATCH',
      summaries: 'declared',
      versions: true,
      moves: true,
      steps: [
        { type: 'write', kind: 'upsert', pick: 10, field: 'name', bed: 'north' },
        { type: 'move' },
        { type: 'answer', pick: 9, fate: 'reply', reply: 'row' },
        { type: 'write', kind: 'update', pick: 6, field: 'name', bed: 'north' },
        { type: 'move' },
        { type: 'answer', pick: 0, fate: 'reply', reply: 'row' },
        { type: 'write', kind: 'update', pick: 2, field: 'notes', bed: 'north' },
        { type: 'write', kind: 'delete', pick: 6, field: 'name', bed: 'north' },
      ],
    },
  ],
  // One address's delete is not echoed by a removal at another.
  [
    {
      ...plain,
      updateMethod: 'PATCH',
      others: 'pushed',
      moves: true,
      isPrompt: true,
      steps: [
        { type: 'write', kind: 'delete', pick: 0, field: 'name', bed: 'north' },
        { type: 'move' },
        { type: 'write', kind: 'upsert', pick: 0, field: 'name', bed: 'north' },
        { type: 'foreignWrite', kind: 'delete', pick: 0, field: 'name', bed: 'north' },
      ],
    },
  ],
  // An upsert behind an update of unknown ending makes no row anew.
  [
    {
      ...plain,
      updateMethod: 'PATCH',
      versions: true,
      others: 'pushed',
      steps: [
        { type: 'write', kind: 'update', pick: 2, field: 'name', bed: 'north' },
        { type: 'answer', pick: 0, fate: 'slow', reply: 'row' },
        { type: 'foreignWrite', kind: 'update', pick: 2, field: 'name', bed: 'north' },
        { type: 'write', kind: 'upsert', pick: 10, field: 'bed', bed: 'south' },
        { type: 'write', kind: 'delete', pick: 2, field: 'name', bed: 'north' },
        { type: 'answer', pick: 3, fate: 'reply', reply: 'row' },
        { type: 'answer', pick: 13, fate: 'reply', reply: 'counts' },
        { type: 'push', pick: 21 },
      ],
    },
  ],
];
