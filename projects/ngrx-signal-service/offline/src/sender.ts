import { ɵbackOff, ɵretryAfter } from 'ngrx-signal-service';
import {
  type ɵCallResult,
  type ɵId,
  type ɵIntent,
  ɵNoResponseError,
  type ɵRow,
  type ɵSendCall,
  ɵsnapshot,
  type ɵSourceCall,
  ɵstatusOf,
  type ɵWrite,
} from 'ngrx-signal-service/entities';
import { from, merge, noop, Observable, take, timer } from 'rxjs';
import type { EarlierStores } from './earlier-stores';
import { type SentCall, storable, type StoredWrite } from './format';
import { editedOf, isEdit } from './later-edits';
import type { Parts } from './parts';
import { presentFieldsOf } from './records';
import { mayBeApplied, readFor, rowIn, type Turn, turnOf, turnOfDelete } from './retried-calls';
import type { Pending } from './pending';

/** `navigator.onLine` is only a hint, so a call is tried all the same after this long. */
const OFFLINE_PROBE = 30_000;
/** A 409 to a repeat means "still running" this many times in a row, which takes about a minute. */
const MOST_BUSY_REPLIES = 8;

type First = <Value>(values: Observable<Value>) => Promise<Value>;

/** Makes a write's calls, and repeats each until the server has decided. */
export function createSender(
  parts: Parts,
  earlier: EarlierStores,
): (pending: Pending, call: ɵSourceCall, send: ɵSendCall) => Observable<ɵCallResult> {
  const { collection, database, status } = parts;
  const { host, state, ledger, source, references } = collection;
  const { idempotent } = database.options;
  let trustsOnLine = true;
  const seemsOffline = (): boolean => trustsOnLine && globalThis.navigator?.onLine === false;
  const wakeOr = (delay: number): Observable<unknown> => merge(status.wakes, timer(delay));

  const baseOf = ({ intent }: ɵWrite): ɵRow | undefined =>
    storable(ledger.baseOf(intent as ɵIntent));

  /** Gives the test for whether the write's row has changed, or come into doubt, from now on. */
  function watchRow({ intent }: ɵWrite): () => boolean {
    const id = intent?.id as ɵId;
    const isInDoubt = (): boolean => !!ledger.provenance(id)?.isInDoubt;
    const [row, wasInDoubt] = [ledger.confirmed(id), isInDoubt()];
    return () => ledger.confirmed(id) !== row || (isInDoubt() && !wasInDoubt);
  }

  /** A credential in the address may have been renewed since the write was made. */
  function addressed(call: ɵSourceCall, { intent }: ɵWrite): ɵSourceCall {
    const address = intent?.address && database.credentials.renew(intent.address);
    if (address === intent?.address) return call;
    return { ...call, context: { ...call.context, address: address?.value } };
  }

  /** Emits when another tab is done with a write to the same row that it has in memory alone. */
  function unstoredAhead({ key, write }: Pending): Observable<void> | undefined {
    const stored = database.writes.get(key);
    const isOwnRow = (id: ɵId): boolean => `${ledger.resolve(id)}` === `${write.intent?.id}`;
    return stored && database.unstored.turnOf(stored, isOwnRow);
  }

  /** Whether a write that may be to the same row has failed, and the disk has yet to learn that. */
  function followsUnstoredFailure({ command, id }: ɵIntent): boolean {
    const { realIds } = parts;
    // Until a reply links the two ids, any row may be that of an add which only seemed to fail.
    const isUnlinked = (failed: StoredWrite): boolean =>
      command !== 'add' &&
      realIds.writesTo(failed.id).some((add) => add.preview && mayBeApplied(add));
    const mayBeSameRow = (failed: StoredWrite): boolean =>
      [failed.id, realIds.idOf(failed)].some((one) => `${one}` === `${id}`) || isUnlinked(failed);
    return id !== undefined && database.unstoredFailures().some(mayBeSameRow);
  }

  /** Has the cache show the row that a retry clashes with. On an older one, the next retry would clash anew. */
  function showClash(pending: Pending, row: ɵRow): void {
    pending.isDoubtful = true;
    // There may be no list to read again, and the version keeps this from replacing a newer row.
    if (source.has('getByKey') || !collection.config.version) return;
    const mark = {
      tick: ledger.watch(),
      address: pending.write.intent?.address,
      onlyRefreshes: true,
    };
    host.insideZone(() => state.change(() => ledger.receive([row], mark)));
    ledger.unwatch(mark.tick);
  }

  /** What a retried write to a row is to do, on its row as that is now. */
  async function turnOfRetry(
    pending: Pending,
    call: ɵSourceCall,
    send: ɵSendCall,
    first: First,
  ): Promise<Turn> {
    const intent = pending.write.intent as ɵIntent;
    // The ending of the write before it has yet to tell it what was saved.
    await first(from(database.run().then(noop)));
    const read = !pending.hasRead && readFor(intent, call, collection);
    const result = read ? await deliver(pending, read, send, first) : undefined;
    pending.hasRead = false;
    if (result && result.ending !== 'saved') {
      // Where the server reads no single rows, the cached one has to do.
      const isCached = !!(call.context as Partial<SentCall>).confirmed;
      if (![404, 410, ...(isCached ? [405, 501] : [])].includes(ɵstatusOf(result.error) ?? 0))
        return { result: { ...result, ending: 'refused' } };
    }
    const stored = database.writes.get(pending.key);
    if (!stored) return { call };
    const found =
      read && result?.ending === 'saved' ? rowIn(result.body, read, intent, ledger) : undefined;
    const former = pending.isAnswered ? undefined : stored.former;
    const turn = isEdit(stored)
      ? turnOf(stored, intent, call, found, former, parts)
      : turnOfDelete(stored, call, found, parts);
    if (found && 'result' in turn && turn.result.ending !== 'saved') showClash(pending, found);
    pending.isUndecided = 'result' in turn && turn.result.ending === 'unknown';
    return turn;
  }

  async function deliver(
    pending: Pending,
    asked: ɵSourceCall,
    send: ɵSendCall,
    first: First,
  ): Promise<ɵCallResult> {
    const { key, write } = pending;
    const { method } = asked;
    const isRead = method.startsWith('get');
    const hasRowChanged = watchRow(write);
    const record = database.writes.get(key);
    // It was retried while the delete still waited, whose ending has yet to tell it.
    if (record?.failedAfter) await first(from(database.run().then(noop)));
    if (database.writes.get(key)?.isUndone)
      return { ending: 'refused', error: new Error('Its row has gone.') };
    const isOpen =
      !isRead &&
      record?.isRetried &&
      (isEdit(record) ? pending.isAnswered || !record.sent : record.command === 'delete');
    const retry: Turn = isOpen ? await turnOfRetry(pending, asked, send, first) : { call: asked };
    if ('result' in retry) return retry.result;
    const { call } = retry;
    const stored = database.writes.get(key);
    const last = isRead || pending.isAnswered ? undefined : stored;
    const inherited = last?.sent ?? retry.repeats;
    const { context } = call;
    /** To repeat it could make a second row. */
    const isRisky = method === 'add' && (!idempotent || !!inherited?.isKeyless);
    const calls = (stored?.calls ?? 0) + (inherited ? 0 : 1);
    const { confirmed, entity } = context as Partial<SentCall>;
    // Its row may have been read since its turn came.
    const mayHide = method === 'upsert' && !inherited && write.hiddenFields;
    if (mayHide) references.reveal(write, collection, confirmed);
    const input = mayHide ? [{ ...write.intent?.body }] : call.input;
    const sent = inherited ?? ɵsnapshot({ input, confirmed, entity, isKeyless: !idempotent });
    const sentContext = { confirmed: sent.confirmed, entity: sent.entity };
    const mark = storable(sent);
    // Once it has been fitted to a row, its `base` no longer tells an edit from a repeat.
    const edited =
      !isRead && stored && isEdit(stored)
        ? editedOf({ ...stored, sent }, ledger, () => parts.realIds.writesTo(write.intent?.id))
        : undefined;
    const headers = { ...context.headers, 'Idempotency-Key': `"${key}-${calls}"` };
    const fixed: ɵSourceCall = isRead
      ? call
      : {
          method,
          input: sent.input,
          context: { ...context, ...sentContext, ...(idempotent && { headers }) },
        };

    let isRepeat = !!inherited;
    /** On a full disk, an earlier page may have made a first call and left no mark. */
    const mayBeUnmarked = write.isResumed && calls === 1;
    let isMarked = isRead;
    let busyReplies = 0;
    /** Its key stands for this payload, though the call may still wait. */
    let isKeyUsed = false;
    if (isRepeat && isRisky) {
      const error = new Error('add: its page closed before the reply, so it may have been saved.');
      return { ending: 'unknown', error };
    }

    const isOwn = (): boolean => (database.writes.get(key)?.owner ?? database.tab) === database.tab;
    /** A takeover that did not fit on the disk leaves the write to any other tab. */
    const isTaken = (): boolean =>
      !isOwn() || (isRisky && (database.writes.get(key)?.sent ?? mark) !== mark);

    for (let attempt = 1; ; attempt++) {
      if (seemsOffline() && !pending.hasWaited)
        await first(isRisky ? status.wakes : wakeOr(OFFLINE_PROBE));
      while (status.isPaused) await first(status.wakes);
      // These waits come ahead of the mark, which would fix a payload that lacks those writes.
      const turn = !isMarked && earlier.turnOf(pending);
      if (turn) {
        await first(merge(turn.comes, wakeOr(OFFLINE_PROBE)));
        if (turn.isPaused()) await database.run(() => database.edit(key, { isPaused: true }));
        continue;
      }
      const unstored = !isMarked && unstoredAhead(pending);
      if (unstored) {
        await first(unstored);
        // The lock may go ahead of the news, and a tab that has closed tells none.
        await database.run(() => ledger.doubt(write.intent?.id as ɵId));
        continue;
      }
      // Only a call that cannot have been applied may give way to one on the present row.
      const isFixed =
        write.intent?.command === 'add' || (isKeyUsed ? isRepeat || mayBeUnmarked : !!last?.sent);
      pending.hasWaited = !isFixed && hasRowChanged();
      if (pending.hasWaited) {
        if (isKeyUsed) pending.isAnswered = pending.isKeySpent = true;
        return { ending: 'refused', error: undefined, isOutdated: true };
      }
      if (!isMarked) {
        isKeyUsed = true;
        pending.isKeySpent = false;
        await database.run(() => {
          if (write.state !== 'ended' && !isTaken())
            database.edit(key, {
              ...presentFieldsOf(write, database.writes.get(key)),
              base: baseOf(write),
              calls,
              sent: mark,
              former: undefined,
              withheld: undefined,
              edited,
            });
        });
        if (isTaken()) {
          do await first(wakeOr(OFFLINE_PROBE));
          while (!isOwn());
          return deliver(pending, call, send, first);
        }
        // A later page would take it for unsent, and send it again, or fit it to a newer row.
        const isUnlike = calls > 1 || method === 'upsert';
        // It would lack a real id that was heard past the disk, or that no repeat brings back.
        const mayLackId =
          pending.needsMark || (!!write.temporaryIds && (write.isResumed || !idempotent));
        const needsMark = isRisky || mayLackId || (idempotent && !inherited && isUnlike);
        // Or it would send a failed write again, after this one.
        if (
          (needsMark && database.isBehind(key)) ||
          followsUnstoredFailure(write.intent as ɵIntent)
        ) {
          await first(wakeOr(ɵbackOff(attempt)));
          continue;
        }
        isMarked = true;
      }
      // A change of user takes effect here at the latest, and then nothing more is sent.
      state.change(noop);
      const result = await first(send(addressed(fixed, write)));
      const error = result.ending === 'saved' ? undefined : result.error;
      const code = ɵstatusOf(error);
      if ((result.ending === 'saved' || code) && seemsOffline()) trustsOnLine = false;

      // The collection looks at the server's row to judge a call that ended in silence.
      const isUnknown = result.ending === 'unknown' && !(error instanceof ɵNoResponseError);
      const isBusy = code === 409 && isRepeat && idempotent;
      const isLater = result.ending === 'refused' && [0, 401, 429, 503].includes(code ?? -1);
      busyReplies = isBusy ? busyReplies + 1 : 0;
      const isUndecided = (isUnknown && isRisky) || busyReplies > MOST_BUSY_REPLIES;

      if (isUndecided || !(isUnknown || isBusy || isLater)) {
        pending.hasRead = isRead;
        if (isRead) return result;
        pending.isAnswered = true;
        // The reply to a repeat tells of the row as it was at the first call.
        pending.isDoubtful ||= isRepeat;
        const answer = isRepeat ? { ...result, repeatedOn: sent.confirmed } : result;
        if (isUndecided) return { ...answer, ending: 'unknown', error };
        if (result.ending !== 'refused') return answer;
        // A gateway may refuse a repeat with no look at its key. A 412 is about the row itself.
        pending.isKeySpent = !(isRepeat || mayBeUnmarked) || (code === 412 && method !== 'add');
        // Without a key, it may be the first call that has made the row newer.
        write.mayBeSaved = !pending.isKeySpent || (isRepeat && !idempotent) || stored?.mayBeSaved;
        // The collection cannot read the row, but has a newer one than the repeat was made on.
        const wasStale =
          inherited &&
          (code === 412 || code === 409) &&
          !source.has('getByKey') &&
          ledger.compareVersions(confirmed, inherited.confirmed as ɵRow) > 0;
        return wasStale ? deliver(pending, call, send, first) : answer;
      }

      isRepeat ||= isUnknown && !isRead;
      if (isRisky || code === 401) {
        isMarked &&= !isRisky;
        await database.run(() =>
          database.edit(key, { isPaused: code === 401, ...(isRisky && { sent: undefined }) }),
        );
      }
      if (code === 401) continue;
      const delay = ɵretryAfter(error) ?? 0;
      if (delay) await first(timer(delay));
      if (delay < ɵbackOff(attempt)) await first(wakeOr(ɵbackOff(attempt) - delay));
    }
  }

  return (pending, call, send) =>
    new Observable((subscriber) => {
      /** Never resolves once the write has ended, which stops the delivery. */
      const first = <Value>(values: Observable<Value>): Promise<Value> =>
        new Promise((resolve) => {
          if (subscriber.closed || pending.write.state === 'ended') return;
          subscriber.add(host.outsideZone(() => values.pipe(take(1)).subscribe(resolve)));
        });
      void deliver(pending, call, send, first)
        .catch((error: unknown): ɵCallResult => ({ ending: 'unknown', error }))
        .then((result) =>
          host.insideZone(() => {
            subscriber.next(result);
            subscriber.complete();
          }),
        );
    });
}
