import type { CommandOptions, ɵId, ɵIntent, ɵWrite } from 'ngrx-signal-service/entities';
import { passedFailure, retryOf } from './failures';
import { pick } from './fields';
import { storable, type StoredWrite } from './format';
import { editedOf, firstOrderOf, isEdit } from './later-edits';
import { forgetPlace, givingUp, unsavedOf } from './new-bases';
import type { Parts } from './parts';
import type { Pending } from './pending';
import { intentOf } from './records';
import { mayBeApplied } from './retried-calls';
import { behindWaiting } from './retried-edits';
import type { Endings } from './write-endings';

/** Makes the collection's writes of those that an earlier page or another tab has stored. */
export class ResumedWrites {
  /** The keys of the failed writes that have been followed, by their row's id. */
  readonly #failed = new Map<string, Set<string>>();

  constructor(
    readonly parts: Parts,
    readonly endings: Endings,
  ) {}

  /** Brings the collection in line with a stored write, within a change. */
  follow(key: string): void {
    const { database, pendings, realIds, foreign, unlinked, collection } = this.parts;
    const { ledger, writes, source, destroyRef } = collection;
    if (pendings.ending.has(key)) return;
    const stored = database.writes.get(key);
    const isWaiting = stored && !stored.failure;
    let pending = pendings.get(key);
    // A newer release has taken over an add. Without its row, the writes that build on it would go.
    const unreadable = database.foreign.get(key);
    if (unreadable?.preview && pending?.write.isCopy && pending.order === unreadable.order) return;
    if (stored && pending?.write.state === 'held') pending.write.mayBeSaved = mayBeApplied(stored);
    if (stored?.failure) this.#noteFailed(stored, !pending && stored.owner !== database.tab);
    if (pending && (!isWaiting || pending.order !== stored.order)) {
      pendings.cancel(pending);
      pending = undefined;
    }
    if (stored?.failure && stored.preview) realIds.retire(`${stored.id}`);
    if (!isWaiting || (!pending && destroyRef.destroyed)) return;
    const { write } = (pending ??= this.#resume(stored));
    if (stored.owner === database.tab) write.isCopy = false;
    if (write.hasLostReference && write.state === 'held') this.#followAnew(write, stored);
    // Another tab's record has replaced one that got its row from an add, and did not fit.
    const base =
      collection.config.version && !stored.base && ledger.baseOf(write.intent as ɵIntent);
    if (base) database.edit(key, { base: storable(base) });
    // A list may bring the row of an add that was sent, and must not show it twice.
    if (stored.sent) ledger.send(write.intent as ɵIntent);
    pending.wasSent ||= !!stored.sent;
    // A retried update that can read its row judges by itself whether a change is that of its former call.
    const judges = stored.command === 'update' && source.has('getByKey');
    const last = stored.sent ?? (judges ? stored.former : undefined);
    if (write.state === 'held') write.isRepeat = !!last && !last.isKeyless;
    if (write.state === 'ended') this.endings.store(write);
    else if (stored.owner === database.tab) {
      foreign.check(pending);
      unlinked.check(pending);
      writes.release(write, pendings);
    }
  }

  /** In a job: takes over a write whose tab has closed. */
  adopt(stored: StoredWrite): void {
    const { key } = stored;
    const { database, pendings, realIds, collection } = this.parts;
    if (!pendings.get(key) && collection.destroyRef.destroyed) return;
    const { ledger, source } = collection;
    const id = realIds.idOf(stored);
    const isPassed = database.passed.has(stored, id);
    // It may have waited behind a transaction with `send`, whose ending no tab has heard.
    const isUnsentPut = stored.command === 'update' && !stored.sent && source.sends !== 'changes';
    if (isUnsentPut && source.has('getByKey')) ledger.doubt(id as ɵId);
    const failure = isPassed ? passedFailure(stored, 'page') : undefined;
    // The user may have signed in again since the 401.
    database.edit(key, { owner: database.tab, isPaused: false, ...(failure && { failure }) });
    this.follow(key);
  }

  /** In a job: makes a failed write again, behind those that wait. */
  retry(key: string, keepsTheirs: boolean): void {
    const { database, realIds, collection } = this.parts;
    const failed = database.writes.get(key);
    // Another tab may have been faster.
    if (!failed?.failure) return;
    const { ledger } = collection;
    const left = keepsTheirs ? (failed.failure.fields ?? []) : [];
    const edited = isEdit(failed)
      ? editedOf(failed, ledger).filter((name) => !left.includes(name))
      : undefined;
    if (edited ? !edited.length : keepsTheirs) return database.set('writes', key);
    const again = retryOf(failed, database.options.idempotent);
    const retried = { ...failed, ...again, edited };
    const renewed = edited ? givingUp(behindWaiting(retried, this.parts), left) : retried;
    const confirmed = ledger.confirmed(realIds.idOf(failed) as ɵId);
    database.edit(key, {
      ...renewed,
      ...(failed.command === 'upsert' && { unsaved: unsavedOf(failed, renewed.base, confirmed) }),
      firstOrder: firstOrderOf(failed),
      order: ++database.lastOrder,
      time: Date.now(),
      owner: collection.destroyRef.destroyed ? '' : database.tab,
    });
    this.follow(key);
  }

  #noteFailed(stored: StoredWrite, isNews: boolean): void {
    const { collection, realIds } = this.parts;
    if (!collection.config.version || stored.preview) return;
    const id = `${realIds.idOf(stored)}`;
    const keys = this.#failed.get(id) ?? new Set();
    if (isNews && !keys.has(stored.key)) this.#recall(stored, { mayBeSaved: mayBeApplied(stored) });
    this.#failed.set(id, keys.add(stored.key));
  }

  /** The ledger knows how earlier writes ended only while their row has a queue, and until a reload. */
  #recallFailed(resumed: StoredWrite, intent: ɵIntent): void {
    const { database, collection } = this.parts;
    const { ledger, config } = collection;
    if (!config.version) return;
    if (resumed.isRetried) this.#recall(resumed, { isRetried: true });
    const keys = this.#failed.get(`${intent.id}`);
    if (!keys || ledger.writeBefore(intent)) return;
    // A retry that is made here has this tab's doubts, and its turn looks at the failed writes.
    const lacksDoubts = resumed.owner !== database.tab && !ledger.doubtsBefore(intent).length;
    for (const key of keys) {
      const failed = database.writes.get(key);
      if (failed?.failure)
        this.#recall(failed, { mayBeSaved: lacksDoubts && mayBeApplied(failed) });
      else keys.delete(key);
    }
    if (!keys.size) this.#failed.delete(`${intent.id}`);
  }

  #recall(stored: StoredWrite, marks: { mayBeSaved?: boolean; isRetried?: boolean }): void {
    const { realIds, collection } = this.parts;
    const { id, body } = realIds.resolve(stored);
    // What it only repeats may be someone else's.
    const edits = isEdit(stored) ? pick(body, editedOf(stored, collection.ledger)) : body;
    collection.ledger.recall({ ...intentOf(stored), id, body: edits }, marks);
  }

  /** Its owner may have stored the real id since, or have left the judging to this tab. */
  #followAnew(write: ɵWrite, stored: StoredWrite): void {
    const { collection, realIds } = this.parts;
    const intent = write.intent as ɵIntent;
    write.hasLostReference = false;
    write.hiddenFields = stored.hiddenFields;
    collection.ledger.revise(intent, realIds.resolve(stored).body);
    // For a call, the body has taken on what others changed, which is no change of its own.
    if (stored.calls) Object.assign(intent, { base: stored.base, seen: stored.seen });
    Object.assign(write.request.options, { params: stored.params });
    Object.assign(intent.address ?? {}, stored.address);
    collection.references.follow(write, collection);
  }

  /** Whether a pending write belongs behind one that has only just come from the disk. */
  #standsBehind(intent: ɵIntent, { key, order }: StoredWrite): boolean {
    const { ledger, writes } = this.parts.collection;
    const own = this.parts.pendings.ofIntent(intent);
    const isHeld = writes.writeOf(intent)?.state === 'held';
    // This tab's writes that are not stored yet will be stored, or sent, after it.
    if (!own?.order) return !!own || isHeld;
    // One that was in memory alone comes late, and another tab may have given out its `order` too.
    const isLater = own.order > order || (own.order === order && own.key > key);
    return isLater && !intent.preview && (isHeld || !!ledger.writeBefore(intent));
  }

  #resume(stored: StoredWrite): Pending {
    const { database, pendings, realIds, rows, ownSaves, unlinked, collection } = this.parts;
    const { ledger, writes } = collection;
    const { key, order, params, headers, temporaryIds, hiddenFields } = stored;
    const intent = { ...intentOf(stored), ...realIds.resolve(stored) };
    if (intent.id !== undefined) rows.recall(intent.id);
    const marks = { temporaryIds, hiddenFields, isCopy: stored.owner !== database.tab };
    const write = writes.resume(intent, { params, headers } as CommandOptions, marks);
    write.mayBeSaved = mayBeApplied(stored);
    if (write.state !== 'ended' && realIds.isStranded(stored)) writes.drop(write);

    const overtaken: ɵIntent[] = [];
    for (let other = ledger.writeBefore(intent); other; other = ledger.writeBefore(other)) {
      if (!this.#standsBehind(other, stored)) break;
      overtaken.unshift(other);
    }
    overtaken.forEach(ledger.requeue);
    overtaken.forEach(forgetPlace);
    this.#recallFailed(stored, intent);
    const pending = pendings.track(key, write, order);
    ownSaves.resume(stored, intent);
    unlinked.watch(pending);
    return pending;
  }
}
