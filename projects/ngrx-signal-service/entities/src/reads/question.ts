import { ɵstableKey } from 'ngrx-signal-service';
import type { CommandOptions, ReadCommand } from '../api/entity-events';
import type { Address } from '../ledger/terms';
import type { Request } from '../source/request';
import type { Method } from '../source/source';
import type { Question } from './read-call';

const METHODS: Readonly<Record<ReadCommand, Method>> = {
  getAll: 'getAll',
  load: 'getAll',
  getByKey: 'getByKey',
  getWithQuery: 'getWithQuery',
  loadWithQuery: 'getWithQuery',
};

/** Equal for options that ask the server for the same. */
export function optionsKeyOf({ params = {}, headers = {}, context }: CommandOptions): string {
  return ɵstableKey([params, headers, context]);
}

/** The `options` of a read with no `params`, `headers` or `context`. */
export const NO_OPTIONS = /* @__PURE__ */ optionsKeyOf({});

type Traits = Partial<Record<'borrows' | 'isCheck' | 'onlyRefreshes', boolean>>;

export function questionOf(
  { command, id, argument, options: given }: Request,
  address: Address | undefined,
  { borrows = false, isCheck = false, onlyRefreshes = false }: Traits,
): Question {
  const method = METHODS[command as ReadCommand];
  const query = method === 'getWithQuery' ? argument : undefined;
  const options = optionsKeyOf(given);
  const replaces = command !== method;
  const rowsKey = ɵstableKey([method, id?.toString(), query, options, address?.key]);
  const key = keyOf(rowsKey, replaces, borrows, isCheck, onlyRefreshes);
  return { method, id, query, options, address, replaces, borrows, onlyRefreshes, rowsKey, key };
}

/** The key of the plain merging read of the same rows. */
export function mergingKeyOf({ rowsKey }: Question): string {
  return keyOf(rowsKey, false, false, false, false);
}

/** Whether it reads the whole collection, with nothing that could narrow or alter it. */
export function isWholeList({ method, options }: Question): boolean {
  return method === 'getAll' && options === NO_OPTIONS;
}

function keyOf(rowsKey: string, ...traits: boolean[]): string {
  return rowsKey + traits;
}
