import {
  EntityConflictError,
  type ɵId,
  type ɵIntent,
  type ɵRow,
  type ɵWrite,
} from 'ngrx-signal-service/entities';
import { isEmpty } from 'rxjs';
import { failureOf } from './failures';
import { type Ending, storable } from './format';
import { editedOf, isEdit } from './later-edits';
import type { Parts } from './parts';
import type { Pending } from './pending';
import { endingOf, presentFieldsOf } from './records';
import { ownBody } from './retried-edits';

/** Takes the endings of writes to storage, and those of other tabs to the collection. */
export class Endings {
  constructor(readonly parts: Parts) {}

  /** Stores the ending of a write, within its change. */
  store(write: ɵWrite): void {
    const { database, collection, pendings, admission } = this.parts;
    const pending = pendings.of(write);
    const isCanceled = !write.result && write.ending !== 'dropped';
    if (pending) pendings.untrack(pending);
    if ((admission.abandon(write) && isCanceled) || !pendings.isOpen) return;
    if (!pending) {
      // It was never stored, but its row is to show in the other tabs.
      const isNews = write.transaction?.hasSend && (write.ending === 'saved' || write.isDoubtful);
      const ending = isNews && endingOf(collection.ledger, write, '', write.isDoubtful);
      if (!ending) return;
      const handOn = this.parts.ownSaves.note(write, '');
      void database.run(() => {
        handOn?.(undefined);
        database.tell(ending);
      });
      return;
    }

    const { key } = pending;
    const isOwn = (database.writes.get(key)?.owner ?? database.tab) === database.tab;
    if (isCanceled && collection.destroyRef.destroyed && !write.intent?.optimistic) {
      // The store's end has stopped it, so it is left to whoever opens the storage.
      pending.isKept = true;
      if (isOwn) this.#afterStoring(write, () => database.edit(key, { owner: '' }));
    } else if (isOwn || isCanceled || write.ending === 'saved') {
      // Its owner decides on a write. But on a full disk, two tabs may have taken it over.
      this.#conclude(pending, isCanceled);
      // A rollback also takes back a write that failed during the hold.
      write.transaction?.committed.pipe(isEmpty()).subscribe((isRolledBack) => {
        if (isRolledBack) this.#afterStoring(write, () => database.discard(key));
      });
    }
  }

  /** Takes in another tab's ending, within a change. */
  hear(given: Ending): void {
    const { database, collection, pendings, realIds, ownSaves } = this.parts;
    const { ledger, writes, source } = collection;
    const ending = database.read<Ending>('results', given, () => true);
    const { id, address, row } = ending ?? {};
    const pending = pendings.get(given.key);
    // After missed news, its stored id still tells that an add was saved.
    const known = pending && realIds.savedAs(pending.write);
    // Another release's row has another shape, but its id fields may do.
    const isAdded = !ending && given.saved && pending?.write.intent?.preview;
    const fields = known ?? (isAdded ? realIds.idFieldsOf(given.row) : undefined);
    const saved = ending?.saved ?? (fields && { fields });
    if (saved && pending) {
      pendings.untrack(pending);
      const { id: temporaryId, preview } = pending.write.intent as ɵIntent;
      for (const intent of given.stamp && preview ? ledger.writesOf(temporaryId as ɵId) : [])
        Object.assign(pendings.ofIntent(intent) ?? {}, { needsMark: true });
      // A retry may be saved with no call. Such an upsert would pass for the maker of its whole row.
      const { intent } = pending.write;
      if (intent?.command === 'upsert' && intent.base && !pending.wasSent) ledger.send(intent);
      writes.finishNow([[pending.write, { ending: 'saved', saved }]]);
      const storeId = realIds.note(pending.write);
      // It was told past the disk, by a tab that may close before there is room.
      const former = database.writes.get(given.key);
      if (ending && former) {
        this.#remove(former.key, storeId, true);
        ownSaves.note(pending.write, former.key)?.(former);
        database.tell(ending);
      }
    } else if (saved && id !== undefined && address?.key === source.addressKey()) {
      ledger.push(id, row);
    }
    // The row of an ending that cannot be read has to come from the server.
    if (ending && !ending.isDoubtful) return;
    const realId = fields && { id: ledger.idFields.selectId(fields) as ɵId };
    const doubt = { ...(ending ?? given), ...realId };
    if (doubt.id !== undefined) ledger.doubt(doubt.id);
    this.#reread(doubt);
  }

  #afterStoring(write: ɵWrite, job: () => void): void {
    this.parts.admission.after(write, () => this.parts.database.run(job));
  }

  /** Removes a write that has ended, or keeps it as failed. */
  #conclude(pending: Pending, isCanceled: boolean): void {
    const { database, collection, pendings, realIds, status, ownSaves } = this.parts;
    const { ledger } = collection;
    const { key, write } = pending;
    const { result, intent } = write;
    const isSaved = result?.ending === 'saved';
    // Its row has gone, which is all that it asked for. To lose a row's real id says nothing of that.
    const isLost = write.hasLostReference || write.temporaryIds?.includes(intent?.id as ɵId);
    const isNeedless =
      !result && !isCanceled && intent?.command === 'delete' && !!intent.base && !isLost;
    const error =
      result && !isSaved ? result.error : new Error('Its row, or one that it refers to, has gone.');
    const failure =
      isSaved || isCanceled || isNeedless
        ? undefined
        : failureOf(result?.ending ?? 'dropped', error, database.credentials.blankerFor(write));
    const stored = database.writes.get(key);
    // Without versions, its `base` lacks what was saved ahead of it, which its retry may erase.
    const isBlind =
      intent?.command === 'delete' && !collection.config.version && !stored?.isRetried;
    const known = (isBlind && ledger.confirmed(intent.id as ɵId)) || (intent?.base ?? stored?.base);
    const base = error instanceof EntityConflictError ? (error.base as ɵRow) : known;
    const failed = failure && {
      ...presentFieldsOf(write, stored),
      ...(pending.isKeySpent && { sent: undefined }),
      // The user is told once. A further retry is meant to go out.
      ...(pending.isUndecided && { former: undefined }),
      ...(failure.theirs && { editedSince: undefined }),
      base: storable(base),
      savedAhead: undefined,
      failure,
    };
    const isDoubtful = pending.isDoubtful || write.isDoubtful || !!failure?.theirs;
    const ending = endingOf(ledger, write, key, isDoubtful);
    // The writes that wait for this row would start ahead of the reply to its re-read.
    if (pending.isDoubtful && ending.id !== undefined) ledger.doubt(ending.id);
    if (pending.isDoubtful && !write.isDoubtful) queueMicrotask(() => this.#reread(ending));

    if (stored) status.show(key, failed && { ...stored, ...failed }, error);
    const storeId = realIds.note(write);
    const isBuiltOn = write.followers.length || ledger.firstWriteOf(intent?.id as ɵId);
    const handOn = ownSaves.note(write, key, isNeedless);
    pendings.ending.add(key);
    this.#afterStoring(write, () => {
      pendings.ending.delete(key);
      const former = database.writes.get(key);
      if (!failed) this.#remove(key, storeId, isSaved && !!isBuiltOn);
      else if (pending.order) database.edit(key, failed);
      else pending.order = database.insert(key, failed);
      if (failed) storeId?.();
      if (failed) this.#noteEdits(key);
      if (failed?.command === 'add' && !failed.preview)
        database.edit(key, { failedAfter: former?.failedAfter ?? database.lastOrder });
      handOn?.(former);
      // Without it, a later page would bring the row back by what the disk still holds.
      if (isNeedless && realIds.writesTo(intent.id).some((one) => database.isBehind(one.key)))
        database.spare(key);
      if (isSaved || isDoubtful) database.tell(ending);
    });
  }

  /** From now on its `base` follows the user's saves, and no longer tells an edit from a repeat. */
  #noteEdits(key: string): void {
    const { database, collection, realIds } = this.parts;
    const write = database.writes.get(key);
    if (!write || !isEdit(write)) return;
    database.edit(key, {
      body: ownBody(write.body, write),
      withheld: undefined,
      seen: write.seen ?? write.base,
      edited: editedOf(write, collection.ledger, () => realIds.writesTo(realIds.idOf(write))),
    });
  }

  #remove(key: string, storeId: (() => void) | undefined, isBuiltOn: boolean): void {
    const { database } = this.parts;
    database.set('writes', key);
    storeId?.();
    // Should its id not fit on the disk, a repeat under its key brings that back.
    if (storeId && isBuiltOn && database.options.idempotent) database.spare(key);
  }

  #reread({ id, address }: Pick<Ending, 'id' | 'address'>): void {
    const { pendings, collection } = this.parts;
    const doubt = { id, address, mayHaveAdded: id === undefined, options: {} };
    if (pendings.isOpen) void collection.rereads.clearUp(doubt);
  }
}
