import type { RequestHandler } from 'express';
import { RUN_HEADER } from '../api/run-header.ts';
import { Refusal } from './refusal.ts';

/** A page's last request may arrive after the next test's reset. It must leave no trace there. */
export function refuseEarlierRuns(resetPath: string): RequestHandler {
  let present: string | undefined;

  return (request, _response, next) => {
    const run = request.get(RUN_HEADER);
    if (request.path === resetPath) present = run;
    if (run && run !== present) throw new Refusal(400, 'Another run has reset the server since.');
    next();
  };
}
