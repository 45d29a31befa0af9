import type { RowRecord } from './row-record';
import { changesOf, fieldNames, holds, pick, type Row, setLatest } from './rows';
import type { Table } from './table';
import { isSameAddress, type SavedWrite } from './terms';
import type { PendingWrite } from './write-queue';

const MOST_ROWS = 1000;
const MOST_WRITES_PER_ROW = 20;

/**
 * The echo of one write may come after the next is saved, as it does under a form that saves while
 * the user types. To show it would put an old value on screen, from where the form saves it again.
 */
export interface LateEchoes {
  /** Starts to remember writes. */
  readonly begin: () => void;
  /** To be called once a write is saved, and has left `record`. */
  readonly expect: (record: RowRecord, write: PendingWrite, options?: object) => void;
  /** Gives nothing unless a push looks like the echo of a write that others have followed. */
  readonly take: (record: RowRecord, word: Row) => LateEcho | undefined;
  readonly reset: () => void;
}

interface LateEcho {
  /** The last of those writes, if the push undoes any of them. */
  readonly undone?: SavedWrite;
}

interface Unechoed extends SavedWrite {
  /** What each write has changed, oldest first. */
  readonly changes: Row[];
}

export function createLateEchoes({ idFields }: Table): LateEchoes {
  let byId: Map<string, Unechoed> | undefined;

  function changesTo({ id, address }: RowRecord): Row[] {
    const unechoed = byId?.get(`${id}`);
    return unechoed && isSameAddress(unechoed.intent.address, address) ? unechoed.changes : [];
  }

  return {
    begin: () => void (byId ??= new Map()),

    expect: (record, { intent, sentOn, heard }, options) => {
      const { id, address } = record;
      if (!byId || !isSameAddress(intent.address, address)) return;
      const { command, body } = intent;
      const own = pick(changesOf(body, sentOn), (name) => !idFields.isIdField(body, name));
      if (command === 'delete') return void byId.delete(`${id}`);
      if (!fieldNames(own).length) return;
      // A feed that has told of this write is past the earlier ones.
      if (heard?.some((word) => word && holds(word, own))) return void byId.delete(`${id}`);
      const changes = [...changesTo(record), own].slice(-MOST_WRITES_PER_ROW);
      setLatest(byId, `${id}`, { intent: { id, address }, options, changes }, MOST_ROWS);
    },

    take: (record, word) => {
      const changes = changesTo(record);
      const row = record.confirmed;
      const echoed = changes.splice(0, changes.findIndex((one) => holds(word, one)) + 1);
      const undoesLater = changes.some((one) => row && holds(row, one) && !holds(word, one));
      if (!echoed.length || !changes.length) return undefined;
      return { undone: undoesLater ? byId?.get(`${record.id}`) : undefined };
    },

    reset: () => byId?.clear(),
  };
}
