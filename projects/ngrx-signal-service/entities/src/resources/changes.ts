import type { Collection } from '../collection';
import type { Id } from '../ledger/rows';
import type { RowChange } from '../ledger/terms';
import type { Write } from '../writes/write';

/** A row's change, with its cause. */
export interface Change extends RowChange {
  readonly id: Id;
  /** The write that was saved. News without one came from elsewhere. */
  readonly write?: Write;
}

/** Tells each commit's changes, and each write's end. Gives the writes that are pending. */
export function hearChanges(
  { ledger, state, writes }: Pick<Collection, 'ledger' | 'state' | 'writes'>,
  hear: (changes: readonly Change[], hasNews: boolean) => void,
): ReadonlySet<Write> {
  const pending = new Set(
    ledger.ids().flatMap((id) => ledger.writesOf(id).flatMap((one) => writes.writeOf(one) ?? [])),
  );
  const saved = new Map<Id | undefined, Write>();

  // One that refers to a lost row has ended by now.
  writes.issued.subscribe((write) => write.ending ?? pending.add(write));
  writes.ended.subscribe((write) => {
    if (pending.delete(write) && write.ending === 'saved') saved.set(`${write.intent?.id}`, write);
  });
  state.onCommit(({ rows }) => {
    const changes = rows.flatMap((row) => {
      // A read that misses a known row is the only word of its removal.
      const isNews = row.isNews || (row.isRemoved && !!row.confirmedBefore);
      const write = saved.get(`${row.id}`);
      return row.id === undefined ? [] : { ...row, id: row.id, isNews, write };
    });
    saved.clear();
    hear(
      changes,
      changes.some(({ isNews }) => isNews),
    );
  });
  return pending;
}
