import type { Details } from './details';
import type { Guards } from './guards';
import { doubt } from './late-words';
import type { RowRecord } from './row-record';
import { equal, type Row, setLatest } from './rows';
import type { Table } from './table';
import { type Intent, isSameAddress } from './terms';
import { looksLike } from './twins';
import type { PendingWrite } from './write-queue';

/** This many adds are looked out for; the oldest goes first. */
const MOST_ADDS = 10;

/**
 * Adds that have ended with no id, and may have made a row. The server may have given it the id of
 * a deleted row, whose removal the feed has yet to tell. So a row that looks like theirs is guarded.
 */
export interface UnnamedAdds {
  readonly note: (add: PendingWrite, options?: object) => void;
  /** Takes a row that a read has brought, where the record had `former`. */
  readonly match: (record: RowRecord, row: Row, former: Row | undefined) => void;
  readonly isEmpty: () => boolean;
  readonly reset: () => void;
}

export function createUnnamedAdds(table: Table, guards: Guards, details: Details): UnnamedAdds {
  const adds = new Map<Intent, { readonly options?: object; readonly sent: number }>();

  return {
    note: ({ intent, twin, sent }, options) => {
      if (intent.command !== 'add') return;
      if (twin?.value) guards.noteMade(twin, twin.value, { intent, options }, sent);
      else setLatest(adds, intent, { options, sent }, MOST_ADDS);
    },
    match: (record, row, former) => {
      if (!adds.size || equal(row, former)) return;
      for (const [intent, add] of adds) {
        const fits = (one?: Row): boolean => !!one && looksLike(one, intent.body, details);
        if (!isSameAddress(intent.address, record.address) || !fits(row) || fits(former)) continue;
        guards.noteMade(record, row, { intent, options: add.options }, add.sent);
        // That removal has overtaken the read.
        if (!record.value) doubt(table, record, guards.of(record));
      }
    },
    isEmpty: () => !adds.size,
    reset: () => adds.clear(),
  };
}
