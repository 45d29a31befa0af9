import type { ɵIntent, ɵWrite } from 'ngrx-signal-service/entities';
import { storable, type StoredWrite } from './format';
import { fitBase } from './new-bases';
import type { Parts } from './parts';
import type { Pending } from './pending';
import { fieldsOf } from './records';
import { randomKey } from './tabs';

/** Gives the function that has a write of this tab stored, and holds it until then. */
export function createStoreNew(parts: Parts): (write: ɵWrite) => void {
  const { collection, database, pendings, realIds, foreign, unlinked, admission } = parts;
  const { ledger, writes, host, state, destroyRef } = collection;

  /** A store that has ended takes in no stored writes, so it leaves their rows to the next one. */
  function wouldOvertake({ intent }: ɵWrite): boolean {
    if (!destroyRef.destroyed || intent?.id === undefined) return false;
    const isAhead = (stored: StoredWrite): boolean =>
      !stored.failure &&
      !pendings.get(stored.key) &&
      !pendings.ending.has(stored.key) &&
      `${realIds.idOf(stored)}` === `${intent.id}`;
    return [...database.writes.values()].some(isAhead);
  }

  /** Another tab that took over a write would not wait for those before it in memory. */
  function storeEarlier(pending: Pending): void {
    const { id } = pending.write.intent as ɵIntent;
    if (id === undefined || !database.hasUnstored) return;
    for (const intent of ledger.writesOf(id)) {
      const isOffered = database.storeAfterAll(pendings.ofIntent(intent)?.key ?? '');
      // The add may still not fit.
      if (isOffered && intent.preview) pending.needsMark = true;
    }
  }

  function store(pending: Pending): void {
    const { key, write, isKept } = pending;
    if (write.state === 'ended' && !isKept) return;
    const base = ledger.baseOf(write.intent as ɵIntent) ?? write.intent?.base;
    try {
      // Made ahead of the restore, it may name a temporary id that only storage knew as one.
      realIds.mark(write);
      storeEarlier(pending);
      pending.order = database.insert(key, { ...fieldsOf(write), base: storable(base) });
      if (isKept) return;
      if (realIds.isObsolete(write)) {
        host.insideZone(() => state.change(() => writes.drop(write)));
      } else if (wouldOvertake(write)) {
        database.edit(key, { owner: '' });
        host.insideZone(() => pendings.cancel(pending));
      } else {
        foreign.check(pending);
        unlinked.check(pending);
      }
    } finally {
      host.insideZone(() => writes.release(write, pendings));
    }
  }

  return (write) => {
    fitBase(write.intent as ɵIntent, parts);
    const pending = pendings.track(randomKey(), write);
    unlinked.watch(pending);
    // An add that it refers to may never reach the disk.
    pending.needsMark = !!write.temporaryIds;
    realIds.mark(write);
    admission.admit(write, () => database.run(() => store(pending)));
    const storeAgain = (): void =>
      admission.after(write, () => database.run(() => database.edit(pending.key, fieldsOf(write))));
    for (const add of admission.unstoredAddsOf(write)) add.followers.push(storeAgain);
  };
}
