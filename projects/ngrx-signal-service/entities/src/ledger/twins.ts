import { equal, type Row } from './rows';
import type { Slot, Write } from './slot';
import type { Table } from './table';

/** Keeps a row that is being added from showing twice, when it arrives ahead of its add's reply. */
export interface Twins {
  /** Starts to look out for the row of an add that shows under a temporary id. */
  readonly expect: (add: Write) => void;
  /** Hides a server row that is new to the screen, if it looks like an expected one. */
  readonly hide: (slot: Slot) => void;
  readonly unhide: (slot: Slot) => void;
  readonly stopExpecting: (add: Write) => void;
}

/** Whether `row` has every value that `draft` gives. The server may fill in what is null. */
function contains(row: Row, draft: Row): boolean {
  return Object.keys(draft).every((name) => equal(row[name], draft[name] ?? row[name]));
}

export function createTwins(table: Table): Twins {
  const expected = new Set<Write>();

  function hide(slot: Slot): void {
    const { confirmed, shown, writes, twinOf, appeared } = slot;
    if (!confirmed || shown || writes.length || twinOf) return;
    for (const add of expected) {
      if (add.twin || appeared < add.sent || !contains(confirmed, add.body)) continue;
      add.twin = slot;
      slot.twinOf = add;
      return;
    }
  }

  function unhide(slot: Slot): void {
    if (slot.twinOf) slot.twinOf = slot.twinOf.twin = undefined;
    table.mark(slot);
  }

  return {
    expect: (add) => expected.add(add),
    hide,
    unhide,
    stopExpecting: (add) => {
      const { twin } = add;
      expected.delete(add);
      if (!twin) return;
      unhide(twin);
      // It may be the row of another add with an equal draft.
      hide(twin);
    },
  };
}
