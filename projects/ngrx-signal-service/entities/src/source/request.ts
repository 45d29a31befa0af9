import type { CommandOptions, EntityRequest } from '../api/entity-events';
import { BadInput, type Id, type Row } from '../ledger/rows';
import { snapshot } from './snapshot';

/** One call of a command, as events and errors show it. */
export type Request = EntityRequest<Row, unknown>;

export function createRequest(
  command: Request['command'],
  argument?: unknown,
  options: CommandOptions = {},
  id?: Id,
): Request {
  // A retry or a queued write goes out later, as it was asked for.
  const { params, headers } = options;
  return {
    command,
    id,
    argument: command.endsWith('WithQuery') ? snapshot(argument) : argument,
    options: params || headers ? { ...options, ...snapshot({ params, headers }) } : options,
  } as Request;
}

/** The record behind a request that a collection made. One from the bus has none. */
export function recordOf<Found>(records: WeakMap<Request, Found>, request: Request): Found {
  const record = records.get(request);
  if (!record) throw new BadInput('A collection takes requests through its own commands only');
  return record;
}
