import { KEYS } from './scenarios';

/** The phase that a request must be in for each event, and the phase that follows. */
const MOVES = {
  request: [undefined, 'waiting'],
  started: ['waiting', 'running'],
  next: ['running', 'running'],
  complete: ['running', 'ended'],
  error: ['running', 'ended'],
  canceled: ['running', 'ended'],
  dropped: ['waiting', 'ended'],
};

const MODES_OF_REASON = {
  switched: ['switching'],
  toggled: ['toggling'],
  blocked: ['blocking', 'toggling'],
  superseded: ['switching', 'toggling', 'latest'],
};

/**
 * Follows a service by its events alone, and lists where it breaks the contract. It does not throw,
 * since the service would catch that.
 */
export function createReferee({
  concurrency,
  keyed,
  limit = Infinity,
  maxQueue = Infinity,
  debounce,
}) {
  const faults = [];
  /** By the request's `id`, in the order of arrival. */
  const records = new Map();
  const need = (holds, rule) => holds || faults.push(rule);
  const laneOf = (request) => (keyed ? request.key : undefined);
  const inPhase = (phase) => [...records.values()].filter((record) => record.phase === phase);
  const inLane = (phase, lane) => inPhase(phase).filter((record) => record.lane === lane);
  const mayStart = ({ lane }) => concurrency === 'immediate' || !inLane('running', lane).length;

  function checkFlags(service) {
    const handling = inPhase('running').length > 0;
    need(service.isHandling() === handling, 'isHandling matches the events');
    need((service.status() === 'handling') === handling, 'status matches the events');
    need(!handling || service.isActive(), 'isActive covers isHandling');
    for (const key of keyed ? KEYS : []) {
      need(
        service.isHandlingKey(key) === inLane('running', key).length > 0,
        'isHandlingKey matches the events',
      );
    }
  }

  function checkStart(record) {
    const waiting = inPhase('waiting');
    const older = waiting.slice(0, waiting.indexOf(record));
    need(inPhase('running').length < limit, 'the limit holds');
    need(mayStart(record), 'one handling per key');
    need(!older.some(({ lane }) => lane === record.lane), "a key's requests start in order");
    need(debounce !== undefined || !older.some(mayStart), 'a free slot goes to the oldest request');
  }

  function hear({ kind, payload, meta: { request, reason } }, service) {
    if (kind === 'cancel') return;
    if (!records.has(request.id)) records.set(request.id, { lane: laneOf(request), responses: [] });
    const record = records.get(request.id);
    const [from, to] = MOVES[kind];
    need(record.phase === from, `no ${kind} for a request that is ${record.phase}`);
    if (kind === 'started') checkStart(record);
    if (kind === 'next') record.responses.push(payload);
    if (to === 'ended') {
      record.outcome = reason
        ? { status: kind, reason }
        : kind === 'error'
          ? { status: kind, error: payload }
          : { status: kind, value: record.responses.at(-1) };
    }
    record.phase = to;

    const debounced = reason === 'superseded' && debounce !== undefined;
    need(
      debounced || (MODES_OF_REASON[reason]?.includes(concurrency) ?? true),
      `${reason} fits the mode`,
    );
    if (kind === 'started' || kind === 'error') {
      const error = kind === 'error' ? payload : null;
      need(service.currentError() === error, 'currentError matches the events');
      need(service.errorForKey(record.lane) === error, 'errorForKey matches the events');
    }
    checkFlags(service);
  }

  /** What holds whenever control is back with the outermost caller. */
  function checkAtRest(service, pendingTasks) {
    checkFlags(service);
    const [waiting, running] = [inPhase('waiting'), inPhase('running')];
    const unanswered = [...waiting, ...running].some(({ responses }) => !responses.length);
    need(pendingTasks > 0 === unanswered, 'a task is pending while a request is unanswered');
    if (debounce !== undefined) return;
    need(running.length === limit || !waiting.some(mayStart), 'no request waits in vain');
    need(waiting.length <= maxQueue, 'maxQueue holds');
    for (const { lane } of waiting) {
      const ahead = concurrency === 'latest' ? 0 : inLane('running', lane).length;
      const queues = concurrency === 'immediate' || concurrency === 'queueing';
      need(queues || ahead + inLane('waiting', lane).length === 1, 'the mode keeps no queue');
    }
  }

  return { faults, records, need, hear, checkAtRest };
}
