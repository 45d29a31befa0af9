import type { Id } from '../ledger/rows';
import type { ReadCall } from './read-call';

/** The calls in flight, and how they bear on one another. */
export interface OpenCalls {
  readonly add: (call: ReadCall) => void;
  readonly land: (call: ReadCall) => void;
  readonly remove: (call: ReadCall) => void;
  /** The calls that began after `tick` and may bring this row, or any row. */
  readonly after: (tick: number, id?: Id) => ReadCall[];
  /** Whether a read that takes this one's place has landed, or is on its way. */
  readonly isSuperseded: (call: ReadCall) => boolean;
}

function supersedes(newer: ReadCall, older: ReadCall): boolean {
  if (newer.tick <= older.tick) return false;
  return older.replaces ? newer.replaces : newer.rowsKey === older.rowsKey;
}

export function createOpenCalls(): OpenCalls {
  /** The calls for each single row, and all lists as one group. */
  const groups = new Map<string | undefined, Set<ReadCall>>();
  const groupOf = (id?: Id): Set<ReadCall> => groups.get(id?.toString()) ?? new Set();

  const after: OpenCalls['after'] = (tick, id) =>
    (id === undefined ? [...groups.values()] : [groupOf(), groupOf(id)])
      .flatMap((group) => [...group])
      .filter((call) => call.tick > tick);

  return {
    add: (call) => {
      for (const other of after(0, call.id)) other.isCrossed ||= other.options !== call.options;
      groups.set(call.id?.toString(), groupOf(call.id).add(call));
    },
    land: (call) => {
      for (const other of groupOf(call.id)) other.isSuperseded ||= supersedes(call, other);
    },
    remove: (call) => {
      const group = groupOf(call.id);
      group.delete(call);
      if (!group.size) groups.delete(call.id?.toString());
    },
    after,
    isSuperseded: (call) =>
      call.isSuperseded || [...groupOf(call.id)].some((other) => supersedes(other, call)),
  };
}
