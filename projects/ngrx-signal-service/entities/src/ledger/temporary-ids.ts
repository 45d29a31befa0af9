import { BadInput, findId, type Id, isId, merge, type Row } from './rows';
import type { Table } from './table';

export type Placeholder = (draft: Row, n: number) => Row | Id;

const PREFIX = 'tmp:';

/** Gives optimistic adds their temporary ids. */
export interface TemporaryIds {
  /** `draft` under a temporary id that no row has. */
  readonly previewOf: (draft: Row) => Row;
  /** Whether this was a temporary id, and its row has gone. */
  readonly isRetired: (id: Id) => boolean;
  /** Replaces the count from 1 that numbers them. */
  readonly numberBy: (next: () => number) => void;
}

export function createTemporaryIds(table: Table, placeholder?: Placeholder): TemporaryIds {
  let count = 0;
  let nextNumber = (): number => ++count;

  function previewOf(draft: Row, taken?: Id): Row {
    const n = nextNumber();
    const made = placeholder ? placeholder(draft, n) : PREFIX + n;
    const preview = isId(made) ? table.idFields.fill(draft, made) : merge(draft, made);
    const id = findId(table.selectId, preview);
    if (id === undefined || id === taken)
      throw new BadInput('add: placeholder must give the row a new id');
    // A restored state can hold temporary ids of its own.
    return table.find(id) ? previewOf(draft, id) : preview;
  }

  return {
    previewOf: (draft) => previewOf(draft),
    isRetired: (id) => {
      const record = table.find(id);
      // The default ids are known by their look, however long ago their rows went.
      const looksTemporary = !placeholder && /^tmp:\d+$/.test(`${id}`);
      return table.isRetired(id) || (looksTemporary && !record?.value && !record?.queue);
    },
    numberBy: (next) => void (nextNumber = next),
  };
}
