import { noop } from 'rxjs';
import { ServiceCanceledError, serviceError } from '../errors';
import type { ErasedMembers } from '../service';
import { NO_RESPONSE } from './attempt';
import { Ticket } from './ticket';

/** `send` and `run`: requests whose caller learns the result through a promise. */
export function createAsking(
  namespace: string,
  submit: (ticket: Ticket) => void,
  abort: (ticket: Ticket) => void,
): Pick<ErasedMembers, 'send' | 'run'> {
  return {
    send: (request, matcher) =>
      new Promise((resolve, reject) => {
        let settled = false;
        const next = (response: unknown): void => {
          if (settled) return;
          try {
            settled = response === NO_RESPONSE || !matcher || matcher(request, response);
            if (settled) resolve(response === NO_RESPONSE ? undefined : response);
          } catch (error) {
            settled = true;
            reject(error);
          }
        };
        submit(
          new Ticket(request, {
            next,
            end: (outcome) => {
              if (settled) return;
              if (outcome.status === 'error') reject(outcome.error);
              else if ('reason' in outcome) reject(new ServiceCanceledError(outcome.reason));
              else
                reject(serviceError(namespace, 'the request completed with no response for send'));
            },
          }),
        );
      }),

    run: (request, options) =>
      new Promise((resolve) => {
        const signal = options?.signal;
        const onAbort = (): void => abort(ticket);
        const ticket = new Ticket(request, {
          signal,
          next: noop,
          end: (outcome) => {
            signal?.removeEventListener('abort', onAbort);
            resolve(outcome);
          },
        });
        signal?.addEventListener('abort', onAbort);
        submit(ticket);
      }),
  };
}
