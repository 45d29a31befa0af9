import { manualHandler } from 'ngrx-signal-service/testing';
import { concat, concatMap, defer, finalize, interval, of, take, throwError, timer } from 'rxjs';

const sleep = (delay, signal) =>
  new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const timeout = setTimeout(resolve, delay);
    signal.addEventListener('abort', () => {
      clearTimeout(timeout);
      reject(signal.reason);
    });
  });

/** A handler that answers as each request's `reply` says, and counts its open subscriptions. */
export function scriptedHandler(visit) {
  const counted = (source) =>
    defer(() => {
      handler.open++;
      return source;
    }).pipe(
      finalize(() => {
        handler.open--;
        visit('teardown');
      }),
    );

  const manual = manualHandler();
  const replies = {
    value: ({ id }) => id,
    nothing: () => undefined,
    throw: ({ id }) => {
      throw new Error(id);
    },
    values: ({ id }) => counted(of(id, -id, id)),
    resolve: ({ id, delay }, signal) => sleep(delay, signal).then(() => id),
    reject: ({ id, delay }, signal) =>
      sleep(delay, signal).then(() => Promise.reject(new Error(id))),
    stream: ({ id, delay }) => counted(concat(of(id), interval(delay + 1).pipe(take(2)))),
    streamError: ({ id, delay }) =>
      counted(timer(delay).pipe(concatMap(() => throwError(() => new Error(id))))),
    async *generator({ id, delay }, signal) {
      yield id;
      await sleep(delay, signal);
      yield -id;
    },
    manual: (request) => counted(manual(request)),
  };

  function handler(request, { signal }) {
    signal.addEventListener('abort', () => visit('abort'));
    visit('handler', request);
    return replies[request.reply](request, signal);
  }
  return Object.assign(handler, { open: 0, manual });
}
